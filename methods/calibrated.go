package methods

import (
	"mcrun/dgp"
	"mcrun/internal/inference/boot"
)

func init() {
	Register("calibrated", "the percentile interval, with its level corrected by a double bootstrap", newCalibrated)
}

// calibrated is the double bootstrap of Hall (1986) and Beran (1987). For each
// sample, u* is the share of its own bootstrap estimates below θ̂. The percentile
// limit for p covers as it should if p is replaced by the p quantile of u*.
type calibrated struct {
	bootstrap *boot.Bootstrap
	positions *boot.Summary // u* − ½
	tails     tails
	quantiles boot.Quantiles
}

func newCalibrated(k dgp.Keys, s *Setup) Method {
	m := &calibrated{tails: readTails(k), quantiles: readQuantiles(k)}
	m.bootstrap = s.bootstrapFor(m.tails, false)
	m.positions = s.summarise(m.bootstrap, 199, func(target int, _ float64, inner *boot.Draws) float64 {
		under, tied := inner.Count(s.fit.Estimates[target])
		return float64(2*under+tied)/float64(2*len(inner.Values)) - 0.5
	})
	return m
}

func (m *calibrated) Interval(dst *Interval, target int, level float64) error {
	positions, err := dst.use(m.positions.Draws(target))
	if err != nil {
		return err
	}
	// These are not reflected, so the low one gives the lower limit.
	low, high, err := m.tails.mirrored().critical(m.quantiles.Of(positions), 0, level)
	if err != nil {
		return err
	}
	draws, err := dst.use(m.bootstrap.Estimates(target))
	if err != nil {
		return err
	}
	dst.Lower, dst.Upper = low, high
	for _, side := range m.tails.sides() {
		*dst.limit(side) = dst.clamped(m.quantiles.Of(draws), *dst.limit(side)+0.5)
	}
	return nil
}
