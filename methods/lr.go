package methods

import (
	"mcrun/dgp"
	"mcrun/internal/inference/fit"
)

func init() {
	Register("lr", "the values that an asymptotic likelihood ratio test does not reject", newLR)
}

func newLR(k dgp.Keys, s *Setup) Method {
	t, gaussian := readTails(k), new(student)
	return &classical{newInverter(s.likelihoodFit(), lr{}), k.Bool("limits", true), func(_ *Interval, _ int, level float64) (float64, float64, error) {
		return t.critical(gaussian, 0, level)
	}}
}

// lr is the signed root of the likelihood ratio statistic, (16) of Davidson and
// MacKinnon. Its square reaches the χ²(1) quantile of (17) where it reaches the normal one.
type lr struct{}

func (lr) statistic(r *fit.Restriction, p *fit.Point) float64 { return r.SignedRoot(p) }

// unit is the classical standard error, since no other enters the statistic.
func (lr) unit(f *fit.Fit, target int) (float64, error) { return f.Restriction(target).Unit() }

// move is their Newton step, toward the objective at which LR = c².
func (lr) move(r *fit.Restriction, a *fit.Regression, c float64) float64 {
	objective, slope := a.Profile()
	return (r.ObjectiveAt(c*c) - objective) / slope
}
