package methods

import (
	"mcrun/internal/inference/boot"
	"mcrun/internal/inference/fit"
	"mcrun/internal/inference/interval"
	"mcrun/internal/inference/setup"
	"mcrun/internal/input/keys"
)

func init() {
	setup.AddMethod("percentile-t", "quantiles of the studentised bootstrap statistic", newPercentileT, setup.Pivotal)
}

// percentileT is θ̂ − se·[q*(1 − α/2), q*(α/2)], with q* the quantile of (θ* − θ̂)/se*.
// Where the model has no formula, or inner draws are asked for, se is the bootstrap's, and se*
// that of a bootstrap of the sample.
type percentileT struct {
	fit       *fit.Fit
	bootstrap *boot.Bootstrap
	nested    *boot.Summary
	allNested bool
	tails     interval.Tails
	quantiles boot.Quantiles
}

func newPercentileT(k keys.Keys, s *setup.Setup) interval.Method {
	m := &percentileT{fit: s.Fit, tails: interval.ReadTails(k), quantiles: interval.ReadQuantiles(k)}
	m.bootstrap = s.BootstrapFor(m.tails)
	m.allNested = k.Has("inner_draws") && m.fit.HasStdErrs()
	if m.allNested || !m.fit.HasStdErrs() {
		m.nested = s.Summarise(m.bootstrap, 50, func(target int, outer float64, inner *boot.Draws) float64 {
			se, _ := inner.StdErr()
			return (outer - m.fit.Estimates[target]) / se
		})
	}
	return m
}

func (m *percentileT) Interval(dst *interval.Interval, target int, level float64) error {
	draws, err := dst.CountFailures(m.statistics(dst, target))
	if err != nil {
		return err
	}
	low, high, err := m.tails.Critical(m.quantiles.Of(draws), 0, level)
	dst.Reflect(dst.Estimate, dst.StdErr, low, high)
	return err
}

// statistics returns the draws of (θ* − θ̂)/se*. If the model has no standard error, it gives dst the bootstrap's.
func (m *percentileT) statistics(dst *interval.Interval, target int) (*boot.Draws, error) {
	if m.fit.HasStdErr(target) && !m.allNested {
		if _, err := m.fit.Unit(target); err != nil {
			return nil, err
		}
		return m.bootstrap.Studentised(target)
	}
	estimates, err := m.bootstrap.Estimates(target)
	if err != nil {
		return nil, err
	}
	dst.StdErr, _ = estimates.StdErr()
	if dst.StdErr == 0 {
		return nil, fit.ErrDegenerate
	}
	return m.nested.Draws(target)
}
