package methods

import (
	"mcrun/internal/inference/interval"
	"mcrun/internal/inference/setup"
	"mcrun/internal/input/keys"
)

func init() {
	setup.Methods.Add("estimating-function", "the LM interval with one set of bootstrap critical values", newEstimatingFunction)
}

// newEstimatingFunction is the interval of Hu and Kalbfleisch (2000), as Davidson and
// MacKinnon give it: their section 6 with resampled errors, their section 4 with
// resampled rows. No bootstrap sample is refitted.
func newEstimatingFunction(k keys.Keys, s *setup.Setup) interval.Method {
	f, t := s.RestrictedFit(), interval.ReadTails(k)
	b, quantiles := s.BootstrapFor(t, false), interval.ReadQuantiles(k)
	if refusal := b.RefusesScores(); refusal != "" {
		s.Refuse("resample", refusal)
	}
	return interval.NewClassical(k, f, lm{}, func(dst *interval.Interval, target int, level float64) (float64, float64, error) {
		draws, err := dst.Use(b.Scores(target))
		if err != nil {
			return 0, 0, err
		}
		return t.Critical(quantiles.Of(draws), 0, level)
	})
}
