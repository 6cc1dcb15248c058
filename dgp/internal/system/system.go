// Package system runs a process's equations on the lane machine. In a batch of 32 replications the lanes run across
// them. For one sample with no lags they run down its columns. The processes "formula" and "iid" of package dgp use it.
package system

import (
	"slices"

	"mcrun/internal/draws/distribution"
	"mcrun/internal/draws/lanes"
	"mcrun/internal/input/sample"
	"mcrun/internal/numeric/expr"
	"mcrun/internal/numeric/kernel"
)

type node = *expr.Node

// A Shape is what a system knows before its equations.
type Shape struct {
	BurnIn int
	// Starts has each column's value before the first step.
	Starts []float64
	// LongestLag is the furthest that an equation looks back.
	LongestLag int
}

// A System draws a batch. Its steps are the burn-in and then the sample's rows.
type System struct {
	Shape
	batch *sample.Batch
	steps int
	lead  int         // the rows of start before the steps
	slabs [][]float64 // by column

	draws   []*draw
	stores  []node
	checked []int // the columns that may not be finite
	zeros   node  // by lane: the sum of zero times those
	program *expr.Program
}

// New returns a system with no equations, or nil if it cannot draw the batch.
func New(b *sample.Batch, shape Shape) *System {
	s := &System{Shape: shape, batch: b, steps: shape.BurnIn + b.Rows, zeros: expr.Zero}
	s.lead = max(b.Lags, shape.LongestLag)
	if b.Width == 1 {
		s.lead = kernel.RoundUp(s.lead, kernel.Lanes)
	}
	if b.Width == 1 && shape.LongestLag > 0 || !b.Holds((s.lead+s.steps)*len(shape.Starts)) {
		return nil
	}
	b.Columns = nil
	for _, start := range shape.Starts {
		slab := lanes.Slab(s.lead+s.steps+2*kernel.Lanes, b.Width)
		kernel.Fill(slab[:s.lead*b.Width], start)
		s.slabs = append(s.slabs, slab)
		b.Columns = append(b.Columns, slab[(s.lead+s.BurnIn-b.Lags)*b.Width:][:(b.Lags+b.Rows)*b.Width])
	}
	return s
}

// view returns a column from the first step on, so many rows back.
func (s *System) view(column, lag int) *[]float64 {
	v := s.slabs[column][(s.lead-lag)*s.batch.Width:]
	return &v
}

// Lag returns a column so many rows back.
func (s *System) Lag(column, by int) node { return expr.EarlierRows(s.view(column, by)) }

// Given returns values that are the same in every replication, by the row of the sample, which is negative
// in the burn-in.
func (s *System) Given(value func(t int) float64) node {
	values := lanes.Slab(s.steps, 1)
	for step := range s.steps {
		values[step] = value(step - s.BurnIn)
	}
	return s.shared(&values)
}

// SetGiven is Set for values that are Given.
func (s *System) SetGiven(column int, value func(t int) float64) node {
	rows, width := s.view(column, 0), s.batch.Width
	for step := range s.steps {
		kernel.Fill((*rows)[step*width:][:width], value(step-s.BurnIn))
	}
	if width == 1 {
		return expr.Slab(rows)
	}
	return s.Given(value)
}

// shared reads a value for each step, which all lanes have.
func (s *System) shared(values *[]float64) node {
	if s.batch.Width == 1 {
		return expr.Slab(values)
	}
	return expr.Column(values)
}

// Set gives a column its values, and returns them.
func (s *System) Set(column int, value node) node {
	s.stores = append(s.stores, value.Store(s.view(column, 0)))
	s.check(column, value)
	return value
}

var zero = expr.Scalar(new(float64)) // which, unlike the constant, annuls nothing

func (s *System) check(column int, value node) {
	s.checked = append(s.checked, column)
	if s.batch.Width > 1 {
		s.zeros = s.zeros.Add(expr.Dot(value, zero))
	}
}

