package sample

import "mcrun/internal/numeric/kernel"

// A Batch is the samples of consecutive replications, side by side.
type Batch struct {
	// Width is the number of lanes: 1, or kernel.Lanes.
	Width int
	// Lags and Rows are those of each sample.
	Lags, Rows int
	// Columns have row t of lane l at [t·Width + l], lags first.
	Columns [][]float64
	// Drawn says which lanes hold a sample that is all finite. The others are best drawn by themselves.
	Drawn [kernel.Lanes]bool
}

// A Span is the replications that a batch is drawn for. Their numbers differ only in the low 32 bits.
type Span struct {
	Seed         uint64
	First, Count int
}

// mostValues bounds the numbers in the slabs that a batch is drawn in.
const mostValues = 1 << 22

// Holds reports whether so many rows, counted over all the slabs, may lie side by side.
func (b *Batch) Holds(rows int) bool { return b.Width == 1 || rows <= mostValues/b.Width }

// Get copies a lane to a sample.
func (b *Batch) Get(dst *Sample, lane int) {
	for j, column := range dst.Columns {
		from := b.Columns[j][lane:]
		for t := range column {
			column[t] = from[t*b.Width]
		}
	}
}

// Set copies a sample to a lane.
func (b *Batch) Set(lane int, s *Sample) {
	for j, column := range s.Columns[:len(b.Columns)] {
		to := b.Columns[j][lane:]
		for t, x := range column {
			to[t*b.Width] = x
		}
	}
}
