package methods

import (
	"mcrun/internal/inference/fit"
	"mcrun/internal/inference/interval"
	"mcrun/internal/inference/setup"
	"mcrun/internal/input/keys"
)

func init() {
	setup.Methods.Add("wald", "estimate ± critical value × standard error", newWald)
}

// wald is θ̂ − se·[q(1 − α/2), q(α/2)], with q the normal or Student quantile.
type wald struct {
	fit   *fit.Fit
	tails interval.Tails
	interval.Asymptotic
}

func newWald(k keys.Keys, s *setup.Setup) interval.Method {
	f := s.StudentisedFit()
	return &wald{f, interval.ReadTails(k), s.ReadCritical()}
}

func (m *wald) Interval(dst *interval.Interval, target int, level float64) error {
	se, err := m.fit.StdErr(target)
	if err != nil {
		return err
	}
	low, high, err := m.tails.Critical(m.Distribution(target), 0, level)
	dst.Reflect(dst.Estimate, se, low, high)
	return err
}
