package setup

import (
	"fmt"
	"slices"

	"mcrun/internal/inference/resample"
)

func (s *Setup) clustered() bool { return s.Fit.Clusters() != nil }

// warnDefaultVariance warns of a default that a user with clusters is unlikely to want.
func (s *Setup) warnDefaultVariance() {
	if s.clustered() && s.Fit.Sandwich() != nil && !s.Keys.Has("variance") && !s.cell.modelKeys.Has("variance") {
		const advice = `the default variance ignores the clusters; set variance = "cluster", or %q to silence this`
		s.cell.modelKeys.Warn("cluster", fmt.Sprintf(advice, s.Fit.Sandwich().Kind))
	}
}

func (s *Shared) isPanel() bool {
	names := s.source.Names
	return s.Series.IsPanel() || slices.Contains(names, "group") && slices.Contains(names, "period")
}

// WarnFewTerms warns of critical values that take the cosine variance as exact.
func (s *Setup) WarnFewTerms(instead string) {
	if s.Fit.Cosine() {
		s.Keys.Warn("variance", "these critical values ignore that the cosine variance has few terms, "+
			"so they are too small; "+instead)
	}
}

// warnSerialPanel warns of a HAC variance on rows that are several series.
func (s *Setup) warnSerialPanel() {
	if s.cell.isPanel() && s.Fit.Serial() {
		s.Keys.Warn("variance", `a HAC variance takes all the rows as one series; for a panel use "cluster"`)
	}
}

// targetsErrorCovariance reports whether a target depends on the covariance of an autoregression's errors.
func (s *Setup) targetsErrorCovariance() bool {
	m := s.Fit.Autoregression
	return m != nil && slices.ContainsFunc(s.Fit.Targets.Involved(), m.Covariance)
}

// warnCovarianceTarget warns of a scheme that does not suit such a target.
func (s *Setup) warnCovarianceTarget(scheme resample.Scheme) {
	if !s.targetsErrorCovariance() {
		return
	}
	dividesByN := scheme.Rows != nil || s.Keys.Is("rescale", "none")
	switch {
	case scheme.Wild != nil:
		s.Keys.Warn("resample", "wild weights do not reproduce the spread of the errors' covariance, "+
			"on which a target depends, so this bootstrap is wrong for it")
	case dividesByN != (s.shared.variance == `"ml"`):
		s.Keys.Warn("resample", `a target depends on the errors' covariance, whose divisor differs between the `+
			`estimate and this scheme; that shifts the draws by about k/n. `+
			`variance = "ml" goes with rescale = "none" and with drawn rows`)
	}
}
