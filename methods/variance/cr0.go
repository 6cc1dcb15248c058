package variance

import (
	"mcrun/internal/inference/sandwich"
	"mcrun/internal/numeric/expr"
)

// CR0 is the sum over the clusters of (Σ sₜ)².
func init() {
	sandwich.Register("cr0", "the cluster sandwich, with no factor", sandwich.Variance{
		Meat: cr0, ByCluster: true,
	})
}

func cr0(s sandwich.Scores) *expr.Node { return s.SumOfClusterSquares(sandwich.NoFactor) }
