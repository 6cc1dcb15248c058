package partial

import (
	"mcrun/internal/inference/sandwich"
	"mcrun/internal/inference/symbolic"
	"mcrun/internal/numeric/expr"
	"mcrun/internal/numeric/kernel"
)

// Rows finds the residuals of a slab of bootstrap errors, u − QQ′u, in two matrix products.
// A long slab may come in pieces: all to Add, and then each again to Project.
type Rows struct {
	*Regression
	// Residuals are the inputs that Project sets, one for each part.
	Residuals []node

	basis               []node
	parts               *Parts // nil if the draws are the errors themselves
	products, residuals []kernel.Matrix
}

// Rows returns one for draws that are errors, or with parts for weights.
func (r *Regression) Rows(parts *Parts) *Rows {
	count := 1
	if parts != nil {
		count = len(parts.values)
	}
	d := &Rows{Regression: r, parts: parts, basis: expr.Each(r.QR.Q, expr.Column)}
	d.products, d.residuals = make([]kernel.Matrix, count), make([]kernel.Matrix, count)
	for l := range d.residuals {
		d.Residuals = append(d.Residuals, expr.Slab(&d.residuals[l].Data))
	}
	return d
}

// Solver returns that of a focus, for a slab of draws.
func (d *Rows) Solver(f *Focus, source symbolic.Source, draws node) symbolic.Solver {
	s := sums{z: expr.Each(f.z, f.column), residuals: d.Residuals, shares: []node{expr.One}}
	errors := []node{draws}
	if d.parts != nil {
		s.shares = d.parts.shares(source)
		errors = expr.Each(d.parts.values, func(b *[]float64) node { return draws.Mul(expr.Column(b).MadeBy(d.parts)) })
	}
	if d.Few {
		s.residuals = nil
		for _, u := range errors {
			residual := u
			for _, q := range d.basis {
				residual = residual.SubMul(q, expr.Dot(q, u))
			}
			s.residuals = append(s.residuals, residual)
		}
	}
	for _, z := range s.z {
		sum := expr.Zero
		for l, u := range errors {
			sum = sum.AddMul(s.shares[l], expr.Dot(z, u))
		}
		s.zy = append(s.zy, sum)
	}
	s.total, _ = sandwich.SquaredLength(s.shares, errors)
	s.ssr, _ = sandwich.SquaredLength(s.shares, s.residuals)
	return f.solver(s, source)
}

// take sets a part's slab to its errors in some rows, times a sign. It returns those rows of Q.
func (d *Rows) take(l, from int, draws []float64, sign float64) (basis kernel.Matrix) {
	rows := len(draws) / kernel.Lanes
	d.residuals[l] = zeros(d.residuals[l], rows, kernel.Lanes)
	if d.parts == nil {
		kernel.AddScaled(d.residuals[l].Data, sign, draws)
	} else {
		for t, factor := range d.parts.values[l][from:][:rows] {
			kernel.AddScaled(d.residuals[l].Row(t), sign*factor, draws[t*kernel.Lanes:])
		}
	}
	return d.QR.Transposed().Transposed().Band(from, from+rows)
}

// Add takes −Q′u a piece further. The first starts from row 0.
func (d *Rows) Add(from int, draws []float64) {
	for l := range d.products {
		if from == 0 {
			d.products[l] = zeros(d.products[l], len(d.Coef), kernel.Lanes)
		}
		basis := d.take(l, from, draws, -1)
		kernel.AddProduct(d.products[l], basis.Transposed(), d.residuals[l])
	}
}

// Project sets the Residuals to those of a piece.
func (d *Rows) Project(from int, draws []float64) {
	for l, products := range d.products {
		basis := d.take(l, from, draws, 1)
		kernel.AddProduct(d.residuals[l], basis, products)
	}
}
