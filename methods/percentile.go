package methods

import (
	"mcrun/internal/inference/boot"
	"mcrun/internal/inference/interval"
	"mcrun/internal/inference/setup"
	"mcrun/internal/input/keys"
)

func init() {
	setup.Methods.Add("percentile", "quantiles of the bootstrap estimates", newPercentile)
	setup.Methods.Add("efron", "another name for percentile", newPercentile)
}

// percentile is Efron's interval, [q*(α/2), q*(1 − α/2)] with q* the quantile of θ*.
type percentile struct {
	bootstrap *boot.Bootstrap
	tails     interval.Tails
	quantiles boot.Quantiles
}

func newPercentile(k keys.Keys, s *setup.Setup) interval.Method {
	t := s.PercentileTails()
	return &percentile{s.BootstrapFor(t, false), t, interval.ReadQuantiles(k)}
}

func (m *percentile) Interval(dst *interval.Interval, target int, level float64) error {
	draws, err := dst.Use(m.bootstrap.Values(target))
	if err != nil {
		return err
	}
	return dst.Percentiles(m.quantiles.Of(draws).Quantile, m.tails, level)
}
