package boot

import (
	"slices"

	"mcrun/internal/numeric/expr"
	"mcrun/internal/numeric/kernel"
	"mcrun/internal/numeric/linalg"
	"mcrun/internal/support/memory"
)

// countsOf returns how often each sample of a slab has drawn each row.
func (s *samples) countsOf(slab int) kernel.Counts {
	if cap(s.counts) < s.from*kernel.Lanes {
		memory.Need(4 * int64(s.from) * kernel.Lanes)
		s.counts = make(kernel.Counts, s.from*kernel.Lanes)
	}
	counts := s.counts[:s.from*kernel.Lanes]
	clear(counts)
	if s.scheme.Pairs {
		counts.AddIndices(s.rows, s.counterOf(slab))
	} else {
		counts.Add(s.indexOf(slab)[:s.rows*kernel.Lanes])
	}
	return counts
}

// weightsOf returns the counts as a slab. A sum over resampled rows is one over the sample's own, with these weights.
// So nothing is gathered, and what depends on a row alone is found once for all the samples.
func (s *samples) weightsOf(slab int) []float64 {
	counts := s.countsOf(slab)
	if len(s.weights) < len(counts) {
		s.weights = kernel.Alloc[float64](len(counts))
	}
	counts.Widen(s.weights)
	return s.weights
}

// A ranking gives order statistics of a column's resampled rows. It sorts the sample once,
// and sums counts in that order.
type ranking struct {
	column      *[]float64
	sorted      []float64
	order, ties []int
	wanted      []*orderStatistics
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
	if !kernel.Finite(values) { // its quantiles have failed, and no method will read their draws
		values = make([]float64, len(values))
	}
	r.sorted = append(r.sorted[:0], values...)
	slices.Sort(r.sorted)
	r.order, r.ties = linalg.Resize(r.order, len(values)), linalg.Resize(r.ties, len(values))
	clear(r.ties)
	for row, x := range values {
		first := below(r.sorted, x)
		r.order[first+r.ties[first]] = row
		r.ties[first]++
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

func (r *ranking) find(counts kernel.Counts) {
	var positions [kernel.Lanes]uint32
	for i, o := range r.wanted {
		if i > 0 && o.at == r.wanted[i-1].at {
			copy(o.lanes, r.wanted[i-1].lanes)
			continue
		}
		counts.Positions(&positions, r.order, o.at)
		for l, position := range positions {
			o.lanes[l] = r.sorted[position] + 0 // −0 ties with 0
		}
	}
}
