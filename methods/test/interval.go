package test

import (
	"maps"
	"slices"

	"mcrun/internal/inference/interval"
	"mcrun/internal/inference/setup"
	"mcrun/internal/input/keys"
	"mcrun/internal/input/registry"
)

func init() {
	setup.AddTest("interval", "rejects where a method's interval excludes the null", newInterval, setup.BuildsOnAnother)
}

// byInterval has no P value. Its statistic is the null, and its critical values are the limits.
type byInterval struct{ method interval.Method }

func newInterval(k keys.Keys, s *setup.Setup) interval.Test {
	s.RefusePrediction()
	k.Require("from", `a method's kind, such as "percentile"`)
	from := k.Choice("from", "wald", slices.Sorted(maps.Keys(registry.Method.Kinds()))...)
	if from == "projection" {
		k.Fail("from", `a projection needs the key "from" itself; test the parameter that it is from`)
		from = "wald"
	}
	return &byInterval{method: s.BuildAnother(s.Keys, from)}
}

func (*byInterval) About() interval.Subject { return interval.EachTarget }

func (m *byInterval) Decide(dst *interval.Decision, target int, nulls []float64, level float64) error {
	dst.Statistic = nulls[0]
	if locator, locates := m.method.(interval.Locator); locates && !locator.FindsLimits() {
		side, err := locator.Locate(&dst.Interval, target, level, nulls[0])
		dst.Decide(side != interval.Inside)
		return err
	}
	if err := m.method.Interval(&dst.Interval, target, level); err != nil {
		return err
	}
	if !dst.Empty && !(dst.Lower <= dst.Upper) {
		return interval.ErrLimits
	}
	dst.Decide(dst.Empty || dst.SideOf(nulls[0]) != interval.Inside)
	return nil
}
