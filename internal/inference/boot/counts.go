package boot

import (
	"cmp"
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
	if !s.long() {
		c.counts.Add(s.indexOf(slab)[:s.rows*kernel.Lanes], c.places)
		return
	}
	for from := 0; from < s.rows; from += pieceRows {
		c.counts.Add(s.piece(slab, from)[:min(pieceRows, s.rows-from)*kernel.Lanes], c.places)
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
	order  []int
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
	r.order, r.sorted = linalg.Resize(r.order, len(values)), linalg.Resize(r.sorted, len(values))
	for row := range r.order {
		r.order[row] = row
	}
	slices.SortFunc(r.order, func(a, b int) int { return cmp.Compare(values[a], values[b]) })
	for position, row := range r.order {
		r.places[row] = kernel.Place(position)
		r.sorted[position] = values[row] + 0 // −0 ties with 0
	}
	for _, o := range r.wanted {
		o.rank.Load(0)
		o.at = int(o.rank.Scalar(0))
	}
}

func (r *ranking) find(s *samples, slab int) {
	r.count(s, slab)
	var positions [kernel.Lanes]uint32
	for i, o := range r.wanted {
		if i == 0 || o.at != r.wanted[i-1].at {
			r.counts.Positions(&positions, o.at)
		}
		for l, position := range positions {
			o.lanes[l] = r.sorted[position]
		}
	}
}
