package variance

import (
	"mcrun/internal/inference/hac"
	"mcrun/internal/inference/sandwich"
	"mcrun/internal/input/keys"
	"mcrun/internal/numeric/longrun"
)

// The quadratic spectral variance is Σₛ Σₜ k((s − t)/bandwidth)·sₛsₜ, with k(x) = 3(sin y/y − cos y)/y² for y = 6πx/5.
// The constants of its automatic bandwidths are those of R's sandwich.
func init() {
	const summary = "HAC, with the quadratic spectral kernel and Andrews's bandwidth"
	kernel := hac.Kernel{Window: longrun.QuadraticSpectral, Order: 2, Constant: 1.3221, PilotRate: 2.0 / 25}
	sandwich.RegisterWithKeys("quadratic-spectral", summary, func(k keys.Keys) sandwich.Variance {
		return kernel.Read(k, hac.Andrews)
	})
}
