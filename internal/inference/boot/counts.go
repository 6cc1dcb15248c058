package boot

import (
	"slices"

	"mcrun/internal/numeric/expr"
	"mcrun/internal/numeric/kernel"
	"mcrun/internal/numeric/linalg"
	"mcrun/internal/support/memory"
)

// A counter finds how often each sample of a slab has drawn each row.
type counter struct {
	counts kernel.Counts
	places []uint64 // by row
}

// resize leaves the places to be set.
func (c *counter) resize(rows int) {
	c.places = linalg.Resize(c.places, rows)
	if len(c.counts) != rows*kernel.Lanes {
		memory.Need(4 * int64(rows) * kernel.Lanes)
		c.counts = make(kernel.Counts, rows*kernel.Lanes)
	}
}

func (c *counter) count(s *samples, slab int) {
	clear(c.counts)
	if !s.scheme.Pairs {
		c.counts.Add(s.indexOf(slab)[:s.rows*kernel.Lanes], c.places)
		return
	}
	const rows = 32 // which leave the fastest cache to the counts
	for from := 0; from < s.rows; from += rows {
		c.counts.Add(s.piece(slab, from, min(rows, s.rows-from)), c.places)
	}
}

// weights stand in for resampled rows: a sum over those is one over the sample's own, weighted by the counts.
// So nothing is gathered, and what depends on a row alone is found once for all the samples.
type weights struct {
	counter
	space []float64
}

func (w *weights) load(rows int) {
	if len(w.places) == rows {
		return
	}
	w.resize(rows)
	w.space = kernel.Alloc[float64](rows * kernel.Lanes)
	for row := range w.places {
		w.places[row] = kernel.Place(row)
	}
}

func (w *weights) of(s *samples, slab int) []float64 {
	w.count(s, slab)
	w.counts.Widen(w.space)
	return w.space
}

// A ranking gives order statistics of a column's resampled rows. It sorts the sample once, and counts in that order.
type ranking struct {
	counter
	column *[]float64
	sorted []float64
	wanted []*orderStatistics
}

// orderStatistics are those of one rank, by lane.
type orderStatistics struct {
	rank  *expr.Program
	at    int
	lanes []float64
}

// orderStatistic implements that of [symbolic.Source].
func (f *programFitter) orderStatistic(column *[]float64, rank node) node {
	i := slices.IndexFunc(f.rankings, func(r *ranking) bool { return r.column == column })
	if i < 0 {
		i = len(f.rankings)
		f.rankings = append(f.rankings, &ranking{column: column})
	}
	o := &orderStatistics{rank: expr.Compile(rank), lanes: make([]float64, kernel.Lanes)}
	f.rankings[i].wanted = append(f.rankings[i].wanted, o)
	return expr.LaneVariable(&o.lanes)
}

func (r *ranking) load() {
	values := *r.column
	r.resize(len(values))
	r.sorted = append(r.sorted[:0], values...)
	slices.Sort(r.sorted)
	for row, x := range values {
		r.places[row] = kernel.Place(below(r.sorted, x)) // which equal values share
	}
	for _, o := range r.wanted {
		o.rank.Load(0)
		o.at = int(o.rank.Scalar(0))
	}
}

// below returns the number of sorted values below x, which is one of them. Its branches can be predicted.
func below(sorted []float64, x float64) (count int) {
	for size := len(sorted); size > 1; size -= size / 2 {
		step := 0
		if sorted[count+size/2-1] < x {
			step = 1
		}
		count += step * (size / 2)
	}
	return count
}

func (r *ranking) find(s *samples, slab int) {
	r.count(s, slab)
	var positions [kernel.Lanes]uint32
	for i, o := range r.wanted {
		if i == 0 || o.at != r.wanted[i-1].at {
			r.counts.Positions(&positions, o.at)
		}
		for l, position := range positions {
			o.lanes[l] = r.sorted[position] + 0 // −0 ties with 0
		}
	}
}
