package model

import (
	"errors"

	"mcrun/internal/draws/distribution"
	"mcrun/internal/input/keys"
	"mcrun/internal/numeric/expr"
)

func init() {
	const summary = "counts with the mean exp(x′b), by maximum likelihood; targets are expressions of coef(x)"
	Register("poisson", summary, func(k keys.Keys, d Design) Model { return newBinary(k, d, &link{counts: true}) })
}

var errNegative = errors.New("the dependent variable has a negative value")

var poissonOf = expr.Function2(distribution.PoissonOf)

// countAt takes z = −log μ, so that a zero is ever more certain as z grows, as a binary outcome is.
// The height is less that at μ = y, in a form that does not cancel.
func countAt(z, y *expr.Node) response {
	mean := z.Neg().Apply("exp")
	excess := z.Add(y.Apply("log")).Neg() // log(μ/y)
	r := response{score: mean.Sub(y), information: mean, curvature: mean, root: mean.AtLeast(expr.Const(tiny)).Sqrt()}
	r.height = y.If(y.Mul(excess.Sub(excess.Apply("expm1"))), mean.Neg())
	r.residual = r.score.Div(r.root)
	return r
}
