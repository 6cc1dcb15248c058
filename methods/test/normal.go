package test

import (
	"mcrun/internal/inference/boot"
	"mcrun/internal/inference/fit"
	"mcrun/internal/inference/interval"
	"mcrun/internal/inference/setup"
	"mcrun/internal/input/keys"
)

func init() {
	setup.AddTest("normal", "(estimate − null)/bootstrap standard error", newNormal, setup.Unstudentised)
}

// normal is the test that Gibbons describes: (θ̂ − θ₀)/sd(θ*), against the normal distribution.
type normal struct {
	gaussian  interval.Asymptotic
	bootstrap *boot.Bootstrap
	tails     interval.Tails
}

func newNormal(k keys.Keys, s *setup.Setup) interval.Test {
	s.RefusePrediction()
	return &normal{gaussian: interval.Asymptotic{Of: s.Fit}, bootstrap: s.Bootstrap(), tails: interval.ReadTails(k)}
}

func (*normal) About() interval.Subject { return interval.EachTarget }

func (m *normal) Decide(dst *interval.Decision, target int, nulls []float64, level float64) error {
	draws, err := dst.CountFailures(m.bootstrap.Estimates(target))
	if err != nil {
		return err
	}
	dst.StdErr, _ = draws.StdErr()
	if dst.StdErr == 0 {
		return fit.ErrDegenerate
	}
	dst.Statistic = m.gaussian.Of.Gap(target, nulls[0]) / dst.StdErr
	return m.gaussian.Compare(dst, m.tails, target, level)
}
