package setup

import (
	"fmt"
	"slices"

	"mcrun/internal/inference/resample"
)

func (s *Setup) clustered() bool { return s.Fit.Clusters() != nil }

// doubtVariance warns of a default that a user with clusters is unlikely to want.
func (s *Setup) doubtVariance() {
	if s.clustered() && !s.Keys.Has("variance") && !s.Shared.modelKeys.Has("variance") {
		const advice = `the default variance ignores the clusters; set variance = "cluster", or %q to silence this`
		s.Shared.modelKeys.Warn("cluster", fmt.Sprintf(advice, s.Fit.Sandwich().Kind))
	}
}

// doubtCovariance warns of a scheme that does not suit a target which depends on the errors' covariance.
func (s *Setup) doubtCovariance(from resample.Scheme) {
	m := s.Fit.Autoregression
	if m == nil || !slices.ContainsFunc(s.Fit.Targets.Involved(), m.Covariance) {
		return
	}
	switch overN := from.Rows != nil || s.Keys.Is("rescale", "none"); {
	case from.Wild != nil:
		s.Keys.Warn("resample", "wild weights do not reproduce the spread of the errors' covariance, on which a target depends, so this bootstrap is wrong for it")
	case overN != (s.Fit.variance == `"ml"`):
		s.Keys.Warn("resample", `a target depends on the errors' covariance, whose divisor differs between the estimate and this scheme; that shifts the draws by about k/n. variance = "ml" goes with rescale = "none" and with drawn rows`)
	}
}
