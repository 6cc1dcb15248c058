package variance

import (
	"mcrun/internal/inference/sandwich"
	"mcrun/internal/numeric/expr"
)

func init() {
	sandwich.Register("hc4", "Cribari-Neto's sandwich, which discounts most where leverage is high", sandwich.Variance{
		Meat:     sandwich.Scores.SumOfSquares,
		Discount: hc4,
	})
}

// hc4 makes the variance Σ sₜ²/(1 − hₜ)^δ, where δ is the leverage over its mean k/n, but at most 4.
func hc4(h *expr.Node, s sandwich.Sizes) *expr.Node {
	most := expr.Const(4)
	delta := h.Mul(s.Rows).Div(s.Parameters)
	delta = delta.Less(most).If(delta, most)
	return expr.One.Sub(h).Pow(delta.Mul(expr.Const(0.5)))
}
