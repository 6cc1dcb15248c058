package interval

import (
	"errors"
	"math"

	"mcrun/internal/inference/fit"
)

// An Extent is the range of a target over a set of parameters.
type Extent struct {
	Lower, Upper float64
	Partial      bool // the target is not defined on all of the set

	rises, falls, breaks bool // what a function of one parameter does there
}

// Monotone reports whether a function of one parameter has neither a turning point nor a pole in the set.
func (e Extent) Monotone() bool { return !(e.rises && e.falls) && !e.breaks }

// Include widens the range to hold a value, unless that is NaN.
func (e *Extent) Include(value float64) {
	if !math.IsNaN(value) {
		e.Lower, e.Upper = min(e.Lower, value), max(e.Upper, value)
	}
}

// A Curve is a target as a function of one parameter.
type Curve struct {
	Target *fit.Evaluator
	Edges  []*fit.Evaluator // zero where the target may have a pole, or end

	// Of the search in hand.
	param          int
	from, to, unit float64
	splits         int
	found          Extent
}

// NewCurve returns that of one target.
func NewCurve(t fit.Targets, target int) *Curve {
	e := t.Evaluator(target)
	return &Curve{Target: e, Edges: t.Edges(target, e.Theta)}
}

type curvePoint struct {
	x, value, Slope float64
	signs           uint64 // of the edges
}

func (c *Curve) value(x float64) float64 {
	c.Target.Theta[c.param] = x
	return c.Target.Value()
}

// At evaluates the curve along the parameter of the last Image.
func (c *Curve) At(x float64) curvePoint {
	p := curvePoint{x: x, value: c.value(x)}
	p.Slope = c.Target.Slope(c.param)
	for i, edge := range c.Edges {
		if edge.Value() < 0 {
			p.signs ^= 1 << (i % 64)
		}
	}
	return p
}

// visit is At, for a point that counts. An infinite value does not, since at a pole its sign is arbitrary.
func (c *Curve) visit(x float64) curvePoint {
	p := c.At(x)
	if fit.Finite(p.value) {
		c.found.Include(p.value)
		c.found.rises = c.found.rises || p.Slope > 0
		c.found.falls = c.found.falls || p.Slope < 0
	}
	return p
}

// Image returns the range over [from, to]. An end that is infinite is approached from the centre, in steps of
// the unit at first.
func (c *Curve) Image(param int, from, to, centre, unit float64) Extent {
	const pieces = 16
	if !(unit > 0 && fit.Finite(unit)) {
		unit = math.Abs(centre) + 1
	}
	c.param = param
	c.from, c.to = from, to
	c.unit = unit
	c.splits = 0
	c.found = Extent{Lower: math.Inf(1), Upper: math.Inf(-1)}
	start, end := from, to
	if math.IsInf(from, -1) {
		start = min(to, centre)
		c.runOut(start, -1)
	}
	if math.IsInf(to, 1) {
		end = max(from, centre)
		c.runOut(end, 1)
	}
	last := c.visit(start)
	for i := 1; i < pieces; i++ {
		last = c.step(last, math.FMA(float64(i)/pieces, end-start, start))
	}
	c.step(last, end)
	return c.found
}

// runOut follows the curve from x to one of the infinities.
func (c *Curve) runOut(x, sign float64) {
	far := 1e9 * (math.Abs(x) + c.unit + 1)
	last := c.visit(x)
	for distance := c.unit / 4; distance < far; distance *= 1.5 {
		last = c.step(last, math.FMA(sign, distance, x))
	}
	limit := Divergence(func(scale float64) float64 { return c.value(x + sign*far/scale) })
	if math.IsNaN(limit) {
		limit = c.value(math.Inf(int(sign)))
	}
	c.found.Include(limit)
}

// step searches from a point to x, by way of zero, where powers turn.
func (c *Curve) step(a curvePoint, x float64) curvePoint {
	if min(a.x, x) < 0 && max(a.x, x) > 0 {
		a = c.step(a, 0)
	}
	b := c.visit(x)
	c.search(a, b)
	return b
}

// search halves a piece for as long as it may hold a turning point, a pole or the end of the target's domain.
func (c *Curve) search(a, b curvePoint) {
	const mostSplits = 20_000 // for a target that oscillates without end
	if math.IsNaN(a.value) && math.IsNaN(b.value) {
		c.found.Partial = true
	} else if a.value == b.value {
		c.found.Include(a.value) // which may have overflowed
	}
	if looksMonotone(a, b) || c.splits == mostSplits {
		return
	}
	middle := float64((a.x + b.x) / 2)
	if middle == a.x || middle == b.x || math.Abs(b.x-a.x) < 1e-17*c.unit {
		c.closeIn(middle)
		return
	}
	c.splits++
	p := c.visit(middle)
	c.search(a, p)
	c.search(p, b)
}

// looksMonotone reports whether two points could end a monotone arc: the chord's slope then lies between theirs.
func looksMonotone(a, b curvePoint) bool {
	switch {
	case a.signs != b.signs || fit.Finite(a.value) != fit.Finite(b.value):
		return false
	case !fit.Finite(a.value) || a.x == b.x:
		return true
	case min(a.Slope, b.Slope) < 0 && max(a.Slope, b.Slope) > 0:
		return false
	}
	chord := (b.value - a.value) / (b.x - a.x)
	rounding := math.FMA(1e-6, math.Abs(chord), 1e-13*(math.Abs(a.value)+math.Abs(b.value))/math.Abs(b.x-a.x))
	return !(chord+rounding < min(a.Slope, b.Slope) || chord-rounding > max(a.Slope, b.Slope))
}

// closeIn looks for a pole at x, from either side.
func (c *Curve) closeIn(x float64) {
	near := max(1e-13*math.Abs(x), 1e-11*c.unit)
	for _, offset := range [...]float64{-near, near} {
		if x+offset < c.from || x+offset > c.to {
			continue
		}
		limit := Divergence(func(scale float64) float64 { return c.value(math.FMA(scale, offset, x)) })
		c.found.Include(limit)
		c.found.breaks = c.found.breaks || !math.IsNaN(limit)
	}
}

// Divergence returns the infinity to which f tends as its argument falls to zero, or NaN if there is none.
// Over steps of a fixed ratio, the increments of a logarithm are equal, and those of a function with a limit die away.
func Divergence(f func(scale float64) float64) float64 {
	const ratio = 16
	value := f(ratio * ratio * ratio)
	increment := 0.0
	for scale := float64(ratio * ratio); scale >= 1; scale /= ratio {
		next := f(scale)
		if math.IsInf(next, 0) {
			return next
		}
		change := next - value
		if !(math.Abs(change) > 1e-12*math.Abs(value)) || increment != 0 && change/increment < 0.95 {
			return math.NaN()
		}
		value = next
		increment = change
	}
	return math.Copysign(math.Inf(1), increment)
}

var errImage = errors.New("the target is not defined anywhere in the interval that is projected")

const partlyDefined = "the target is not defined all over the set that is projected, " +
	"so the limits cover the part where it is"

// SetExtent makes the interval the range of a target, and fails if that is empty.
func (in *Interval) SetExtent(e Extent) error {
	if e.Lower > e.Upper {
		return errImage
	}
	if e.Partial {
		in.Warn(partlyDefined)
	}
	in.Lower, in.Upper = e.Lower, e.Upper
	return nil
}
