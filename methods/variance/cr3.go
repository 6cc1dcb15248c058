package variance

import (
	"mcrun/internal/inference/sandwich"
)

// CR3 is CR0 of the residuals (I − H)⁻¹e, cluster by cluster. That is Σ(θ̂₋g − θ̂)², with
// each cluster left out in turn.
func init() {
	sandwich.Register("cr3", "the cluster jackknife", sandwich.Variance{
		Meat: cr0, ByCluster: true, Power: -1,
	})
}
