package methods

import (
	"mcrun/internal/inference/fit"
	"mcrun/internal/inference/interval"
	"mcrun/internal/inference/setup"
	"mcrun/internal/input/keys"
)

func init() {
	setup.AddMethod("lm", "the values that an asymptotic Lagrange multiplier test does not reject", newLM)
}

func newLM(k keys.Keys, s *setup.Setup) interval.Method {
	f := s.ScoreFit()
	tails := interval.ReadTails(k)
	asymptotic := s.ReadCritical()
	form := s.ReadForm()
	critical := func(dst *interval.Interval, target int, level float64) (low, high float64, err error) {
		low, high, err = asymptotic.Critical(dst, tails, target, level)
		return form.ToT(low), form.ToT(high), err
	}
	return interval.NewClassical(k, f, lm{}, critical)
}

// lm is the t statistic for the target in the artificial regression at the restricted estimates.
type lm struct{}

func (lm) Statistic(_ *fit.Restriction, p *fit.Point) float64 { return p.LM }

func (lm) Unit(f *fit.Fit, target int) (float64, error) { return f.Unit(target) }

// Move is rule (12) of Davidson and MacKinnon, and with nuisance parameters (15): (t − c)·σ.
func (lm) Move(_ *fit.Restriction, a *fit.Regression, c float64) float64 {
	return float64((a.T() - c) * a.StdErr)
}
