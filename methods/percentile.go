package methods

import (
	"mcrun/internal/inference/boot"
	"mcrun/internal/inference/interval"
	"mcrun/internal/inference/setup"
	"mcrun/internal/input/keys"
)

func init() {
	setup.AddMethod("percentile", "quantiles of the bootstrap estimates", newPercentile, setup.Unstudentised)
	setup.AddMethod("efron", "another name for percentile", newPercentile, setup.Unstudentised)
}

// percentile is Efron's interval, [q*(α/2), q*(1 − α/2)] with q* the quantile of θ*.
type percentile struct {
	bootstrap *boot.Bootstrap
	tails     interval.Tails
	quantiles boot.Quantiles
}

func newPercentile(k keys.Keys, s *setup.Setup) interval.Method {
	tails := s.PercentileTails()
	return &percentile{bootstrap: s.BootstrapFor(tails), tails: tails, quantiles: interval.ReadQuantiles(k)}
}

func (m *percentile) Interval(dst *interval.Interval, target int, level float64) error {
	draws, err := dst.CountFailures(m.bootstrap.Values(target))
	if err != nil {
		return err
	}
	return dst.Percentiles(m.quantiles.Of(draws).Quantile, m.tails, level)
}