// A Draw is the right side of an equation with a distribution.
type Draw struct {
	Family *distribution.Family
	A, B   node
	Part   int // of the stream
	Fixed  bool
	// Unit, if set, numbers from 0 the draw that each row takes. Unless the arguments are constants and there is no
	// Then, a unit's rows are consecutive, and the system needs a LongestLag.
	Unit func(t int) float64
	// Then, if set, is what the column makes of the draw.
	Then func(draw *expr.Node) *expr.Node
}

// A draw is where a sampler puts its numbers.
type draw struct {
	*distribution.Sampler
	numbers []float64
	units   []int32   // by step, if several share a draw
	count   int       // of the units
	drawn   []float64 // by unit
	kept    bool      // they serve every replication
}

// SetDraw is Set for a draw.
func (s *System) SetDraw(column int, d Draw) node {
	own := &draw{numbers: *s.view(column, 0)}
	for step := 0; d.Unit != nil && step < s.steps; step++ {
		own.units = append(own.units, int32(d.Unit(step-s.BurnIn)))
	}
	own.Sampler = d.Family.Sampler(d.A, d.B, lanes.Streams{Width: s.batch.Width, Part: d.Part, Fixed: d.Fixed})
	s.draws = append(s.draws, own)
	filled := expr.Slab(&own.numbers)
	if d.Fixed && own.Ahead() {
		own.kept, own.Width = true, 1
		own.numbers = lanes.Slab(s.steps, 1)
		filled = s.shared(&own.numbers)
	}
	valueOf := func(wanted node) node {
		if d.Then == nil {
			return own.Value(filled, wanted)
		}
		return d.Then(own.Value(filled, wanted))
	}
	if d.Unit != nil && (!own.Constant() || d.Then != nil) {
		begins := s.Given(func(t int) float64 {
			if t == -s.BurnIn {
				return 1
			}
			return d.Unit(t) - d.Unit(t-1)
		})
		return s.Set(column, begins.If(valueOf(begins), s.Lag(column, 1)))
	}
	value := valueOf(expr.One)
	if value != filled || own.kept {
		return s.Set(column, value)
	}
	if !own.Standard() {
		s.check(column, value)
	}
	return value
}

// Draw follows the last Set.
func (s *System) Draw(span sample.Span) {
	if s.program == nil {
		s.program = expr.CompileBatch(append([]node{s.zeros}, s.stores...)...)
	}
	reseeded := len(s.draws) == 0 || s.draws[0].Count == 0 || s.draws[0].Seed != span.Seed
	for _, d := range s.draws {
		d.Span = span
		if reseeded || !d.kept {
			s.fill(d)
		}
	}
	if reseeded {
		s.program.Load(s.steps)
		s.program.Update()
	}
	if s.batch.Width == 1 {
		s.runDown()
		return
	}
	s.program.Run(0, s.steps, nil)
	for l, sum := range s.program.Lanes(0) {
		s.batch.Drawn[l] = sum == 0
	}
}

// runDown takes each column of one sample as a slab.
func (s *System) runDown() {
	s.program.Run(0, kernel.RoundUp(s.steps, kernel.Lanes)/kernel.Lanes, nil)
	finite := true
	for _, column := range s.checked {
		finite = finite && kernel.Finite(s.slabs[column][s.lead:][:s.steps])
	}
	s.batch.Drawn[0] = finite
}

// fill gives each step the number of its unit.
func (s *System) fill(d *draw) {
	if d.units == nil || !d.Ahead() {
		d.Fill(d.numbers, s.steps)
		return
	}
	if d.drawn == nil {
		d.count = int(slices.Max(d.units)) + 1
		d.drawn = lanes.Slab(d.count, d.Width)
	}
	d.Fill(d.drawn, d.count)
	for step, unit := range d.units {
		if d.Width == 1 {
			d.numbers[step] = d.drawn[unit]
		} else {
			*(*[kernel.Lanes]float64)(d.numbers[step*kernel.Lanes:]) = [kernel.Lanes]float64(d.drawn[unit*kernel.Lanes:])
		}
	}
}
