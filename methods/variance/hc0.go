package variance

import (
	"mcrun/internal/inference/sandwich"
)

// HC0 is Σ sₜ², the sum of the rows' squared scores.
func init() {
	sandwich.Register("hc0", "White's sandwich", sandwich.Variance{Meat: sandwich.Scores.SumOfSquares})
}
