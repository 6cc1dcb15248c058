package suite

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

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

// Describe follows Estimate. It gives the first model's n and clusters, and remarks on the others.
func (s *Suite) Describe(a *plan.Analysis, data *sample.Sample) {
	a.N = data.Rows()
	for i, m := range s.Models {
		f, name := m.Fits[0], cmp.Or(m.Label, "the model")
		if f.Sample == nil {
			continue
		}
		switch rows := f.Sample.Rows(); {
		case i == 0:
			a.N = rows
		case rows != a.N:
			a.Remarks = append(a.Remarks, fmt.Sprintf("%s has n = %d", name, rows))
		}
		if i == 0 && f.Clusters() != nil {
			f.Clusters().Read(f.Sample)
			a.Clusters = f.Clusters().Count()
		}
		if f.Selection != nil && f.Err == nil {
			order, criterion := f.Selection.Chosen()
			a.Remarks = append(a.Remarks, fmt.Sprintf("%s has %d lag(s) by %s", name, order, strings.ToUpper(criterion)))
		}
	}
	a.Trimmed = len(data.Columns[0]) - a.N
}
