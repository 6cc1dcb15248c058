package methods

import (
	"math"
	"slices"

	"mcrun/dgp"
	"mcrun/internal/inference/boot"
	"mcrun/internal/inference/fit"
	"mcrun/internal/stored/plan"
	"mcrun/internal/stored/tally"
)

// dataScan is the default of the key "scan" on one real sample, where care costs little.
const dataScan = 0.05

func (s *suite) Estimate(sample *dgp.Sample, seed uint64, replication int) []tally.Outcome {
	out := make([]tally.Outcome, len(s.Rows()))
	s.Apply(out, sample, slices.Repeat([]float64{math.NaN()}, len(s.targets)), seed, replication)
	return out
}

func (s *suite) Spreads() (spreads []plan.Spread) {
	var seen []*boot.Bootstrap
	for _, e := range s.entries {
		if e.bootstrap == nil || e.fit.err != nil || slices.Contains(seen, e.bootstrap) || !e.bootstrap.Fitted() {
			continue
		}
		seen = append(seen, e.bootstrap)
		for i, target := range s.targets {
			draws, err := e.bootstrap.Estimates(i)
			if err != nil {
				continue
			}
			se, _ := draws.StdErr()
			bias := e.bootstrap.Bias(draws)
			spread := plan.Spread{Method: e.label, Target: target, Estimate: draws.Centre, Bias: bias, StdErr: se}
			for j := range s.targets {
				covariance := math.NaN()
				if other, err := e.bootstrap.Estimates(j); err == nil {
					covariance = draws.Covariance(other)
				}
				spread.Covariances = append(spread.Covariances, covariance)
			}
			for _, x := range draws.Values {
				spread.Errors = append(spread.Errors, x-draws.Centre)
			}
			spreads = append(spreads, spread)
		}
	}
	return spreads
}

// lookBeyond tests a few values outside the limits, to see whether the set is more than this interval.
func (s *suite) lookBeyond(in *Interval, l locator, target int, level float64) {
	for _, side := range bothSides {
		for distance := 0.01; distance < 20 && fit.Finite(*in.limit(side)); distance *= 1.6 {
			s.testAgain(in, l, target, level, math.FMA(side.sign()*distance, in.StdErr, *in.limit(side)))
		}
	}
}

// testAgain tests a value outside the interval. It counts for nothing but a warning.
func (s *suite) testAgain(in *Interval, l locator, target int, level, value float64) {
	s.probe = Interval{Estimate: in.Estimate}
	if at, err := l.locate(&s.probe, target, level, value); err == nil && at == inside {
		in.Warn("the test accepts again beyond a limit")
	}
}
