package methods

import (
	"mcrun/internal/inference/interval"
	"mcrun/internal/inference/setup"
	"mcrun/internal/input/keys"
)

func init() {
	setup.AddMethod("bc", "the bias-corrected percentile interval", newBC, setup.Unstudentised)
}

// newBC is the percentile interval with each p replaced by Φ(2z₀ + zₚ). That is [bca] with the acceleration a = 0.
func newBC(k keys.Keys, s *setup.Setup) interval.Method {
	tails := s.PercentileTails()
	s.RefusePrediction()
	return &bca{bootstrap: s.BootstrapFor(tails), tails: tails, quantiles: interval.ReadQuantiles(k)}
}
