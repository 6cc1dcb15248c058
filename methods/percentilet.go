package methods

import (
	"mcrun/dgp"
	"mcrun/internal/inference/boot"
	"mcrun/internal/inference/fit"
)

func init() {
	Register("percentile-t", "quantiles of the studentised bootstrap statistic", newPercentileT)
}

// percentileT is θ̂ − se·[q*(1 − α/2), q*(α/2)], with q* the quantile of (θ* − θ̂)/se*.
// Where the model has no formula, se is the bootstrap's, and se* that of a bootstrap of the sample.
type percentileT struct {
	fit       *fit.Fit
	bootstrap *boot.Bootstrap
	nested    *boot.Summary
	tails     tails
	quantiles boot.Quantiles
}

func newPercentileT(k dgp.Keys, s *Setup) Method {
	m := &percentileT{fit: s.fit.Fit, tails: readTails(k), quantiles: readQuantiles(k)}
	if m.bootstrap = s.bootstrapFor(m.tails, false); !m.fit.HasStdErrs() {
		m.nested = s.summarise(m.bootstrap, 50, func(target int, outer float64, inner *boot.Draws) float64 {
			se, _ := inner.StdErr()
			return (outer - m.fit.Estimates[target]) / se
		})
	}
	return m
}

func (m *percentileT) Interval(dst *Interval, target int, level float64) error {
	draws, err := dst.use(m.statistics(dst, target))
	if err != nil {
		return err
	}
	low, high, err := m.tails.critical(m.quantiles.Of(draws), 0, level)
	dst.reflect(dst.Estimate, dst.StdErr, low, high)
	return err
}

func (m *percentileT) statistics(dst *Interval, target int) (*boot.Draws, error) {
	if m.fit.HasStdErr(target) {
		if _, err := m.fit.Unit(target); err != nil {
			return nil, err
		}
		return m.bootstrap.Studentised(target)
	}
	estimates, err := m.bootstrap.Estimates(target)
	if err != nil {
		return nil, err
	} else if dst.StdErr, _ = estimates.StdErr(); dst.StdErr == 0 {
		return nil, fit.ErrDegenerate
	}
	return m.nested.Draws(target)
}
