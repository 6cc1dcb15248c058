package methods

import (
	"mcrun/dgp"
	"mcrun/internal/inference/fit"
)

func init() {
	Register("wald", "estimate ± critical value × standard error", newWald)
}

// wald is θ̂ − se·[q(1 − α/2), q(α/2)], with q the normal or Student quantile.
type wald struct {
	fit   *fit.Fit
	tails tails
	asymptotic
}

func newWald(k dgp.Keys, s *Setup) Method {
	f := s.studentisedFit()
	return &wald{f, readTails(k), readAsymptotic(k, s, f)}
}

func (m *wald) Interval(dst *Interval, target int, level float64) error {
	se, err := m.fit.StdErr(target)
	if err != nil {
		return err
	}
	low, high, err := m.tails.critical(m.distribution(target), 0, level)
	dst.reflect(dst.Estimate, se, low, high)
	return err
}
