package variance

import (
	"mcrun/internal/inference/sandwich"
	"mcrun/internal/numeric/expr"
)

func init() {
	sandwich.Register("sample", "White's sandwich, times n/(n − 1)", sandwich.Variance{Meat: sample})
}

// sample is n/(n − 1)·Σ sₜ²: n times the scores' sample variance. For a mean that is s²/n.
func sample(s sandwich.Scores) *expr.Node {
	return s.SumOfSquares().Mul(s.Rows.Div(s.Rows.Sub(expr.One)))
}
