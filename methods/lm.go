package methods

import (
	"mcrun/dgp"
	"mcrun/internal/inference/fit"
)

func init() {
	Register("lm", "the values that an asymptotic Lagrange multiplier test does not reject", newLM)
}

func newLM(k dgp.Keys, s *Setup) Method {
	f, t := s.restrictedFit(), readTails(k)
	a := readAsymptotic(k, s, f)
	return &classical{newInverter(f, lm{}), k.Bool("limits", true), func(_ *Interval, target int, level float64) (float64, float64, error) {
		return t.critical(a.distribution(target), 0, level)
	}}
}

// lm is the t statistic for the target in the artificial regression at the restricted estimates.
type lm struct{}

func (lm) statistic(_ *fit.Restriction, p *fit.Point) float64 { return p.LM }

func (lm) unit(f *fit.Fit, target int) (float64, error) { return f.Unit(target) }

// move is rule (12) of Davidson and MacKinnon, and with nuisance parameters (15): (t − c)·σ.
func (lm) move(_ *fit.Restriction, a *fit.Regression, c float64) float64 {
	return float64((a.T() - c) * a.StdErr)
}
