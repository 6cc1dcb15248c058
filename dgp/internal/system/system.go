// Package system runs a process's equations on the lane machine. In a batch of 32 replications the lanes run across
// them. For one sample with no lags they run down its columns. The processes "formula" and "iid" of package dgp use it.
package system

import (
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
	// GroupSize is the rows in a group, where some draw is made once for each. The burn-in counts to the first.
	GroupSize int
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
	Family   *distribution.Family
	A, B     node
	Part     int // of the stream
	Fixed    bool
	PerGroup bool // which needs a LongestLag, unless the arguments are constants and it has no Then
	// Then, if set, is what the column makes of the draw.
	Then func(draw *expr.Node) *expr.Node
}

// A draw is where a sampler puts its numbers.
type draw struct {
	*distribution.Sampler
	numbers  []float64
	perGroup bool
	kept     bool // they serve every replication
}

// SetDraw is Set for a draw.
func (s *System) SetDraw(column int, d Draw) node {
	own := &draw{numbers: *s.view(column, 0), perGroup: d.PerGroup}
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
	if d.PerGroup && (!own.Constant() || d.Then != nil) {
		begins := s.Given(s.beginsGroup)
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

func (s *System) beginsGroup(t int) float64 {
	if t == -s.BurnIn || t > 0 && t%s.GroupSize == 0 {
		return 1
	}
	return 0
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

// fill repeats a group's number for each of its steps, from the last, so that none is overwritten unread.
func (s *System) fill(d *draw) {
	if !d.perGroup || !d.Ahead() {
		d.Fill(d.numbers, s.steps)
		return
	}
	groups := s.batch.Rows / s.GroupSize
	d.Fill(d.numbers, groups)
	end := s.steps
	for g := groups - 1; g >= 0; g-- {
		first := 0
		if g > 0 {
			first = s.BurnIn + g*s.GroupSize
		}
		rows := d.numbers[first*d.Width : end*d.Width]
		for done := copy(rows, d.numbers[g*d.Width:][:d.Width]); done < len(rows); {
			done += copy(rows[done:], rows[:done])
		}
		end = first
	}
}
