package methods

import (
	"mcrun/internal/inference/fit"
	"mcrun/internal/inference/interval"
	"mcrun/internal/inference/setup"
	"mcrun/internal/inference/symbolic"
	"mcrun/internal/input/keys"
	"mcrun/internal/numeric/expr"
)

func init() {
	setup.AddMethod("wald", "estimate ± critical value × standard error", newWald)
}

// wald is θ̂ − se·[q(1 − α/2), q(α/2)], with q the normal or Student quantile.
type wald struct {
	fit      *fit.Fit
	tails    interval.Tails
	critical interval.Asymptotic
}

func newWald(k keys.Keys, s *setup.Setup) interval.Method {
	return &wald{fit: s.StudentisedFit(), tails: interval.ReadTails(k), critical: s.ReadCritical()}
}

func (m *wald) Interval(dst *interval.Interval, target int, level float64) error {
	se, err := m.fit.StdErr(target)
	if err != nil {
		return err
	}
	low, high, err := m.critical.Critical(dst, m.tails, target, level)
	dst.Reflect(dst.Estimate, se, low, high)
	return err
}

func (m *wald) Writes() bool { return m.critical.Writes() }

func (m *wald) Write(e symbolic.Estimate, _ []*expr.Node, level float64) interval.Written {
	d := m.critical.OfBatch(e, level)
	low, high := d.Critical(m.tails, level)
	w := interval.Reflected(e, low, high)
	w.Freedom = d.Freedom()
	return w
}
