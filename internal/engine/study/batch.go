package study

import (
	"slices"

	"mcrun/dgp"
	"mcrun/internal/engine/suite"
	"mcrun/internal/input/sample"
	"mcrun/internal/numeric/kernel"
	"mcrun/internal/stored/tally"
)

// A batch is the replications that a cell has drawn ahead.
type batch struct {
	samples *sample.Batch
	draw    func(sample.Span) // nil if the cell draws each sample by itself
	span    sample.Span
	judged  *suite.Batch            // nil if it can judge no row
	alone   map[string]*suite.Batch // by label, for timing
	view    *dgp.Sample             // of a batch of width 1
}

// mostToFitSideBySide bounds the numbers in a sample. With more, a batch leaves the caches, and a fit's cost is
// that of its arithmetic anyway.
const mostToFitSideBySide = 1 << 16

// newBatch chooses how to draw: down the columns of one sample if it can, unless the lanes also serve to judge.
func (c *Cell) newBatch() *batch {
	small := len(c.process.Columns())*(c.lags+c.rows) <= mostToFitSideBySide
	if small && c.can.outside == nil && c.offerAhead() {
		return c.batchOfWidth(kernel.Lanes)
	}
	if !small || !c.suite.Batches() || c.can.outside != nil {
		if b := c.batchOfWidth(1); b.draw != nil {
			return b
		}
		return c.batchOfWidth(kernel.Lanes)
	}
	b := c.batchOfWidth(kernel.Lanes)
	if b.draw == nil {
		b.draw = c.drawLanes(b.samples)
	}
	b.judged, b.alone = c.suite.NewBatch(b.samples, ""), map[string]*suite.Batch{}
	return b
}

// offerAhead shows the batch's later samples to the models that would use them, and reports whether there is one.
func (c *Cell) offerAhead() (offered bool) {
	for _, m := range c.suite.Models {
		if !m.ReadsAhead {
			continue
		}
		space := dgp.NewSample(c.process.Columns(), c.rows, c.lags)
		offered, m.Ahead = true, func(later int) *dgp.Sample {
			b := c.batch
			lane := m.Replication.Number + later - b.span.First
			if b.draw == nil || lane < 0 || lane >= b.span.Count || !b.samples.Drawn[lane] {
				return nil
			}
			b.samples.Get(space, lane)
			return space
		}
	}
	return offered
}

// batchOfWidth has no draw unless the process gives one. A prediction needs the state that Draw leaves in the process.
func (c *Cell) batchOfWidth(width int) *batch {
	b := &batch{samples: &sample.Batch{Width: width, Lags: c.lags, Rows: c.rows}}
	if c.can.batches != nil && !c.suite.Predicts() {
		b.draw = c.can.batches.Batches(b.samples)
	}
	b.view = &dgp.Sample{Names: c.process.Columns(), Columns: b.samples.Columns, Lags: c.lags}
	return b
}

// drawLanes is Batches for any process.
func (c *Cell) drawLanes(b *sample.Batch) func(sample.Span) {
	for range c.process.Columns() {
		b.Columns = append(b.Columns, kernel.Alloc[float64]((b.Lags+b.Rows)*b.Width))
	}
	return func(span sample.Span) {
		for lane := range span.Count {
			b.Drawn[lane] = c.draw(span.First+lane) == nil
			b.Set(lane, c.sample)
		}
	}
}

// lane returns a replication's place in the batch. If it has none, the batch is drawn anew from there, up to last.
func (c *Cell) lane(replication, last int) int {
	if c.batch == nil {
		c.batch = c.newBatch()
	}
	b := c.batch
	lane := replication - b.span.First
	if b.draw == nil || lane >= 0 && lane < b.span.Count && b.span.Seed == c.seed {
		return lane
	}
	beforeCarry := 1<<32 - replication%(1<<32)
	b.span = sample.Span{Seed: c.seed, First: replication, Count: min(b.samples.Width, last-replication+1, beforeCarry)}
	b.draw(b.span)
	if b.judged != nil {
		b.judged.Run(b.span.Count)
	}
	return 0
}

// A Run is the outcomes of one replication, or those of several as lanes of a batch.
type Run struct {
	First, Count int
	outcomes     []tally.Outcome
	batches      []tally.Batch
	lane         int
}

// Next does the first of some replications, and as many more as come with it. The run lasts until the next call.
func (c *Cell) Next(replications tally.Range) Run {
	lane := c.lane(replications.First, replications.Last)
	r := Run{First: replications.First, outcomes: c.outcomes, lane: lane}
	if b := c.batch; b.judged != nil && b.judged.Whole[lane] {
		whole := b.judged.Whole[lane:min(b.span.Count, lane+replications.Count())]
		r.batches, r.Count = b.judged.Rows, len(whole)
		if end := slices.Index(whole, false); end >= 0 {
			r.Count = end
		}
		return r
	}
	r.Count = 1
	c.Replicate(r.First)
	return r
}

// AddTo counts the run.
func (r Run) AddTo(cell *tally.Cell, rows []tally.Row) {
	if r.batches == nil {
		cell.Add(rows, r.outcomes, r.First)
		return
	}
	cell.AddBatch(rows, r.batches, r.lane, r.lane+r.Count, r.First)
}

// Outcomes returns those of the run's i-th replication, in space that the next call reuses.
func (r Run) Outcomes(i int) []tally.Outcome {
	for row := range r.batches {
		r.batches[row].Outcome(&r.outcomes[row], r.lane+i)
	}
	return r.outcomes
}
