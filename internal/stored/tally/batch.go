package tally

import (
	"math"
	"slices"

	"mcrun/internal/numeric/kernel"
	op "mcrun/internal/numeric/kernel/constants"
)

// A Batch is one row's outcomes in consecutive replications, by lane. Where it has an outcome, any estimate and
// standard error are finite, and the limits do not cross.
type Batch struct {
	// Verdicts have Failure where the batch has no outcome.
	Verdicts    [kernel.Lanes]Verdict
	Truth, Null float64
	Warning     string // of every outcome, if it is not empty

	Test bool

	// Any of these may be nil. Truths and Nulls are for those that vary.
	Truths, Nulls       []float64
	Freedoms            []float64
	Estimates, StdErrs  []float64
	Lowers, Uppers      []float64
	Statistics, PValues []float64
	// Widths and RelativeWidths are a path's.
	Widths, RelativeWidths []float64
}

// Outcome sets o to that of a lane.
func (b *Batch) Outcome(o *Outcome, lane int) {
	o.Reset(b.Truth)
	o.Verdict = b.Verdicts[lane]
	if b.Warning != "" {
		o.Warnings = append(o.Warnings, b.Warning)
	}
	if b.Test {
		o.Null = b.Null
	}
	take := func(dst *float64, lanes []float64) {
		if lanes != nil {
			*dst = lanes[lane]
		}
	}
	take(&o.Truth, b.Truths)
	take(&o.Null, b.Nulls)
	take(&o.Estimate, b.Estimates)
	take(&o.StdErr, b.StdErrs)
	take(&o.Freedom, b.Freedoms)
	take(&o.Lower, b.Lowers)
	take(&o.Upper, b.Uppers)
	take(&o.Statistic, b.Statistics)
	take(&o.PValue, b.PValues)
	if !b.Test {
		o.Length = o.Upper - o.Lower
	}
	take(&o.Length, b.Widths)
	take(&o.RelativeWidth, b.RelativeWidths)
}

// AddBatch is Add for the lanes from ≤ l < to, which have outcomes in every row. The first is of this replication.
func (c *Cell) AddBatch(rows []Row, batches []Batch, from, to, replication int) {
	c.prepare(rows)
	for i := range batches {
		c.Rows[i].addBatch(&batches[i], from, to, replication)
		for j := c.rivals[i]; j >= 0; j = c.rivals[j] {
			c.missedTogether(rows, i, j, batches[i].missedWith(&batches[j], from, to))
		}
	}
	c.Done = c.Done.With(Range{replication, replication + to - from - 1})
}

func (b *Batch) missedWith(other *Batch, from, to int) (count int64) {
	for l := from; l < to; l++ {
		if b.Verdicts[l] != Covers && other.Verdicts[l] != Covers {
			count++
		}
	}
	return count
}

func (t *Tally) addBatch(b *Batch, from, to, replication int) {
	if b.Widths != nil {
		var o Outcome
		for l := from; l < to; l++ {
			b.Outcome(&o, l)
			t.Add(&o, replication+l-from)
		}
		return
	}
	count := to - from
	t.Counts[Replications] += int64(count)
	var counts uint64 // a byte for each verdict
	for _, v := range b.Verdicts[from:to] {
		counts += 1 << (8 * v & 63)
	}
	for v, counter := range verdictCounters {
		t.Counts[counter] += int64(uint8(counts >> (8 * v)))
	}
	for i := 0; b.Warning != "" && i < count; i++ {
		t.Warnings.add(b.Warning, 1, replication+i)
	}
	if b.PValues != nil {
		t.Histograms[PValues].AddAll(b.PValues[from:to], Fine)
	}
	if b.Statistics != nil {
		t.Histograms[Statistics].AddAll(b.Statistics[from:to], Finest)
	}
	if b.Estimates == nil {
		return
	}
	var space, truths [kernel.Lanes]float64
	x := space[:count] // and the rest stays zero
	kernel.Fill(truths[:], b.Truth)
	if b.Truths != nil {
		copy(truths[:], b.Truths[from:to])
	}
	if !math.IsNaN(truths[0]) {
		kernel.Apply(op.Sub, x, b.Estimates[from:], truths[:], x)
		t.Counts[Estimates] += int64(count)
		t.addAllPowers(Error, 4, &space)
	}
	if b.StdErrs != nil {
		kernel.Apply(op.Mul, x, b.StdErrs[from:], b.StdErrs[from:], x)
		t.Counts[StdErrs] += int64(count)
		t.addAllPowers(Variance, 2, &space)
		copy(x, b.StdErrs[from:])
		t.Counts[SummedStdErrs] += int64(count)
		t.addAllPowers(StdErr, 1, &space)
	}
	if b.Freedoms != nil {
		copy(x, b.Freedoms[from:])
		t.Counts[Freedoms] += int64(count)
		t.addAllPowers(Freedom, 2, &space)
	}
	if b.Test {
		return
	}
	kernel.Apply(op.Sub, x, b.Uppers[from:], b.Lowers[from:], x)
	t.addLengths(&space, count)
	if !math.IsNaN(truths[0]) {
		kernel.Apply(op.Sub, x, b.Lowers[from:], truths[:], x)
		t.Histograms[Lowers].AddAll(x, Coarse)
		kernel.Apply(op.Sub, x, b.Uppers[from:], truths[:], x)
		t.Histograms[Uppers].AddAll(x, Coarse)
	}
}

// addLengths takes the first so many, and may overwrite them.
func (t *Tally) addLengths(lengths *[kernel.Lanes]float64, count int) {
	bounded := lengths[:count]
	if !kernel.Finite(lengths[:]) {
		bounded = slices.DeleteFunc(bounded, func(x float64) bool { return math.IsInf(x, 1) }) // which leaves zeros
	}
	t.Counts[Unbounded] += int64(count - len(bounded))
	t.Counts[Bounded] += int64(len(bounded))
	t.Histograms[Lengths].AddAll(bounded, Fine)
	t.addAllPowers(Length, 2, lengths)
}

func (t *Tally) addAllPowers(first, count int, x *[kernel.Lanes]float64) {
	t.Sums[first].AddAll(x)
	var space [kernel.Lanes]float64
	powers := x
	for i := 1; i < count; i++ {
		kernel.Apply(op.Mul, space[:], powers[:], x[:], x[:])
		powers = &space
		t.Sums[first+i].AddAll(powers)
	}
}
