package methods

import (
	"math"

	"mcrun/dgp"
	"mcrun/internal/inference/boot"
)

func init() {
	Register("percentile", "quantiles of the bootstrap estimates", newPercentile)
	Register("efron", "another name for percentile", newPercentile)
}

// percentile is Efron's interval, [q*(α/2), q*(1 − α/2)] with q* the quantile of θ*.
type percentile struct {
	bootstrap *boot.Bootstrap
	tails     tails
	quantiles boot.Quantiles
}

func newPercentile(k dgp.Keys, s *Setup) Method {
	t := s.percentileTails()
	return &percentile{s.bootstrapFor(t, false), t, readQuantiles(k)}
}

func (m *percentile) Interval(dst *Interval, target int, level float64) error {
	draws, err := dst.use(m.bootstrap.Values(target))
	if err != nil {
		return err
	}
	return dst.percentiles(m.quantiles.Of(draws).Quantile, m.tails, level)
}

// percentiles sets the limits to quantiles, as they are.
func (in *Interval) percentiles(quantile func(p float64) float64, t tails, level float64) error {
	in.Lower, in.Upper = math.Inf(-1), math.Inf(1)
	if t != upperOnly {
		in.Lower = quantile(t.share(level))
	}
	if t != lowerOnly {
		in.Upper = quantile(1 - t.share(level))
	}
	if math.IsNaN(in.Lower) || math.IsNaN(in.Upper) {
		return boot.ErrTooFew
	}
	return nil
}
