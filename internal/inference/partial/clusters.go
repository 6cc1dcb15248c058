package partial

import (
	"slices"

	"mcrun/internal/inference/symbolic"
	"mcrun/internal/numeric/expr"
	"mcrun/internal/numeric/kernel"
	"mcrun/internal/numeric/kernel/constants"
	"mcrun/internal/numeric/linalg"
)

// Clusters is the wild cluster bootstrap from sums by cluster, as Roodman, MacKinnon, Nielsen and Webb have it.
// The program's rows are clusters, and its errors their weights v. Once a sample's sums are made, nothing grows with n.
//
// Residuals under a null are e + Zδ, with δ = U′R(θ̂ − θ). Each of e and the columns of Z is a part b, and all that
// a draw needs is linear or quadratic in the parts. So other nulls need no further pass over the clusters either.
type Clusters struct {
	*Regression
	// rescale returns what a weight multiplies, for some residuals. It is linear, and the next call reuses its space.
	rescale    func(residuals []float64) []float64
	restricted *Focus // nil if the residuals are the fit's own
	turn       int

	parts   []part
	pairs   []pair
	focuses []*clusterFocus
}

// A part is a column b, rescaled.
type part struct {
	values   []float64
	sums     kernel.Matrix // Q′b by regressor and cluster
	products kernel.Matrix // Q′(vb) by regressor and lane
}

// A pair is two parts.
type pair struct {
	first, second int
	sums          []float64     // of their product, by cluster
	explained     kernel.Matrix // the products' inner product, in the first row of a slab of zeros
}

// A clusterFocus has the sums of a focus's columns z.
type clusterFocus struct {
	*Focus
	sums []kernel.Matrix // by column: Q′z by regressor and cluster
	// By column and then part: z′b by cluster, and the slab of z′QQ′(vb).
	own    [][]float64
	fitted []kernel.Matrix
}

// Clusters returns one for the fit's own residuals, or for those under nulls about a focus.
func (r *Regression) Clusters(restricted *Focus, rescale func([]float64) []float64) *Clusters {
	d := &Clusters{Regression: r, rescale: rescale, restricted: restricted, turn: -1, parts: make([]part, 1)}
	if restricted != nil {
		d.parts = make([]part, 1+len(restricted.z))
	}
	for i := range d.parts {
		for j := range i + 1 {
			d.pairs = append(d.pairs, pair{first: j, second: i})
		}
	}
	return d
}

func (d *Clusters) column(x *[]float64) node { return expr.Column(x).MadeBy(d) }

// Solver returns that of a focus, for the source's weights.
func (d *Clusters) Solver(f *Focus, source symbolic.Source) symbolic.Solver {
	m, parts := len(f.z), len(d.parts)
	own := &clusterFocus{Focus: f, sums: make([]kernel.Matrix, m)}
	own.own, own.fitted = make([][]float64, m*parts), make([]kernel.Matrix, m*parts)
	d.focuses = append(d.focuses, own)

	v, shares := source.Errors[0], d.shares(source)
	var s sums
	var scores, totals []node // by column and then part
	for i := range own.own {
		sum := d.column(&own.own[i])
		totals = append(totals, expr.Dot(sum, v))
		scores = append(scores, sum.Mul(v).Sub(expr.Slab(&own.fitted[i].Data)))
	}
	for byPart := range slices.Chunk(totals, parts) {
		s.zy = append(s.zy, expr.Inner(shares, byPart))
	}
	s.total, s.ssr = d.squares(v, shares)
	s.clusterSquares = func(a []node) (squares, noise node) {
		var weights []node
		for _, x := range a {
			weights = append(weights, symbolic.Scaled(shares, x)...)
		}
		return squaredLength(weights, scores)
	}
	return f.solver(s, source)
}

// shares returns what each part is multiplied by.
func (d *Clusters) shares(source symbolic.Source) []node {
	if d.restricted == nil {
		return []node{expr.One}
	}
	gap := symbolic.Source{Params: expr.Each(d.Coef, expr.Scalar)}.Gap(source.Params)
	return append([]node{expr.One}, symbolic.Apply(d.restricted.factor().sizes, gap)...)
}

// squares returns those of the errors, and of their residuals.
func (d *Clusters) squares(v node, shares []node) (total, ssr node) {
	total, explained := expr.Zero, expr.Zero
	for i := range d.pairs {
		p := &d.pairs[i]
		weight := shares[p.first].Mul(shares[p.second])
		if p.first != p.second {
			weight = weight.Add(weight)
		}
		total = total.AddMul(weight, expr.Dot(d.column(&p.sums), v.Mul(v)))
		explained = explained.AddMul(weight, expr.Dot(expr.Slab(&p.explained.Data), expr.One))
	}
	return total, total.Sub(explained)
}

// Make finds the sums of the last fit.
func (d *Clusters) Make() {
	if d.turn == *d.Turn {
		return
	}
	d.turn = *d.Turn
	for l := range d.parts {
		values := d.Variance.Residuals()
		if l > 0 {
			d.restricted.Make()
			values = d.restricted.z[l-1]
		}
		b := &d.parts[l]
		b.values = append(b.values[:0], d.rescale(values)...)
		b.sums = d.sumWithBasis(b.sums, b.values)
	}
	for i := range d.pairs {
		p := &d.pairs[i]
		p.sums = d.sum(p.sums, d.parts[p.first].values, d.parts[p.second].values)
		p.explained = zeros(p.explained, len(p.sums), kernel.Lanes)
	}
	for _, f := range d.focuses {
		f.Make()
		for i, z := range f.z {
			f.sums[i] = d.sumWithBasis(f.sums[i], z)
			for l, b := range d.parts {
				at := i*len(d.parts) + l
				f.own[at] = d.sum(f.own[at], z, b.values)
			}
		}
	}
}

func (d *Clusters) sum(dst, a, b []float64) []float64 {
	dst = linalg.Resize(dst, d.Variance.Clusters.Count())
	d.Variance.Clusters.Sum(dst, a, b)
	return dst
}

func (d *Clusters) sumWithBasis(dst kernel.Matrix, x []float64) kernel.Matrix {
	dst = zeros(dst, len(d.Coef), d.Variance.Clusters.Count())
	for j, q := range d.QR.Q {
		d.Variance.Clusters.Sum(dst.Row(j), q, x)
	}
	return dst
}

// Take sets the inputs for a slab of weights.
func (d *Clusters) Take(weights []float64) {
	v := kernel.ByRows(weights, d.Variance.Clusters.Count(), kernel.Lanes, kernel.Lanes)
	for l := range d.parts {
		b := &d.parts[l]
		b.products = zeros(b.products, len(d.Coef), kernel.Lanes)
		kernel.AddProduct(b.products, b.sums, v)
		for _, f := range d.focuses {
			for i, sums := range f.sums {
				fitted := &f.fitted[i*len(d.parts)+l]
				*fitted = zeros(*fitted, v.Rows, kernel.Lanes)
				kernel.AddProduct(*fitted, sums.Transposed(), b.products)
			}
		}
	}
	for _, p := range d.pairs {
		sum := p.explained.Row(0)
		clear(sum)
		for j := range d.Coef {
			kernel.Apply(constants.MulAdd, sum, d.parts[p.first].products.Row(j), d.parts[p.second].products.Row(j), sum)
		}
	}
}
