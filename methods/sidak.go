package methods

import (
	"mcrun/internal/inference/interval"
	"mcrun/internal/inference/setup"
	"mcrun/internal/input/keys"
	"mcrun/internal/numeric/fmath"
)

func init() {
	const summary = "a band of k intervals, each at the level (1 − α)^(1/k)"
	setup.AddMethod("sidak", summary, newSidak, setup.BuildsOnAnother)
}

func newSidak(k keys.Keys, s *setup.Setup) interval.Method {
	return newAdjusted(k, s, func(level, targets float64) float64 { return fmath.Pow(level, 1/targets) })
}
