package variance

import (
	"mcrun/internal/inference/sandwich"
	"mcrun/internal/numeric/expr"
)

// HC3 is Σ sₜ²/(1 − hₜ)², which is nearly the jackknife's variance.
func init() {
	sandwich.Register("hc3", "the sandwich, with squared residuals over (1 − h)²", sandwich.Variance{
		Meat:     sandwich.Scores.SumOfSquares,
		Discount: func(h *expr.Node, _ sandwich.Sizes) *expr.Node { return expr.One.Sub(h) },
	})
}
