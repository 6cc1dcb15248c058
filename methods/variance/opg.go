package variance

import "mcrun/internal/inference/sandwich"

// The outer product of the gradient is (Σ sₜsₜ′)⁻¹, for a likelihood's scores.
func init() {
	const summary = "the inverse of the outer products of a likelihood's scores"
	sandwich.Register("opg", summary, sandwich.Variance{Divisor: sandwich.Sizes.Freedom, Outer: true})
}
