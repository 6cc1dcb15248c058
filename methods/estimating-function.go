package methods

import (
	"mcrun/internal/inference/interval"
	"mcrun/internal/inference/setup"
	"mcrun/internal/input/keys"
)

func init() {
	const summary = "the LM interval with one set of bootstrap critical values"
	setup.AddMethod("estimating-function", summary, newEstimatingFunction, setup.ResamplesScores)
}

// newEstimatingFunction is the interval of Hu and Kalbfleisch (2000), as Davidson and
// MacKinnon give it: their section 6 with resampled errors, their section 4 with
// resampled rows. No bootstrap sample is refitted.
func newEstimatingFunction(k keys.Keys, s *setup.Setup) interval.Method {
	f := s.ScoreFit()
	tails := interval.ReadTails(k)
	bootstrap := s.BootstrapFor(tails)
	quantiles := interval.ReadQuantiles(k)
	if refusal := bootstrap.RefusesScores(); refusal != "" {
		s.Refuse("resample", refusal)
	}
	critical := func(dst *interval.Interval, target int, level float64) (low, high float64, err error) {
		draws, err := dst.CountFailures(bootstrap.Scores(target))
		if err != nil {
			return 0, 0, err
		}
		return tails.Critical(quantiles.Of(draws), 0, level)
	}
	return interval.NewClassical(k, f, lm{}, critical)
}
