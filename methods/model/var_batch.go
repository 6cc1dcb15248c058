package model

import (
	"slices"

	"mcrun/internal/inference/sandwich"
	"mcrun/internal/inference/symbolic"
	"mcrun/internal/numeric/expr"
)

// varBatch is the fit of a vector autoregression to a batch: the errors u regressed on Z·J.
type varBatch struct {
	*vector
	sizes         sandwich.Sizes
	rows, divisor *expr.Node
	z             []*expr.Node
	j             [][]*expr.Node
	factor        symbolic.Triangle
	e             []*expr.Node // the residuals
	sigma         [][]*expr.Node
}

// Solver repeats Fit for a batch.
func (m *vector) Solver(source symbolic.Source) symbolic.Solver {
	b := &varBatch{vector: m, rows: source.Rows, sigma: symbolic.Zeros(m.Variables, m.Variables)}
	b.sizes = sandwich.Sizes{Rows: b.rows, Parameters: expr.Const(float64(m.Width()))}
	b.divisor = b.sizes.Freedom()
	if m.variance.Pooled() {
		b.divisor = m.variance.Divisor(b.sizes)
	}
	var basis symbolic.Basis
	b.z = expr.Each(m.qr.Q, source.Column)
	b.j = symbolic.Upper(m.qr.R, m.Width())
	u := source.Errors
	if u == nil {
		u = expr.Each(m.residuals, source.Column)
	} else if !source.FixedDesign {
		b.z, b.j = m.Recursion(source, m.columns)
		basis = m.Basis()
	}
	estimates := b.fit(source.Params, u, basis.Gram(b.z, b.rows))
	return func([]*expr.Node) symbolic.Solution { return symbolic.Solution{End: estimates, Variance: b.varianceOf} }
}

// fit returns the estimates from samples that params and the errors u generate. The Cholesky factor of Z′Z is gram.
func (b *varBatch) fit(params, u []*expr.Node, gram symbolic.Triangle) []*expr.Node {
	width := b.Width()
	b.factor, _ = symbolic.Rotate(symbolic.Product(gram.Matrix(), b.j), symbolic.Zeros(1, width)[0])
	estimates := slices.Clone(params)
	explained := make([][]*expr.Node, b.Variables)
	for i, e := range u {
		for _, z := range b.z {
			explained[i] = append(explained[i], expr.Dot(z, e))
		}
		explained[i] = gram.SolveTransposed(explained[i])
		step := b.factor.Solve(explained[i]) // the product of two triangles needs no rotation
		row := estimates[i*width:][:width]
		copy(row, symbolic.Advance(row, step, nil, nil))
		b.e = append(b.e, e.Sub(expr.Inner(b.z, symbolic.Apply(b.j, step))))
		for j := range i + 1 {
			x := expr.Dot(e, u[j]).Sub(expr.Inner(explained[i], explained[j])).Div(b.divisor)
			estimates[b.cov(i, j)] = x
			b.sigma[i][j], b.sigma[j][i] = x, x
		}
	}
	return estimates
}

// varianceOf is pooled, or the sandwich of scores, for a batch.
func (b *varBatch) varianceOf(gradient []*expr.Node) *expr.Node {
	a, w := make([][]*expr.Node, b.Variables), symbolic.Zeros(b.Variables, b.Variables)
	for i := range a {
		a[i] = b.factor.SolveTransposed(gradient[i*b.Width():])
		for j := range a {
			w[i][j] = gradient[b.cov(i, j)]
			if i != j {
				w[i][j] = w[i][j].Mul(expr.Const(0.5))
			}
		}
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
		slope := expr.Inner(b.z, symbolic.Apply(b.j, b.factor.Solve(a[i])))
		influence = influence.AddMul(e, slope.AddMul(expr.Inner(w[i], b.e), expr.One.Div(b.divisor)))
	}
	return b.variance.Of(sandwich.Scores{Sizes: b.sizes, Loading: influence, Noise: expr.Zero})
}
