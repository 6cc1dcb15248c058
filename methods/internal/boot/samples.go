package boot

import (
	"mcrun/internal/kernel"
	"mcrun/methods/internal/scheme"
)

// The most values in a batch: one that is used once should stay in the fastest
// cache; one that a root finder comes back to is worth keeping whole.
const passingBatch, keptBatch = 1 << 12, 1 << 22

// samples are the random part of B bootstrap samples, of which one batch is in memory.
type samples struct {
	scheme  scheme.Scheme
	count   int
	reused  bool
	turn    int // of the fit whose own residuals they come from, else 0
	version int // changes whenever the samples do

	counter   kernel.Counter
	equations int
	from      int // rows in the fitted sample
	rows      int // in a bootstrap sample
	size      int // of one equation's slab
	batch     int // slabs in a batch
	first     int // the first slab in memory, or −1
	errors    []float64
	index     []uint64
}

func (s *samples) slabs() int  { return kernel.RoundUp(s.count, kernel.Lanes) / kernel.Lanes }
func (s *samples) stride() int { return s.equations * s.size }

func (s *samples) reset(c kernel.Counter, equations, rows int) {
	s.counter, s.equations, s.from, s.rows, s.size = c, equations, rows, rows, kernel.RoundUp(rows, 2)*kernel.Lanes
	if s.scheme.Rows != nil {
		s.equations, s.rows = 1, s.scheme.Rows.Size(rows)
		s.size = kernel.RoundUp(s.rows, 4) * kernel.Lanes
	}
	s.first, s.version = -1, s.version+1
	if s.batch = s.slabs(); !s.reused || s.batch*s.stride() > keptBatch {
		s.batch = min(s.batch, max(1, passingBatch/s.stride()))
	}
	if need := s.batch * s.stride(); s.scheme.Rows != nil && len(s.index) < need {
		s.index = kernel.Alloc[uint64](need)
	} else if s.scheme.Rows == nil && len(s.errors) < need {
		s.errors = kernel.Alloc[float64](need)
	}
}

// load brings in the batch that starts at a slab, and returns its number of slabs.
func (s *samples) load(first int) int {
	n := min(s.batch, s.slabs()-first)
	for i := 0; i < n && s.first != first; i++ {
		c := s.counter
		if c.Lane = uint32((first + i) * kernel.Lanes); s.scheme.Rows != nil {
			s.scheme.Rows.Draw(s.index[i*s.size:][:s.size], s.from, c)
		} else {
			s.scheme.Errors.Draw(s.errors[i*s.stride():][:s.stride()], c)
		}
	}
	s.first = first
	return n
}

// slab returns one equation's errors in a slab of the loaded batch.
func (s *samples) slab(slab, equation int) []float64 {
	return s.errors[(slab-s.first)*s.stride()+equation*s.size:][:s.size]
}

// indexOf returns the rows of a slab of the loaded batch, or nil if the scheme draws errors.
func (s *samples) indexOf(slab int) []uint64 {
	if s.index == nil {
		return nil
	}
	return s.index[(slab-s.first)*s.size:][:s.size]
}
