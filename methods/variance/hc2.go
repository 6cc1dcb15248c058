package variance

import (
	"mcrun/internal/inference/sandwich"
	"mcrun/internal/numeric/expr"
)

// HC2 is Σ sₜ²/(1 − hₜ). It is unbiased where the errors have one variance.
func init() {
	sandwich.Register("hc2", "the sandwich, with squared residuals over 1 − h", sandwich.Variance{
		Meat:     sandwich.Scores.SumOfSquares,
		Discount: func(h *expr.Node, _ sandwich.Sizes) *expr.Node { return expr.One.Sub(h).Sqrt() },
	})
}
