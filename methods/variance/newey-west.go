package variance

import (
	"mcrun/internal/inference/hac"
	"mcrun/internal/inference/sandwich"
	"mcrun/internal/input/keys"
	"mcrun/internal/numeric/longrun"
)

// Newey and West's is Σₛ Σₜ (1 − |s − t|/bandwidth)₊·sₛsₜ. The constants of its automatic bandwidths are those of
// R's sandwich, which also rounds their own rule up to a whole number.
func init() {
	kernel := hac.Kernel{Window: longrun.Bartlett, Order: 1, Constant: 1.1447, PilotRate: 2.0 / 9, Whole: true}
	sandwich.RegisterWithKeys("newey-west", "HAC, with weights 1 − lag/bandwidth", func(k keys.Keys) sandwich.Variance {
		return kernel.Read(k, hac.NeweyWest)
	})
}
