package methods

import (
	"mcrun/internal/inference/boot"
	"mcrun/internal/inference/interval"
	"mcrun/internal/inference/setup"
	"mcrun/internal/input/keys"
)

func init() {
	const summary = "the percentile interval's length, centred on the estimate"
	setup.AddMethod("symmetrised", summary, newSymmetrised, setup.Unstudentised)
}

// symmetrised is θ̂ ± (q*(1 − α/2) − q*(α/2))/2: the mean of the basic and percentile limits, as Faust gives it.
type symmetrised struct {
	bootstrap *boot.Bootstrap
	tails     interval.Tails
	quantiles boot.Quantiles
}

func newSymmetrised(k keys.Keys, s *setup.Setup) interval.Method {
	tails := s.PercentileTails()
	return &symmetrised{bootstrap: s.BootstrapFor(tails), tails: tails, quantiles: interval.ReadQuantiles(k)}
}

func (m *symmetrised) Interval(dst *interval.Interval, target int, level float64) error {
	draws, err := dst.CountFailures(m.bootstrap.Estimates(target))
	if err != nil {
		return err
	}
	q := m.quantiles.Of(draws)
	limit := func(p float64) float64 { return dst.Estimate + float64((q.Quantile(p)-q.Quantile(1-p))/2) }
	return dst.Percentiles(limit, m.tails, level)
}
