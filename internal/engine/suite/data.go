package suite

import (
	"math"
	"slices"

	"mcrun/internal/inference/boot"
	"mcrun/internal/inference/fit"
	"mcrun/internal/inference/interval"
	"mcrun/internal/input/sample"
	"mcrun/internal/stored/plan"
	"mcrun/internal/stored/tally"
)

func (s *Suite) Estimate(data *sample.Sample, seed uint64, replication int) []tally.Outcome {
	out := make([]tally.Outcome, len(s.Rows()))
	s.Apply(out, data, slices.Repeat([]float64{math.NaN()}, len(s.Targets)), seed, replication)
	return out
}

func (s *Suite) Spreads() (spreads []plan.Spread) {
	var seen []*boot.Bootstrap
	for _, e := range s.entries {
		if e.bootstrap == nil || e.fit.Err != nil || slices.Contains(seen, e.bootstrap) || !e.bootstrap.Fitted() {
			continue
		}
		seen = append(seen, e.bootstrap)
		for i, target := range s.Targets {
			draws, err := e.bootstrap.Estimates(i)
			if err != nil {
				continue
			}
			se, _ := draws.StdErr()
			bias := e.bootstrap.Bias(draws)
			spread := plan.Spread{Method: e.label, Target: target, Estimate: draws.Centre, Bias: bias, StdErr: se}
			for j := range s.Targets {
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
func (s *Suite) lookBeyond(in *interval.Interval, l interval.Locator, target int, level float64) {
	for _, side := range interval.BothSides {
		for distance := 0.01; distance < 20 && fit.Finite(*in.Limit(side)); distance *= 1.6 {
			s.testAgain(in, l, target, level, math.FMA(side.Sign()*distance, in.StdErr, *in.Limit(side)))
		}
	}
}

// testAgain tests a value outside the interval. It counts for nothing but a warning.
func (s *Suite) testAgain(in *interval.Interval, l interval.Locator, target int, level, value float64) {
	s.probe = interval.Interval{Estimate: in.Estimate}
	if at, err := l.Locate(&s.probe, target, level, value); err == nil && at == interval.Inside {
		in.Warn("the test accepts again beyond a limit")
	}
}
