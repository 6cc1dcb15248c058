package test

import (
	"math"

	"mcrun/internal/inference/boot"
	"mcrun/internal/inference/fit"
	"mcrun/internal/inference/interval"
	"mcrun/internal/inference/setup"
	"mcrun/internal/input/keys"
)

func init() {
	const summary = "the LM statistic, against the resampled estimating function"
	setup.AddTest("estimating-function", summary, newEstimatingFunction, setup.ResamplesScores)
}

// estimatingFunction is the test to which the interval of that name is dual.
type estimatingFunction struct {
	fit         *fit.Fit
	bootstrap   *boot.Bootstrap
	tails       interval.Tails
	interpolate bool
}

func newEstimatingFunction(k keys.Keys, s *setup.Setup) interval.Test {
	m := &estimatingFunction{fit: s.ScoreFit(), tails: interval.ReadTails(k), interpolate: k.Bool("interpolate", false)}
	m.bootstrap = s.BootstrapFor(m.tails)
	if refusal := m.bootstrap.RefusesScores(); refusal != "" {
		s.Refuse("resample", refusal)
	}
	return m
}

func (*estimatingFunction) About() interval.Subject { return interval.EachTarget }

func (m *estimatingFunction) Decide(dst *interval.Decision, target int, nulls []float64, level float64) error {
	if _, err := m.fit.Unit(target); err != nil {
		return err
	}
	restricted, err := m.fit.Under(target, nulls)
	if err != nil {
		return err
	}
	dst.Statistic = restricted.LM
	if math.IsNaN(dst.Statistic) {
		return interval.ErrSingular
	}
	draws, err := dst.CountFailures(m.bootstrap.Scores(target))
	if err != nil {
		return err
	}
	err = dst.Compare(draws, nil, m.tails, level)
	if m.interpolate {
		dst.Interpolate(draws, m.tails)
	}
	return err
}
