package methods

import "mcrun/dgp"

func init() {
	Register("estimating-function", "the LM interval with one set of bootstrap critical values", newEstimatingFunction)
}

// newEstimatingFunction is the interval of Hu and Kalbfleisch (2000), as Davidson and
// MacKinnon give it: their section 6 with resampled errors, their section 4 with
// resampled rows. No bootstrap sample is refitted.
func newEstimatingFunction(k dgp.Keys, s *Setup) Method {
	f, t := s.restrictedFit(), readTails(k)
	b, quantiles := s.bootstrapFor(t, false), readQuantiles(k)
	if refusal := b.RefusesScores(); refusal != "" {
		s.refuse("resample", refusal)
	}
	return &classical{newInverter(f, lm{}), k.Bool("limits", true), func(dst *Interval, target int, level float64) (float64, float64, error) {
		draws, err := dst.use(b.Scores(target))
		if err != nil {
			return 0, 0, err
		}
		return t.critical(quantiles.Of(draws), 0, level)
	}}
}
