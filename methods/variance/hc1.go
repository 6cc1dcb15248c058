package variance

import (
	"mcrun/internal/inference/sandwich"
	"mcrun/internal/numeric/expr"
)

func init() {
	sandwich.Register("hc1", "White's sandwich, times n/(n − k)", sandwich.Variance{Meat: hc1})
}

// hc1 is n/(n − k)·Σ sₜ².
func hc1(s sandwich.Scores) *expr.Node {
	return s.SumOfSquares().Mul(s.Rows.Div(s.Freedom()))
}
