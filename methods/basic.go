package methods

import (
	"mcrun/dgp"
	"mcrun/internal/inference/boot"
)

func init() {
	Register("basic", "quantiles of the bootstrap errors, reflected about the estimate", newBasic)
	Register("hall", "another name for basic", newBasic)
}

// basic is Hall's percentile interval, θ̂ − [q*(1 − α/2), q*(α/2)] with q* the quantile of θ* − θ̂.
type basic struct {
	bootstrap *boot.Bootstrap
	tails     tails
	quantiles boot.Quantiles
}

func newBasic(k dgp.Keys, s *Setup) Method {
	t := readTails(k)
	return &basic{s.bootstrapFor(t, false), t, readQuantiles(k)}
}

func (m *basic) Interval(dst *Interval, target int, level float64) error {
	draws, err := dst.use(m.bootstrap.Estimates(target))
	if err != nil {
		return err
	}
	low, high, err := m.tails.critical(m.quantiles.Of(draws), draws.Centre, level)
	dst.reflect(dst.Estimate, 1, low, high)
	return err
}
