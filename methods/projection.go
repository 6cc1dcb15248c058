package methods

import (
	"fmt"
	"maps"
	"math"
	"slices"

	"mcrun/internal/inference/boot"
	"mcrun/internal/inference/fit"
	"mcrun/internal/inference/hypothesis"
	"mcrun/internal/inference/interval"
	"mcrun/internal/inference/setup"
	"mcrun/internal/input/keys"
	"mcrun/internal/input/registry"
)

func init() {
	const summary = "the image, under the target, of an interval for a parameter or of a confidence region"
	setup.AddMethod("projection", summary, newProjection, setup.BuildsOnAnother)
}

// regions build the projections of confidence regions for several parameters.
var regions = map[string]setup.Builder{
	"ellipsoid":      newEllipsoid,
	"anderson-rubin": robustSetOf(boot.AR),
	"klm":            robustSetOf(boot.KLM),
	"clr":            robustSetOf(boot.CLR),
}

func robustSetOf(statistic boot.Statistic) setup.Builder {
	return func(k keys.Keys, s *setup.Setup) interval.Method {
		if s.Fit.Instrumented != nil {
			return hypothesis.NewWeak(k, s, statistic)
		}
		s.Declare(setup.IgnoresVariance)
		return newRobustSet(k, s, statistic)
	}
}

func newProjection(k keys.Keys, s *setup.Setup) interval.Method {
	s.RefusePrediction()
	choices := slices.DeleteFunc(slices.Sorted(maps.Keys(registry.Method.Kinds())), func(kind string) bool {
		return kind == "projection"
	})
	from := k.Choice("from", "ellipsoid", slices.Concat(slices.Sorted(maps.Keys(regions)), choices)...)
	if build := regions[from]; build != nil {
		return build(k, s)
	}
	return newImage(k, s, from)
}

// image is Davidson's (2000) proposal: an interval for ρ, carried onto a function of ρ such as ρʰ.
type image struct {
	fit     *fit.Fit
	param   int
	inner   *fit.Fit // the same model, with the parameter as its target
	tails   interval.Tails
	sources map[interval.Tails]*source
	curves  []*interval.Curve // by target
	// monotone says which targets are so over the whole line.
	monotone []bool
}

// A source is a method for the parameter, with its intervals on the current sample.
type source struct {
	method    interval.Method
	intervals map[float64]*sourceInterval // by level
}

type sourceInterval struct {
	interval.Interval
	turn int
	err  error
}

func newImage(k keys.Keys, s *setup.Setup, kind string) interval.Method {
	targets := len(s.Fit.Estimates)
	m := &image{
		fit:      s.Fit,
		sources:  map[interval.Tails]*source{},
		curves:   make([]*interval.Curve, targets),
		monotone: make([]bool, targets),
	}
	inner := s
	involved := s.Fit.Targets.Involved()
	if len(involved) == 1 {
		m.param = involved[0]
		inner = s.ForParameter(m.param)
	} else {
		const reason = "the targets depend on %d parameters, so no one interval can be carried onto them; " +
			`use from = "ellipsoid"`
		s.Refuse("from", fmt.Sprintf(reason, len(involved)))
	}
	m.inner = inner.Fit
	build := func(k *keys.Reader) *source {
		return &source{method: inner.BuildAnother(k, kind), intervals: map[float64]*sourceInterval{}}
	}
	m.tails = interval.ReadTails(s.Keys.Detached())
	m.sources[m.tails] = build(s.Keys)
	if k.Has("limits") && !k.Bool("limits", true) {
		k.Fail("limits", "a projection needs the limits")
	}
	if !m.tails.OneSided() || k.Failed() {
		return m
	}
	// One limit of the target may need the parameter's other limit, or both.
	for _, t := range []interval.Tails{m.tails.Mirrored(), interval.Equal} {
		other := s.Keys.Detached()
		other.Table = other.Table.With("tails", &keys.Value{Kind: keys.Text, Text: string(t)})
		m.sources[t] = build(other)
	}
	return m
}

func (m *image) Interval(dst *interval.Interval, target int, level float64) error {
	if m.curves[target] == nil {
		m.curves[target] = interval.NewCurve(m.fit.Targets, target)
		m.monotone[target] = m.curves[target].Image(m.param, math.Inf(-1), math.Inf(1), 0, 1).Monotone()
	}
	if !m.tails.OneSided() {
		in, e := m.carry(m.tails, target, level)
		return in.report(dst, e)
	}
	// The one limit comes from the parameter's limit on the side that gives it.
	side := m.tails
	slope := m.curves[target].At(m.inner.Estimates[0]).Slope
	if slope < 0 {
		side = side.Mirrored()
	}
	in, e := m.carry(side, target, level)
	if !m.monotone[target] {
		// Near a turning point or a pole the data cannot tell the side, and beyond one the limit may be lost.
		both, whole := m.carry(interval.Equal, target, level)
		lost := m.tails == interval.LowerOnly && math.IsInf(e.Lower, -1) ||
			m.tails == interval.UpperOnly && math.IsInf(e.Upper, 1)
		if lost || !whole.Monotone() || both.err != nil {
			in, e = both, whole
		}
	}
	err := in.report(dst, e)
	if m.tails == interval.LowerOnly {
		dst.Upper = math.Inf(1)
	} else {
		dst.Lower = math.Inf(-1)
	}
	return err
}

// carry returns the parameter's interval with these tails, and its image.
func (m *image) carry(t interval.Tails, target int, level float64) (*sourceInterval, interval.Extent) {
	s := m.sources[t]
	in := s.intervals[level]
	if in == nil {
		in = new(sourceInterval)
		s.intervals[level] = in
	}
	if in.turn != m.fit.Turn {
		in.Interval = interval.Interval{
			Estimate: m.inner.Estimates[0],
			StdErr:   m.inner.StdErrs[0],
			Warnings: in.Warnings[:0],
		}
		in.err = s.method.Interval(&in.Interval, 0, level)
		in.turn = m.fit.Turn
		if in.err == nil && !in.Empty && !(in.Lower <= in.Upper) {
			in.err = interval.ErrLimits
		}
	}
	if in.err != nil || in.Empty {
		return in, interval.Extent{}
	}
	return in, m.curves[target].Image(m.param, in.Lower, in.Upper, in.Estimate, in.StdErr)
}

// report gives dst the source's outcome, with the limits of its image.
func (in *sourceInterval) report(dst *interval.Interval, e interval.Extent) error {
	dst.Iterations = in.Iterations
	dst.FailedDraws = in.FailedDraws
	dst.Empty = in.Empty
	dst.Warnings = append(dst.Warnings, in.Warnings...)
	if in.err != nil || in.Empty {
		return in.err
	}
	return dst.SetExtent(e)
}
