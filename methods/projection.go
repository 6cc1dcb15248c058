package methods

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"

	"mcrun/dgp"
	"mcrun/internal/inference/fit"
	"mcrun/internal/input/keys"
	"mcrun/internal/input/registry"
)

func init() {
	Register("projection", "the image, under the target, of an interval for a parameter or of a confidence region",
		newProjection)
}

// regions build the projections of confidence regions for several parameters.
var regions = map[string]Builder{"ellipsoid": newEllipsoid}

func newProjection(k dgp.Keys, s *Setup) Method {
	s.refusePrediction()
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
	inner   *sharedFit // the same model, with the parameter as its target
	tails   tails
	sources map[tails]*source
	curves  []*curve // by target
	// monotone says which targets are so over the whole line.
	monotone []bool
}

// A source is a method for the parameter, with its intervals on the current sample.
type source struct {
	method    Method
	intervals map[float64]*sourceInterval // by level
}

type sourceInterval struct {
	Interval
	turn int
	err  error
}

func newImage(k dgp.Keys, s *Setup, kind string) Method {
	targets := len(s.fit.Estimates)
	m := &image{
		fit: s.fit.Fit, inner: s.fit, sources: map[tails]*source{},
		curves: make([]*curve, targets), monotone: make([]bool, targets),
	}
	involved := s.fit.Targets.Involved()
	if len(involved) == 1 {
		m.param, m.inner = involved[0], s.suite.refocus(s.fit, involved[0])
	} else {
		const reason = "the targets depend on %d parameters, so no one interval can be carried onto them; " +
			`use from = "ellipsoid"`
		s.refuse("from", fmt.Sprintf(reason, len(involved)))
	}
	build := func(k *keys.Reader) *source {
		method := kinds.Get(kind)(k, &Setup{suite: s.suite, keys: k, fit: m.inner})
		return &source{method: method, intervals: map[float64]*sourceInterval{}}
	}
	m.tails = readTails(s.keys.Detached())
	m.sources[m.tails] = build(s.keys)
	if k.Has("limits") && !k.Bool("limits", true) {
		k.Fail("limits", "a projection needs the limits")
	}
	if m.tails.mirrored() == m.tails || k.Failed() {
		return m
	}
	for _, t := range []tails{m.tails.mirrored(), equal} {
		other := s.keys.Detached()
		other.Table = other.Table.With("tails", &keys.Value{Kind: keys.Text, Text: string(t)})
		m.sources[t] = build(other)
	}
	return m
}

func (m *image) Interval(dst *Interval, target int, level float64) error {
	if m.curves[target] == nil {
		m.curves[target] = newCurve(m.fit.Targets, target)
		m.monotone[target] = m.curves[target].image(m.param, math.Inf(-1), math.Inf(1), 0, 1).monotone()
	}
	if m.tails.mirrored() == m.tails {
		in, e := m.carry(m.tails, target, level)
		return in.hand(dst, e)
	}
	// The one limit comes from the parameter's limit on the side that gives it.
	side := m.tails
	slope := m.curves[target].at(m.inner.Estimates[0]).slope
	if slope < 0 {
		side = side.mirrored()
	}
	in, e := m.carry(side, target, level)
	if !m.monotone[target] {
		// Near a turning point or a pole the data cannot tell the side, and beyond one the limit may be lost.
		both, whole := m.carry(equal, target, level)
		lost := m.tails == lowerOnly && math.IsInf(e.lower, -1) || m.tails == upperOnly && math.IsInf(e.upper, 1)
		if lost || !whole.monotone() || both.err != nil {
			in, e = both, whole
		}
	}
	err := in.hand(dst, e)
	if m.tails == lowerOnly {
		dst.Upper = math.Inf(1)
	} else {
		dst.Lower = math.Inf(-1)
	}
	return err
}

// carry returns the parameter's interval with these tails, and its image.
func (m *image) carry(t tails, target int, level float64) (*sourceInterval, extent) {
	s := m.sources[t]
	in := s.intervals[level]
	if in == nil {
		in = new(sourceInterval)
		s.intervals[level] = in
	}
	if in.turn != m.fit.Turn {
		in.Interval = Interval{Estimate: m.inner.Estimates[0], StdErr: m.inner.StdErrs[0], warnings: in.warnings[:0]}
		in.err, in.turn = s.method.Interval(&in.Interval, 0, level), m.fit.Turn
		if in.err == nil && !in.Empty && !(in.Lower <= in.Upper) {
			in.err = errLimits
		}
	}
	if in.err != nil || in.Empty {
		return in, extent{}
	}
	return in, m.curves[target].image(m.param, in.Lower, in.Upper, in.Estimate, in.StdErr)
}

// hand gives dst the source's outcome, with the limits of its image.
func (in *sourceInterval) hand(dst *Interval, e extent) error {
	dst.Iterations, dst.failedDraws, dst.Empty = in.Iterations, in.failedDraws, in.Empty
	dst.warnings = append(dst.warnings, in.warnings...)
	if in.err != nil || in.Empty {
		return in.err
	}
	return dst.setExtent(e)
}

var errImage = errors.New("the target is not defined anywhere in the interval that is projected")

const partlyDefined = "the target is not defined all over the set that is projected, " +
	"so the limits cover the part where it is"

func (in *Interval) setExtent(e extent) error {
	if e.lower > e.upper {
		return errImage
	}
	if e.partial {
		in.Warn(partlyDefined)
	}
	in.Lower, in.Upper = e.lower, e.upper
	return nil
}
