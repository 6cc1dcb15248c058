package distribution

import (
	"math"
	"slices"

	"mcrun/dgp/stream"
	"mcrun/internal/draws/lanes"
	"mcrun/internal/numeric/expr"
	"mcrun/internal/numeric/kernel"
)

type node = *expr.Node

// A formula is a draw as an expression of one normal or uniform number.
type formula struct {
	normal bool
	of     func(x, a, b node) node
	// invalid is not zero where finite arguments are out of range.
	invalid func(a, b node) node
}

func secondNegative(_, b node) node { return b.Less(expr.Zero) }

// scaled returns a + b·z.
func scaled(z, a, b node) node {
	if a.Is(0) && b.Is(1) {
		return z
	}
	return expr.FMA(b, z, a)
}

// A Sampler makes a family's draws for a batch, in two steps. Fill takes numbers from the streams,
// and the expression Value turns those into the draws.
type Sampler struct {
	lanes.Streams
	family  *Family
	a, b    node
	draw    func(r *stream.Stream) float64 // where the arguments are constants
	current [kernel.Lanes]*stream.Stream
}

// Sampler returns one for these arguments.
func (f *Family) Sampler(a, b node, streams lanes.Streams) *Sampler {
	s := &Sampler{Streams: streams, family: f, a: a, b: b}
	x, knownA := a.Constant()
	y, knownB := b.Constant()
	if knownA && knownB && f.Accepts(x, y) {
		s.draw = f.prepared(x, y)
	}
	return s
}

// prepared is Draw for given arguments.
func (f *Family) prepared(a, b float64) func(r *stream.Stream) float64 {
	if f.prepare != nil {
		return f.prepare(a, b)
	}
	return func(r *stream.Stream) float64 { return f.draw(r, a, b) }
}

// Arguments returns the distribution's family, and its arguments as constants.
func (d *Distribution) Arguments() (f *Family, a, b node) {
	return d.family, expr.Const(d.a), expr.Const(d.b)
}

// Constant reports whether the arguments are.
func (s *Sampler) Constant() bool { return s.draw != nil }

// Ahead reports whether Fill takes all the numbers. If not, how many a draw takes depends on arguments that vary,
// so Value takes them, and Fill only starts the streams.
func (s *Sampler) Ahead() bool { return s.family.formula != nil || s.Constant() }

// Standard reports whether Fill gives plain normal or uniform numbers, which are finite.
func (s *Sampler) Standard() bool { return s.family.formula != nil }

// Fill sets so many rows of a [lanes.Slab].
func (s *Sampler) Fill(dst []float64, rows int) {
	switch {
	case s.Standard() && s.family.formula.normal:
		s.Normals(dst, rows)
	case s.Standard():
		s.Uniforms(dst, rows)
	case s.Constant():
		for lane := range min(s.Count, s.Width) {
			r := s.Start(lane)
			s.family.Restart()
			for t := range rows {
				dst[t*s.Width+lane] = s.draw(r)
			}
		}
	default:
		clear(s.current[:])
		for lane := range min(s.Count, s.Width) {
			s.current[lane] = s.Start(lane)
		}
	}
}

// Value returns the draws from what Fill gave. They are NaN where the arguments are out of range.
// Where wanted is zero they may be anything, and take nothing from the streams.
func (s *Sampler) Value(filled, wanted node) node {
	a, b, f := s.a, s.b, s.family.formula
	nan := expr.Const(math.NaN())
	switch {
	case !s.Ahead():
		return expr.Draw(s.drawRow, wanted.If(a, nan), b)
	case f == nil:
		return filled
	case s.Constant():
		return f.of(filled, a, b)
	}
	value := f.of(filled, a, b).Sub(a.Sub(a)).Sub(b.Sub(b)) // so that an infinite argument gives NaN
	return f.invalid(a, b).If(nan, value)
}

// drawRow takes a row of a slab, which in a batch of width 1 is consecutive rows of its one sample.
func (s *Sampler) drawRow(dst, a, b []float64) {
	for l := range dst {
		r := s.current[l%s.Width]
		if r != nil && s.family.Accepts(a[l], b[l]) {
			dst[l] = s.family.draw(r, a[l], b[l])
		} else {
			dst[l] = math.NaN()
		}
	}
}

// FillSlab gives each lane of a slab a sample of its own, by the arguments of each row, or NaN where those are out of
// range. A lane's stream is named by two uniform numbers at the counter.
func (f *Family) FillSlab(slab, a, b []float64, c kernel.Counter, r *stream.Stream) {
	constant := slices.Min(a) == slices.Max(a) && slices.Min(b) == slices.Max(b) && f.Accepts(a[0], b[0])
	if constant && f == normal {
		kernel.Normals(slab, c, 1)
		for i, z := range slab {
			slab[i] = math.FMA(b[0], z, a[0])
		}
		return
	}
	var names [2 * kernel.Lanes]float64
	kernel.Uniforms(names[:], c)
	draw := f.prepared(a[0], b[0])
	for lane := range kernel.Lanes {
		r.Reset(uint64(names[lane]*0x1p52), int(names[kernel.Lanes+lane]*0x1p31))
		for t := range a {
			x := math.NaN()
			if constant {
				x = draw(r)
			} else if f.Accepts(a[t], b[t]) {
				x = f.draw(r, a[t], b[t])
			}
			slab[t*kernel.Lanes+lane] = x
		}
	}
}
