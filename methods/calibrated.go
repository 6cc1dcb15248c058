package methods

import (
	"mcrun/internal/inference/boot"
	"mcrun/internal/inference/interval"
	"mcrun/internal/inference/setup"
	"mcrun/internal/input/keys"
)

func init() {
	const summary = "the percentile interval, with its level corrected by a double bootstrap"
	setup.AddMethod("calibrated", summary, newCalibrated, setup.Unstudentised)
}

// calibrated is the double bootstrap of Hall (1986) and Beran (1987). For each
// sample, u* is the share of its own bootstrap estimates below θ̂. The percentile
// limit for p covers as it should if p is replaced by the p quantile of u*.
type calibrated struct {
	bootstrap *boot.Bootstrap
	positions *boot.Summary // u* − ½
	tails     interval.Tails
	quantiles boot.Quantiles
}

func newCalibrated(k keys.Keys, s *setup.Setup) interval.Method {
	m := &calibrated{tails: interval.ReadTails(k), quantiles: interval.ReadQuantiles(k)}
	m.bootstrap = s.BootstrapFor(m.tails)
	m.positions = s.Summarise(m.bootstrap, 199, func(target int, _ float64, inner *boot.Draws) float64 {
		under, tied := inner.Count(s.Fit.Estimates[target])
		return float64(2*under+tied)/float64(2*len(inner.Values)) - 0.5
	})
	return m
}

func (m *calibrated) Interval(dst *interval.Interval, target int, level float64) error {
	positions, err := dst.CountFailures(m.positions.Draws(target))
	if err != nil {
		return err
	}
	// These are not reflected, so the low one gives the lower limit.
	low, high, err := m.tails.Mirrored().Critical(m.quantiles.Of(positions), 0, level)
	if err != nil {
		return err
	}
	draws, err := dst.CountFailures(m.bootstrap.Estimates(target))
	if err != nil {
		return err
	}
	dst.Lower, dst.Upper = low, high
	for _, side := range m.tails.Sides() {
		limit := dst.Limit(side)
		*limit = dst.Clamped(m.quantiles.Of(draws), *limit+0.5)
	}
	return nil
}
