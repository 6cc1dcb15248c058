package methods

import (
	"mcrun/internal/inference/fit"
	"mcrun/internal/inference/interval"
	"mcrun/internal/inference/setup"
	"mcrun/internal/input/keys"
)

func init() {
	setup.AddMethod("lr", "the values that an asymptotic likelihood ratio test does not reject", newLR)
}

func newLR(k keys.Keys, s *setup.Setup) interval.Method {
	tails := interval.ReadTails(k)
	f := s.LikelihoodFit()
	gaussian := new(interval.Student)
	critical := func(_ *interval.Interval, _ int, level float64) (low, high float64, err error) {
		return tails.Critical(gaussian, 0, level)
	}
	return interval.NewClassical(k, f, lr{}, critical)
}

// lr is the signed root of the likelihood ratio statistic, (16) of Davidson and
// MacKinnon. Its square reaches the χ²(1) quantile of (17) where it reaches the normal one.
type lr struct{}

func (lr) Statistic(r *fit.Restriction, p *fit.Point) float64 { return r.SignedRoot(p) }

// Unit is the classical standard error, since no other enters the statistic.
func (lr) Unit(f *fit.Fit, target int) (float64, error) { return f.Restriction(target).Unit() }

// Move is their Newton step, toward the objective at which LR = c².
func (lr) Move(r *fit.Restriction, a *fit.Regression, c float64) float64 {
	objective, slope := a.Profile()
	return (r.ObjectiveAt(c*c) - objective) / slope
}
