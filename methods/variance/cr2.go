package variance

import (
	"mcrun/internal/inference/sandwich"
)

// CR2 is CR0 of the residuals (I − H)^(−½)·e, cluster by cluster. The inverse is Moore and Penrose's.
func init() {
	sandwich.Register(
		"cr2",
		"Bell and McCaffrey's cluster sandwich, unbiased for errors that are alike",
		sandwich.Variance{
			Meat: cr0, ByCluster: true, Power: -0.5, OnRawScale: true,
		},
	)
}
