package partial

import (
	"mcrun/internal/inference/symbolic"
	"mcrun/internal/numeric/expr"
	"mcrun/internal/numeric/kernel"
)

// Rows finds the residuals of a slab of bootstrap errors, u − QQ′u, in two matrix products.
// A long slab may come in pieces: all to Add, and then each again to Project.
type Rows struct {
	*Regression
	// Residual is the input that Project sets.
	Residual node

	products, residuals kernel.Matrix
}

// Rows returns one for the regression.
func (r *Regression) Rows() *Rows {
	d := &Rows{Regression: r}
	d.Residual = expr.Slab(&d.residuals.Data)
	return d
}

// Solver returns that of a focus, for the source's errors.
func (d *Rows) Solver(f *Focus, source symbolic.Source) symbolic.Solver {
	u := source.Errors[0]
	s := sums{z: expr.Each(f.z, f.column), residual: d.Residual, total: expr.Dot(u, u), ssr: expr.Dot(d.Residual, d.Residual)}
	for _, z := range s.z {
		s.zy = append(s.zy, expr.Dot(z, u))
	}
	return f.solver(s, source)
}

// take copies the errors of some rows: the draws, times the sample's own factors if there are any.
func (d *Rows) take(from int, draws, factors []float64) (basis kernel.Matrix) {
	rows := len(draws) / kernel.Lanes
	d.residuals = zeros(d.residuals, rows, kernel.Lanes)
	if factors == nil {
		copy(d.residuals.Data, draws)
	}
	for t := 0; factors != nil && t < rows; t++ {
		kernel.AddScaled(d.residuals.Row(t), factors[from+t], draws[t*kernel.Lanes:])
	}
	return d.QR.Transposed().Transposed().Band(from, from+rows)
}

// Add takes −Q′u a piece further. The first starts from row 0.
func (d *Rows) Add(from int, draws, factors []float64) {
	if from == 0 {
		d.products = zeros(d.products, len(d.Coef), kernel.Lanes)
	}
	basis := d.take(from, draws, factors)
	kernel.Scale(d.residuals.Data, -1)
	kernel.AddProduct(d.products, basis.Transposed(), d.residuals)
}

// Project sets the Residual to that of a piece.
func (d *Rows) Project(from int, draws, factors []float64) {
	basis := d.take(from, draws, factors)
	kernel.AddProduct(d.residuals, basis, d.products)
}
