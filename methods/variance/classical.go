package variance

import (
	"mcrun/internal/inference/sandwich"
)

// The classical variance takes every error's to be SSR/(n − k).
func init() {
	sandwich.Register("classical", "one variance for all errors, SSR/(n − k)", sandwich.Variance{
		Divisor: sandwich.Sizes.Freedom,
	})
}
