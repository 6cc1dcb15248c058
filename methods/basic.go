package methods

import (
	"mcrun/internal/inference/boot"
	"mcrun/internal/inference/interval"
	"mcrun/internal/inference/setup"
	"mcrun/internal/input/keys"
)

func init() {
	const summary = "quantiles of the bootstrap errors, reflected about the estimate"
	setup.AddMethod("basic", summary, newBasic, setup.Unstudentised)
	setup.AddMethod("hall", "another name for basic", newBasic, setup.Unstudentised)
}

// basic is Hall's percentile interval, θ̂ − [q*(1 − α/2), q*(α/2)] with q* the quantile of θ* − θ̂.
type basic struct {
	bootstrap *boot.Bootstrap
	tails     interval.Tails
	quantiles boot.Quantiles
}

func newBasic(k keys.Keys, s *setup.Setup) interval.Method {
	tails := interval.ReadTails(k)
	return &basic{bootstrap: s.BootstrapFor(tails), tails: tails, quantiles: interval.ReadQuantiles(k)}
}

func (m *basic) Interval(dst *interval.Interval, target int, level float64) error {
	draws, err := dst.CountFailures(m.bootstrap.Estimates(target))
	if err != nil {
		return err
	}
	low, high, err := m.tails.Critical(m.quantiles.Of(draws), draws.Centre, level)
	dst.Reflect(dst.Estimate, 1, low, high)
	return err
}
