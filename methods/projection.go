package methods

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"

	"mcrun/dgp"
	"mcrun/internal/registry"
	"mcrun/methods/internal/fit"
)

func init() {
	Register("projection", "the image, under the target, of an interval for a parameter or of a confidence region", newProjection)
}

// regions build the projections of confidence regions for several parameters.
var regions = map[string]Builder{"ellipsoid": newEllipsoid}

func newProjection(k dgp.Keys, s *Setup) Method {
	s.refusePrediction()
	choices := slices.DeleteFunc(slices.Sorted(maps.Keys(registry.Method.Kinds())), func(kind string) bool { return kind == "projection" })
	from := k.Choice("from", "ellipsoid", slices.Concat(slices.Sorted(maps.Keys(regions)), choices)...)
	if build := regions[from]; build != nil {
		return build(k, s)
	}
	return newImage(k, s, from)
}

// image is Davidson's (2000) proposal: an interval for ρ, carried onto a function of ρ such as ρʰ.
type image struct {
	fit        *fit.Fit
	param      int
	inner      *sharedFit // the same model, with the parameter as its target
	method     Method
	evaluators []*fit.Evaluator

	intervals map[float64]*innerInterval // by level
}

type innerInterval struct {
	Interval
	turn int
	err  error
}

func newImage(k dgp.Keys, s *Setup, kind string) Method {
	m := &image{fit: s.fit.Fit, inner: s.fit, intervals: map[float64]*innerInterval{}, evaluators: make([]*fit.Evaluator, len(s.fit.Estimates))}
	if involved := s.fit.Targets.Involved(); len(involved) == 1 {
		m.param, m.inner = involved[0], s.suite.refocus(s.fit, involved[0])
	} else {
		s.refuse("from", fmt.Sprintf(`the targets depend on %d parameters, so no one interval can be carried onto them; use from = "ellipsoid"`, len(involved)))
	}
	if m.method = kinds.Get(kind)(k, &Setup{suite: s.suite, keys: s.keys, fit: m.inner}); k.Has("limits") && !k.Bool("limits", true) {
		k.Fail("limits", "a projection needs the limits")
	}
	return m
}

func (m *image) Interval(dst *Interval, target int, level float64) error {
	in := m.intervals[level]
	if in == nil {
		in = new(innerInterval)
		m.intervals[level] = in
	}
	if in.turn != m.fit.Turn {
		in.Interval = Interval{Estimate: m.inner.Estimates[0], StdErr: m.inner.StdErrs[0], warnings: in.warnings[:0]}
		in.err, in.turn = m.method.Interval(&in.Interval, 0, level), m.fit.Turn
	}
	dst.Iterations, dst.failedDraws, dst.Empty, dst.warnings = in.Iterations, in.failedDraws, in.Empty, append(dst.warnings, in.warnings...)
	if in.err != nil || in.Empty {
		return in.err
	}
	if m.evaluators[target] == nil {
		m.evaluators[target] = m.fit.Targets.Evaluator(target)
	}
	return dst.carry(m.evaluators[target], m.param, in.Lower, in.Upper, in.Estimate)
}

var errImage = errors.New("the target is not defined all over the interval that is projected")

// carry sets the limits to the range of a function of one parameter over [from, to]. It looks at
// the ends, at zero, and at each turning point between the points of a grid. A pole makes the range unbounded.
func (in *Interval) carry(e *fit.Evaluator, param int, from, to, estimate float64) error {
	const pieces = 16
	in.Lower, in.Upper = math.Inf(1), math.Inf(-1)
	at := func(x float64) (value, slope float64) {
		e.Theta[param] = x
		value = e.Value()
		in.Lower, in.Upper = min(in.Lower, value), max(in.Upper, value)
		return value, e.Slope(param)
	}
	reach := math.FMA(4, math.Abs(estimate), 4) // of the grid, where the interval has no end
	start, end := from, to
	if math.IsInf(from, -1) {
		start = min(to, estimate) - reach
	}
	if math.IsInf(to, 1) {
		end = max(from, estimate) + reach
	}
	x := start
	value, slope := at(x)
	for i := 1; i <= pieces; i++ {
		next := min(math.FMA(float64(i)/pieces, end-start, start), end)
		if x < 0 && next > 0 {
			next, i = 0, i-1
		}
		nextValue, nextSlope := at(next)
		if slope*nextSlope < 0 {
			lo, hi := x, next
			for range 50 {
				if _, s := at((lo + hi) / 2); s*slope > 0 {
					lo = float64((lo + hi) / 2)
				} else {
					hi = float64((lo + hi) / 2)
				}
			}
		} else if slope*nextSlope > 0 && (nextValue-value)*slope < 0 && math.Abs(nextValue-value) > 1e-12*math.Abs(value) {
			in.Lower, in.Upper = math.Inf(-1), math.Inf(1)
		}
		x, value, slope = next, nextValue, nextSlope
	}
	at(from)
	if at(to); math.IsNaN(in.Lower) {
		return errImage
	}
	return nil
}
