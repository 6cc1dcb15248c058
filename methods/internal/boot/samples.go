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
	count   int
	reused  bool
	turn    int // of the fit whose own residuals they come from, else 0
	version int // changes whenever the samples do

	scheme          scheme.Errors
	counter         kernel.Counter
	equations, rows int
	size            int // of one equation's slab
	batch           int // slabs in a batch
	first           int // the first slab in memory, or −1
	errors          []float64
}

func (s *samples) slabs() int  { return kernel.RoundUp(s.count, kernel.Lanes) / kernel.Lanes }
func (s *samples) stride() int { return s.equations * s.size }

func (s *samples) reset(from scheme.Errors, c kernel.Counter, equations, rows int) {
	s.scheme, s.counter, s.equations, s.rows, s.size = from, c, equations, rows, kernel.RoundUp(rows, 2)*kernel.Lanes
	s.first, s.version = -1, s.version+1
	if s.batch = s.slabs(); !s.reused || s.batch*s.stride() > keptBatch {
		s.batch = min(s.batch, max(1, passingBatch/s.stride()))
	}
	if len(s.errors) < s.batch*s.stride() {
		s.errors = kernel.Alloc[float64](s.batch * s.stride())
	}
}

// load brings in the batch that starts at a slab, and returns its number of slabs.
func (s *samples) load(first int) int {
	n := min(s.batch, s.slabs()-first)
	if s.first != first {
		c := s.counter
		for i := range n {
			c.Lane = uint32((first + i) * kernel.Lanes)
			s.scheme.Draw(s.errors[i*s.stride():][:s.stride()], c)
		}
		s.first = first
	}
	return n
}

// slab returns one equation's errors in a slab of the loaded batch.
func (s *samples) slab(slab, equation int) []float64 {
	return s.errors[(slab-s.first)*s.stride()+equation*s.size:][:s.size]
}
