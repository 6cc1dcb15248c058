package partial

import (
	"slices"

	"mcrun/internal/inference/sandwich"
	"mcrun/internal/inference/symbolic"
	"mcrun/internal/numeric/expr"
	"mcrun/internal/numeric/kernel"
	"mcrun/internal/numeric/kernel/constants"
	"mcrun/internal/numeric/linalg"
)

// Clusters is the wild cluster bootstrap from sums by cluster, as Roodman, MacKinnon, Nielsen and Webb have it.
// The program's rows are clusters, and its errors their weights v. Once a sample's sums are made, nothing grows with n.
type Clusters struct {
	*Parts
	turn    int
	parts   []part
	pairs   []pair
	focuses []*clusterFocus
}

// A part is a column b.
type part struct {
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

// Clusters returns one for the parts.
func (p *Parts) Clusters() *Clusters {
	d := &Clusters{Parts: p, turn: -1, parts: make([]part, len(p.values))}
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
		return sandwich.SquaredLength(weights, scores)
	}
	return f.solver(s, source)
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
	d.Parts.Make()
	for l, b := range d.values {
		d.parts[l].sums = d.sumWithBasis(d.parts[l].sums, b)
	}
	for i := range d.pairs {
		p := &d.pairs[i]
		p.sums = d.sum(p.sums, d.values[p.first], d.values[p.second])
		p.explained = zeros(p.explained, len(p.sums), kernel.Lanes)
	}
	for _, f := range d.focuses {
		f.Make()
		for i, z := range f.z {
			f.sums[i] = d.sumWithBasis(f.sums[i], z)
			for l, b := range d.values {
				at := i*len(d.parts) + l
				f.own[at] = d.sum(f.own[at], z, b)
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
