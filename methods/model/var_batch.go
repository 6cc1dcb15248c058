package model

import (
	"slices"

	"mcrun/internal/inference/sandwich"
	"mcrun/internal/inference/symbolic"
	"mcrun/internal/numeric/expr"
	"mcrun/methods/model/internal/dynamics"
)

// varBatch is the fit of a vector autoregression to a batch: the errors u regressed on Z·J.
type varBatch struct {
	*vector
	dynamics.Path
	sizes         sandwich.Sizes
	rows, divisor *expr.Node
	factor        symbolic.Triangle
	lags          *expr.Node
	masks         []*expr.Node // of the regressors at that order
	estimates     []*expr.Node
	e             []*expr.Node // the residuals
	sigma         [][]*expr.Node
}

// Solver repeats Fit for a batch.
func (m *vector) Solver(source symbolic.Source) symbolic.Solver {
	b := m.batch(source)
	return func([]*expr.Node) symbolic.Solution {
		return symbolic.Solution{End: b.estimates, Variance: b.varianceOf}
	}
}

func (m *vector) batch(source symbolic.Source) *varBatch {
	b := &varBatch{vector: m, rows: source.Rows}
	b.Z, b.J = expr.Each(m.qr.Q, source.Column), symbolic.Upper(m.qr.R, m.Width())
	var basis symbolic.Basis
	u := source.Errors
	if u == nil {
		u = expr.Each(m.residuals, source.Column)
	} else if !source.FixedDesign {
		b.Path, basis = m.Recursion(source, m.columns), m.Basis()
	}
	b.fit(source, u, basis.Gram(b.Z, b.rows))
	return b
}

// fit takes samples that the source's parameters and the errors u generate. The Cholesky factor of Z′Z is gram.
func (b *varBatch) fit(source symbolic.Source, u []*expr.Node, gram symbolic.Triangle) {
	width := b.Width()
	b.factor, _ = symbolic.Rotate(symbolic.Product(gram.Matrix(), b.J), symbolic.Zeros(1, width)[0])
	explained, coordinates := make([][]*expr.Node, b.Variables), make([][]*expr.Node, b.Variables)
	b.sigma = symbolic.Zeros(b.Variables, b.Variables)
	for i, e := range u {
		for _, z := range b.Z {
			explained[i] = append(explained[i], expr.Dot(z, e))
		}
		explained[i] = gram.SolveTransposed(explained[i])
		coordinates[i] = symbolic.Advance(explained[i], symbolic.Apply(b.factor.Matrix(), source.Params[i*width:]), nil, nil)
		for j := range i + 1 {
			b.sigma[i][j] = expr.Dot(e, u[j]).Sub(expr.Inner(explained[i], explained[j]))
			b.sigma[j][i] = b.sigma[i][j]
		}
	}
	b.setOrder(source.Reselects, coordinates)
	b.estimates = slices.Clone(source.Params)
	for i, e := range u {
		for j, mask := range b.masks { // the coordinates become those that the order leaves in the residuals
			coordinates[i][j] = coordinates[i][j].Mul(expr.One.Sub(mask))
		}
		// The product of two triangles needs no rotation.
		step := b.factor.Solve(symbolic.Advance(explained[i], symbolic.Scaled(coordinates[i], expr.Const(-1)), nil, nil))
		row := b.estimates[i*width:][:width]
		copy(row, dynamics.Masked(symbolic.Advance(row, step, nil, nil), b.masks))
		b.e = append(b.e, e.Sub(expr.Inner(b.Z, symbolic.Apply(b.J, step))))
		for j := range i + 1 {
			x := b.sigma[i][j].Add(expr.Inner(coordinates[i], coordinates[j])).Div(b.divisor)
			b.estimates[b.Cov(i, j)], b.sigma[i][j], b.sigma[j][i] = x, x, x
		}
	}
}

// setOrder also sets what depends on it.
func (b *varBatch) setOrder(chooses bool, coordinates [][]*expr.Node) {
	switch {
	case b.Criterion == "":
		b.lags = expr.Const(float64(b.Order))
	case chooses:
		b.lags = b.Choose(b.sigma, coordinates, b.rows)
	default:
		b.lags = expr.Scalar(&b.order)
	}
	b.masks, b.sizes = b.Masks(b.lags), sandwich.Sizes{Rows: b.rows, Parameters: b.WidthOf(b.lags)}
	b.divisor = b.sizes.Freedom()
	if b.variance.Pooled() {
		b.divisor = b.variance.Divisor(b.sizes)
	}
}

// onCovariance returns the symmetric W for which a gradient's part in Σ is tr(WΣ).
func (m *vector) onCovariance(gradient []*expr.Node) [][]*expr.Node {
	w := symbolic.Zeros(m.Variables, m.Variables)
	for i := range w {
		for j := range w {
			w[i][j] = gradient[m.Cov(i, j)]
			if i != j {
				w[i][j] = w[i][j].Mul(expr.Const(0.5))
			}
		}
	}
	return w
}

// varianceOf is pooled, or the sandwich of scores, for a batch.
func (b *varBatch) varianceOf(gradient []*expr.Node) *expr.Node {
	a, w := make([][]*expr.Node, b.Variables), b.onCovariance(gradient)
	for i := range a {
		a[i] = dynamics.Masked(b.factor.SolveTransposed(gradient[i*b.Width():]), b.masks)
	}
	product := symbolic.Product(w, b.sigma)
	coefficients, trace, squares := expr.Zero, expr.Zero, expr.Zero
	for i, mixed := range symbolic.Product(b.sigma, a) {
		coefficients = coefficients.Add(expr.Inner(a[i], mixed))
		trace = trace.Add(product[i][i])
		squares = squares.Add(expr.Inner(product[i], symbolic.Transpose(product)[i]))
	}
	if b.variance.Pooled() {
		return coefficients.AddMul(squares, expr.Const(2).Div(b.rows))
	}
	influence := trace.Div(b.rows).Neg()
	for i, e := range b.e {
		slope := expr.Inner(b.Z, symbolic.Apply(b.J, b.factor.Solve(a[i])))
		influence = influence.AddMul(e, slope.AddMul(expr.Inner(w[i], b.e), expr.One.Div(b.divisor)))
	}
	return b.variance.Of(sandwich.Scores{Sizes: b.sizes, Loading: influence, Noise: expr.Zero})
}
