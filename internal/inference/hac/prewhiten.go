package hac

import (
	"mcrun/internal/inference/reduce"
	"mcrun/internal/inference/sandwich"
	"mcrun/internal/inference/symbolic"
	"mcrun/internal/numeric/expr"
)

// lagged gives each row the one before it, and the first zero.
var lagged = reduce.Shift(1)

func lag(x node) node { return lagged.Of(x, expr.One) }

// prewhiten returns the residuals of Uₜ = A·Uₜ₋₁ + εₜ, with zeros in the first row. Their shares are (I − A)′⁻¹ times
// those of U, which colours the variance again.
func prewhiten(t sandwich.Terms) sandwich.Terms {
	size := len(t.Columns)
	before, gram := make([]node, size), symbolic.Zeros(size, size)
	for i, x := range t.Columns {
		before[i] = lag(x)
		for j := range i + 1 {
			gram[j][i] = expr.Dot(before[j], before[i])
		}
	}
	factor, _ := symbolic.Semidefinite(gram)
	white := sandwich.Terms{Intercept: t.Intercept}
	filter := symbolic.Identity(size) // (I − A)′, with each function in units of its length
	lengths := make([]node, size)
	for i := range lengths {
		lengths[i] = gram[i][i].If(gram[i][i].Sqrt(), expr.One)
	}
	for i, x := range t.Columns {
		var products []node
		for _, earlier := range before {
			products = append(products, expr.Dot(earlier, x))
		}
		slopes := factor.Solve(factor.SolveTransposed(products))
		white.Columns = append(white.Columns, lag(expr.One).Mul(x).Sub(expr.Inner(slopes, before)))
		for j, slope := range slopes {
			filter[j][i] = filter[j][i].SubMul(slope, lengths[j].Div(lengths[i]))
		}
		white.Shares = append(white.Shares, t.Shares[i].Mul(lengths[i]))
	}
	triangle, rotated := symbolic.Rotate(filter, white.Shares)
	for i, share := range triangle.Solve(rotated) {
		white.Shares[i] = share.Div(lengths[i])
	}
	return white
}
