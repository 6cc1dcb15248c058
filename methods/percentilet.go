package methods

import (
	"mcrun/dgp"
	"mcrun/methods/internal/boot"
	"mcrun/methods/internal/fit"
)

func init() {
	Register("percentile-t", "quantiles of the studentised bootstrap statistic", newPercentileT)
}

// percentileT is θ̂ − se·[q*(1 − α/2), q*(α/2)], with q* the quantile of (θ* − θ̂)/se*.
type percentileT struct {
	fit       *fit.Fit
	bootstrap *boot.Bootstrap
	tails     tails
}

func newPercentileT(k dgp.Keys, s *Setup) Method {
	t := readTails(k)
	return &percentileT{s.studentisedFit(), s.bootstrapFor(t, false), t}
}

func (m *percentileT) Interval(dst *Interval, target int, level float64) error {
	se, err := m.fit.Unit(target)
	if err != nil {
		return err
	}
	draws, err := dst.use(m.bootstrap.Studentised(target))
	if err != nil {
		return err
	}
	low, high, err := m.tails.critical(draws, 0, level)
	dst.reflect(dst.Estimate, se, low, high)
	return err
}
