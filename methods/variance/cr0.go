package variance

import "mcrun/internal/inference/sandwich"

// CR0 is the sum over the clusters of (Σ sₜ)², with no factor.
func init() {
	const summary = "the cluster sandwich, with no factor for degrees of freedom"
	sandwich.Register("cr0", summary, sandwich.Variance{Meat: sandwich.Scores.SumOfClusterSquares, ByCluster: true})
}
