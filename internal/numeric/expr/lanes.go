package expr

import (
	"mcrun/internal/numeric/kernel"
)

// laneCode is the part of a program that runs on the lane machine.
type laneCode struct {
	machine kernel.Machine
	feed    Feed
	// The stable stages depend on no variable, so what they hand on is remembered for each slab.
	stable, varying           []stage
	stableLoops, varyingLoops bool // some such stage passes over the rows
	handed                    int  // registers, the first ones; the last tables are their memory
	memory                    [][]float64
	remembered                []bool

	scalars []binding // registers to fill from outside
	slabs   []slabTable
	columns []binding // whose register is a table
	outputs []uint32
	calls   []*rowsCall
}

type binding struct {
	register uint32
	slot     int32
}

type slabTable struct {
	table uint32
	from  *[]float64
}

// A stage runs once, or once for each row.
type stage struct {
	loop     bool
	segments []segment
	calls    []*rowsCall // which follow it
}

// A segment is machine code and then, unless it is the last, a call in Go.
type segment struct {
	code kernel.Code
	fn   *function
	call kernel.Instr
}

func (c *laneCode) register(at uint32) []float64 { return c.machine.Registers[at : at+kernel.Lanes] }

func (c *laneCode) forget() { clear(c.remembered) }

func (c *laneCode) spread(p *Program) {
	p.findColumns(0)
	for _, b := range c.scalars {
		if dst, x := c.register(b.register), p.scalars[b.slot]; dst[0] != x || x == 0 {
			for l := 0; l < kernel.Lanes; l += 4 {
				*(*[4]float64)(dst[l:]) = [4]float64{x, x, x, x}
			}
		}
	}
}

// Run evaluates the lanes of a slab of so many rows, resampling columns by index. Until the
// next Load, the same slab number must stand for the same Slab inputs and index.
func (p *Program) Run(slab, rows int, index []uint64) {
	c := p.lanes
	c.machine.Index, c.feed = index, nil
	p.run(slab, rows)
}

// A Feed brings in the next rows of a long sample, from the one given, and returns their number. It returns them
// as an index, or else it points the Slab inputs at them.
type Feed func(from int) (rows int, index []uint64)

// Stream is Run for a slab too long to hold. With an index, the program must read its rows only by Resample.
func (p *Program) Stream(slab, rows int, feed Feed) {
	p.lanes.feed = feed
	p.run(slab, rows)
}

func (c *laneCode) findSlabs() {
	for _, t := range c.slabs {
		c.machine.Tables[t.table] = *t.from
	}
}

func (p *Program) run(slab, rows int) {
	c := p.lanes
	tables := c.machine.Tables
	for _, call := range c.calls {
		call.resize(rows)
	}
	c.findSlabs()
	if len(c.varying) == 0 { // nothing would come back for the sums
		p.runStages(c.stable, rows)
		return
	}
	for len(c.memory) <= slab {
		c.memory, c.remembered = append(c.memory, kernel.Alloc[float64](c.handed*stride)), append(c.remembered, false)
	}
	memory := c.memory[slab]
	if !c.remembered[slab] {
		p.runStages(c.stable, rows)
		copy(memory, c.machine.Registers)
		c.remembered[slab] = true
	}
	for i := range c.handed {
		tables[len(tables)-c.handed+i] = memory[i*stride:]
	}
	p.runStages(c.varying, rows)
}

// RereadsRows reports whether a Run passes over the rows again after the lanes' variables have changed.
func (p *Program) RereadsRows() bool { return p.lanes.varyingLoops }

// ReadsRows reports whether the next Run of a slab passes over its rows at all.
func (p *Program) ReadsRows(slab int) bool {
	c := p.lanes
	remembered := slab < len(c.remembered) && c.remembered[slab]
	return c.varyingLoops || c.stableLoops && !remembered
}

// Forget says that a slab's number now stands for other inputs.
func (p *Program) Forget(slab int) {
	if slab < len(p.lanes.remembered) {
		p.lanes.remembered[slab] = false
	}
}

// Lanes returns output i of the last Run, in space that the next one reuses.
func (p *Program) Lanes(i int) []float64 { return p.lanes.register(p.lanes.outputs[i]) }

func (p *Program) runStages(stages []stage, rows int) {
	c := p.lanes
	for i := range stages {
		switch s := &stages[i]; {
		case !s.loop:
			c.exec(s, 1)
		case c.feed == nil:
			c.exec(s, rows)
			for _, call := range s.calls {
				call.run()
			}
		default:
			p.stream(s, rows)
		}
	}
}

func (p *Program) stream(s *stage, rows int) {
	c := p.lanes
	for from := 0; from < rows; {
		var count int
		count, c.machine.Index = c.feed(from)
		if c.machine.Index == nil {
			c.findSlabs()
			p.findColumns(from)
		}
		c.exec(s, count)
		from += count
	}
	p.findColumns(0)
}

// findColumns points the machine at the columns, from a row on.
func (p *Program) findColumns(from int) {
	for _, b := range p.lanes.columns {
		column := p.columns[b.slot]
		p.lanes.machine.Tables[b.register] = column[from:]
	}
}

func (c *laneCode) exec(s *stage, rows int) {
	if len(s.segments) == 1 {
		c.machine.Exec(&s.segments[0].code, 0, rows)
		return
	}
	for row := range rows {
		for i := range s.segments {
			seg := &s.segments[i]
			c.machine.Exec(&seg.code, row, row+1)
			if seg.fn != nil {
				seg.fn.each(
					c.register(seg.call.Dst),
					c.register(seg.call.A),
					c.register(seg.call.B),
					c.register(seg.call.C),
				)
			}
		}
	}
}
