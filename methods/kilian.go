package methods

import (
	"mcrun/internal/inference/boot"
	"mcrun/internal/inference/interval"
	"mcrun/internal/inference/setup"
	"mcrun/internal/input/keys"
)

func init() {
	setup.AddMethod("kilian", "the bootstrap after the bootstrap, for impulse responses", newKilian)
}

// kilian forms one of the three percentile intervals from bias-corrected draws.
type kilian struct {
	*afterBootstrap
	interval  string
	tails     interval.Tails
	quantiles boot.Quantiles
}

func newKilian(k keys.Keys, s *setup.Setup) interval.Method {
	m := &kilian{
		interval:  k.Choice("interval", "percentile", "percentile", "efron", "basic", "hall", "percentile-t"),
		quantiles: interval.ReadQuantiles(k),
	}
	if m.interval == "efron" {
		m.interval = "percentile"
	}
	if m.interval == "percentile" {
		m.tails = s.PercentileTails()
	} else {
		m.tails = interval.ReadTails(k)
	}
	m.afterBootstrap = readAfterBootstrap(k, s, m.tails)
	if m.interval == "percentile-t" {
		m.studentised = true
	} else {
		s.Declare(setup.IgnoresVariance)
	}
	return m
}

// Interval is step 5. Percentile-t studentises with the usual standard errors, of the sample and of each draw.
func (m *kilian) Interval(dst *interval.Interval, target int, level float64) (err error) {
	if err := m.run(); err != nil {
		return err
	}
	size := float64(m.second.Size())
	dst.Estimate = m.estimate[target][0]
	dst.Explosive = float64(m.explosive) / size
	dst.Shrunk = float64(m.shrunk) / size
	if dst.Explosive+dst.Shrunk > 0.25 {
		dst.Warn("over a quarter of the draws were explosive or shrunk, so the sample may be too short for this method")
	}
	draws := &m.draws[target]
	unit := 1.0
	if m.interval == "percentile-t" {
		unit, err = m.fit.Unit(target)
		if err != nil {
			return err
		}
		draws = &m.statistics[target]
	}
	draws, err = dst.CountFailures(draws.Ready())
	if err != nil {
		return err
	}
	if m.interval == "percentile" {
		dst.Sharp = true
		return dst.Percentiles(m.quantiles.Of(draws).Quantile, m.tails, level)
	}
	low, high, err := m.tails.Critical(m.quantiles.Of(draws), draws.Centre, level)
	dst.Reflect(dst.Estimate, unit, low, high)
	return err
}
