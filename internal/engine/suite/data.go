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

// Estimate is Apply for one real sample, which has no known truth.
func (s *Suite) Estimate(data *sample.Sample, seed uint64, replication int) []tally.Outcome {
	out := make([]tally.Outcome, len(s.Rows()))
	s.Apply(out, data, boot.Replication{Seed: seed, Number: replication}, Lane{})
	return out
}

// Spreads describes the estimates of each bootstrap that the last sample needed, under the first label that uses it.
func (s *Suite) Spreads() (spreads []plan.Spread) {
	var seen []*boot.Bootstrap
	for _, r := range s.layout() {
		e := r.entry
		if e.bootstrap == nil || e.fit.Err != nil || slices.Contains(seen, e.bootstrap) || !e.bootstrap.Fitted() {
			continue
		}
		seen = append(seen, e.bootstrap)
		for target := range e.fit.Estimates {
			if spread, ok := e.spread(target); ok {
				spreads = append(spreads, spread)
			}
		}
	}
	return spreads
}

// spread reports false if too few of the target's draws succeeded.
func (e *entry) spread(target int) (spread plan.Spread, ok bool) {
	draws, err := e.bootstrap.Estimates(target)
	if err != nil {
		return spread, false
	}
	spread = plan.Spread{Model: e.model.Label, Method: e.label, Target: e.fit.Labels[target], Estimate: draws.Centre}
	spread.StdErr, _ = draws.StdErr()
	spread.Bias = e.bootstrap.Bias(draws)
	for j := range e.fit.Estimates {
		covariance := math.NaN()
		if other, err := e.bootstrap.Estimates(j); err == nil {
			covariance = draws.Covariance(other)
		}
		spread.Covariances = append(spread.Covariances, covariance)
	}
	for _, x := range draws.Values {
		spread.Errors = append(spread.Errors, x-draws.Centre)
	}
	return spread, true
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
