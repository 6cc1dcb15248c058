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
	made    int         // the version of the parts that the sums are of
	basis   [][]float64 // Q, and any effects that are not nested in the clusters
	parts   []part
	pairs   []pair
	focuses []*clusterFocus
}

// basisSums are Q′x for a column x, by regressor and cluster.
type basisSums struct {
	kernel.Matrix
	rows  [][]float64
	nodes []node
}

// A part is a column b.
type part struct {
	sums     *basisSums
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
	sums []*basisSums // by column
	// By column and then part: z′b by cluster, the same with z adjusted, and for that the slab of z′QQ′(vb).
	own, adjusted [][]float64
	fitted        []kernel.Matrix
}

// Clusters returns one for the parts.
func (p *Parts) Clusters() *Clusters {
	d := &Clusters{Parts: p}
	for i := range p.values {
		d.parts = append(d.parts, part{sums: d.newBasisSums()})
		for j := range i + 1 {
			d.pairs = append(d.pairs, pair{first: j, second: i})
		}
	}
	return d
}

func (d *Clusters) column(x *[]float64) node { return expr.Column(x).MadeBy(d) }

func (d *Clusters) newBasisSums() *basisSums {
	s := &basisSums{rows: make([][]float64, len(d.Coef))}
	s.nodes = expr.Each(s.rows, d.column)
	return s
}

// Solver returns that of a focus, for a slab of weights.
func (d *Clusters) Solver(f *Focus, source symbolic.Source, v node) symbolic.Solver {
	size := len(f.z) * len(d.parts)
	own := &clusterFocus{
		Focus:    f,
		own:      make([][]float64, size),
		adjusted: make([][]float64, size),
		fitted:   make([]kernel.Matrix, size),
	}
	d.focuses = append(d.focuses, own)
	shares := d.shares(source)
	var s sums
	var scores []node // by column and then part
	for range f.z {
		own.sums = append(own.sums, d.newBasisSums())
		total := expr.Zero
		for l, share := range shares {
			sum, fitted := d.column(&own.own[len(scores)]), expr.Slab(&own.fitted[len(scores)].Data)
			if d.Few {
				fitted = expr.Inner(own.sums[len(s.zy)].nodes, d.products(l, v))
			}
			total = total.AddMul(share, expr.Dot(sum, v))
			if d.Variance.Power != 0 {
				sum = d.column(&own.adjusted[len(scores)])
			}
			scores = append(scores, sum.Mul(v).Sub(fitted))
		}
		s.zy = append(s.zy, total)
	}
	s.total, s.ssr = d.squares(v, shares)
	s.clusterSquares = func(a []node) (squares, noise node) {
		var weights []node
		for _, x := range a {
			weights = slices.Concat(weights, symbolic.Scaled(shares, x))
		}
		return sandwich.SquaredLength(weights, scores)
	}
	return f.solver(s, source)
}

// products returns Q′(vb) for a part.
func (d *Clusters) products(part int, v node) (products []node) {
	for _, sums := range d.parts[part].sums.nodes {
		products = append(products, expr.Dot(sums, v))
	}
	return products
}

// squares returns those of the errors, and of their residuals.
func (d *Clusters) squares(v node, shares []node) (total, ssr node) {
	total, ssr = expr.Zero, expr.Zero
	for i := range d.pairs {
		p := &d.pairs[i]
		weight := shares[p.first].Mul(shares[p.second])
		if p.first != p.second {
			weight = weight.Add(weight)
		}
		whole, explained := expr.Dot(d.column(&p.sums), v.Mul(v)), expr.Dot(expr.Slab(&p.explained.Data), expr.One)
		if d.Few {
			explained = expr.Inner(d.products(p.first, v), d.products(p.second, v))
		}
		total, ssr = total.AddMul(weight, whole), ssr.AddMul(weight, whole.Sub(explained))
	}
	return total, ssr
}

// Make finds the sums of the last fit.
func (d *Clusters) Make() {
	d.Parts.Make()
	if d.made == d.version {
		return
	}
	d.made = d.version
	d.basis = append(d.basis[:0], d.QR.Q...)
	if d.Effects != nil {
		columns, sweep, _ := d.Effects() // which TakesEffects has tried
		d.basis = append(d.basis, columns...)
		for _, b := range d.values {
			sweep(b)
		}
	}
	for l, b := range d.values {
		d.sumWithBasis(d.parts[l].sums, b)
	}
	for i := range d.pairs {
		p := &d.pairs[i]
		p.sums = d.sum(p.sums, d.values[p.first], d.values[p.second])
	}
	for _, f := range d.focuses {
		f.Make()
		for i, z := range f.z {
			d.sumWithBasis(f.sums[i], f.Focus.adjusted[i])
			for l, b := range d.values {
				at := i*len(d.parts) + l
				f.own[at] = d.sum(f.own[at], z, b)
				if d.Variance.Power != 0 {
					f.adjusted[at] = d.sum(f.adjusted[at], f.Focus.adjusted[i], b)
				}
			}
		}
	}
}

func (d *Clusters) sum(dst, a, b []float64) []float64 {
	dst = linalg.Resize(dst, d.Variance.Clusters.Count())
	d.Variance.Clusters.Sum(dst, a, b)
	return dst
}

func (d *Clusters) sumWithBasis(dst *basisSums, x []float64) {
	dst.Matrix = zeros(dst.Matrix, len(d.basis), d.Variance.Clusters.Count())
	for j, q := range d.basis {
		d.Variance.Clusters.Sum(dst.Row(j), q, x)
	}
	for j := range dst.rows {
		dst.rows[j] = dst.Row(j)
	}
}

// Take sets the inputs for a slab of weights.
func (d *Clusters) Take(weights []float64) {
	if d.Few {
		return
	}
	v := kernel.ByRows(weights, d.Variance.Clusters.Count(), kernel.Lanes, kernel.Lanes)
	for l := range d.parts {
		b := &d.parts[l]
		b.products = zeros(b.products, len(d.basis), kernel.Lanes)
		kernel.AddProduct(b.products, b.sums.Matrix, v)
		for _, f := range d.focuses {
			for i, sums := range f.sums {
				fitted := &f.fitted[i*len(d.parts)+l]
				*fitted = zeros(*fitted, v.Rows, kernel.Lanes)
				kernel.AddProduct(*fitted, sums.Transposed(), b.products)
			}
		}
	}
	for i := range d.pairs {
		p := &d.pairs[i]
		p.explained = zeros(p.explained, v.Rows, kernel.Lanes)
		sum, first, second := p.explained.Row(0), d.parts[p.first].products, d.parts[p.second].products
		for j := range d.basis {
			kernel.Apply(constants.MulAdd, sum, first.Row(j), second.Row(j), sum)
		}
	}
}
