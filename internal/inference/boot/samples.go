package boot

import (
	"mcrun/internal/inference/resample"
	"mcrun/internal/numeric/kernel"
)

// The most values in a batch: one that is used once should stay in the fastest
// cache; one that a root finder comes back to is worth keeping whole.
const passingBatch, keptBatch = 1 << 12, 1 << 22

// pieceRows is the number of rows in a piece of a long slab.
const pieceRows = passingBatch / kernel.Lanes

// samples are the random part of B bootstrap samples, of which one batch is in memory.
type samples struct {
	scheme  resample.Scheme
	count   int
	wanted  int // another number, where the scheme lists all that there are
	reused  bool
	turn    int // of the fit whose own residuals they come from, else 0
	version int // changes whenever the samples do

	counter     kernel.Counter
	equations   int
	from        int // rows, or clusters, in the fitted sample
	rows        int // in a bootstrap sample
	size        int // of one equation's slab
	batch       int // slabs in a batch
	first       int // the first slab in memory, or −1
	errors      []float64
	squares     []float64 // of each sample's errors
	squared     int       // the first slabs, whose squares are known
	index       []uint64
	drawn       bool // errors, or index, holds the batch
	errorsPiece []float64
	indexPiece  []uint64
	counts      kernel.Counts
	weights     []float64
	scratch     [4 * kernel.Lanes]uint64
}

func (s *samples) slabs() int { return kernel.RoundUp(s.count, kernel.Lanes) / kernel.Lanes }

func (s *samples) stride() int {
	if s.scheme.Wild != nil {
		return s.size
	}
	return s.equations * s.size
}

// reset starts new samples, from a fitted one of so many equations and rows, or clusters.
func (s *samples) reset(c kernel.Counter, equations, rows int) {
	s.version++
	if s.scheme.Wild != nil && c == s.counter && rows == s.from {
		return // the weights do not depend on the residuals
	}
	s.counter = c
	s.from = rows
	if s.scheme.Rows != nil {
		s.equations = 1
		s.rows = s.scheme.Rows.Size(rows)
		s.size = kernel.RoundUp(s.rows, 4) * kernel.Lanes
	} else {
		s.equations = equations
		s.rows = rows
		s.size = kernel.RoundUp(rows, 2) * kernel.Lanes
	}
	s.first = -1
	s.squared = 0
	s.batch = s.slabs()
	if !s.reused || s.batch*s.stride() > keptBatch {
		s.batch = min(s.batch, max(1, passingBatch/s.stride()))
	}
}

// load turns to the batch that starts at a slab, and returns its number of slabs. It is drawn when it is first read.
func (s *samples) load(first int) int {
	if s.first != first {
		s.first, s.drawn = first, false
	}
	return min(s.batch, s.slabs()-first)
}

// batchOfErrors returns the loaded batch.
func (s *samples) batchOfErrors() []float64 {
	if s.drawn {
		return s.errors
	}
	if need := s.batch * s.stride(); len(s.errors) < need {
		s.errors = kernel.Alloc[float64](need)
	}
	for i := range min(s.batch, s.slabs()-s.first) {
		s.scheme.Errors.Draw(s.errors[i*s.stride():][:s.stride()], s.counterOf(s.first+i))
	}
	s.drawn = true
	return s.errors
}

func (s *samples) counterOf(slab int) kernel.Counter {
	c := s.counter
	c.Lane += uint32(slab * kernel.Lanes)
	return c
}

// long reports whether a slab is better drawn a piece at a time.
func (s *samples) long() bool {
	inPieces := s.scheme.Pairs || s.scheme.Errors != nil && s.equations == 1
	return inPieces && s.size > keptBatch/8
}

// errorPiece is piece for errors. It returns only rows that exist.
func (s *samples) errorPiece(slab, from int) []float64 {
	if s.errorsPiece == nil {
		s.errorsPiece = kernel.Alloc[float64](passingBatch)
	}
	c := s.counterOf(slab)
	c.Row += uint32(from / s.scheme.Errors.RowsInBlock())
	s.scheme.Errors.Draw(s.errorsPiece, c)
	return s.errorsPiece[:min(pieceRows, s.rows-from)*kernel.Lanes]
}

// piece returns up to pieceRows of a slab's rows, from one that is a multiple of four.
func (s *samples) piece(slab, from, rows int) []uint64 {
	if s.indexPiece == nil {
		s.indexPiece = kernel.Alloc[uint64](passingBatch)
	}
	c := s.counterOf(slab)
	c.Row += uint32(from / 4)
	s.scheme.Rows.Draw(s.indexPiece[:kernel.RoundUp(rows, 4)*kernel.Lanes], s.from, c)
	return s.indexPiece[:rows*kernel.Lanes]
}

// slab returns one equation's errors in a slab of the loaded batch.
func (s *samples) slab(slab, equation int) []float64 {
	return s.batchOfErrors()[(slab-s.first)*s.stride()+equation*s.size:][:s.size]
}

// squaresOf returns each sample's sum of squared errors, from the first slab of the loaded batch.
func (s *samples) squaresOf(first, count int) []float64 {
	if s.squares == nil {
		s.squares = kernel.Alloc[float64](s.slabs() * kernel.Lanes)
	}
	for ; s.squared < first+count; s.squared++ { // batches come in order
		kernel.Squares(s.squares[s.squared*kernel.Lanes:], s.slab(s.squared, 0)[:s.rows*kernel.Lanes])
	}
	return s.squares[first*kernel.Lanes:]
}

// indexOf returns the rows of a slab of the loaded batch, or nil if the scheme draws errors.
func (s *samples) indexOf(slab int) []uint64 {
	if s.scheme.Rows == nil {
		return nil
	}
	if len(s.index) < s.batch*s.size {
		s.index = kernel.Alloc[uint64](s.batch * s.size)
		s.drawn = false
	}
	if !s.drawn {
		for i := range min(s.batch, s.slabs()-s.first) {
			s.scheme.Rows.Draw(s.index[i*s.size:][:s.size], s.from, s.counterOf(s.first+i))
		}
		s.drawn = true
	}
	return s.index[(slab-s.first)*s.size:][:s.size]
}

// errorsOf sets dst to one sample's errors. If the weights are by cluster, members lists each one's rows.
func (s *samples) errorsOf(dst []float64, draw, equation int, members [][]int) {
	wild := s.scheme.Wild
	if wild == nil {
		from := s.slab(draw/kernel.Lanes, equation)[draw%kernel.Lanes:]
		for t := range dst {
			dst[t] = from[t*kernel.Lanes]
		}
		return
	}
	weights := s.slab(draw/kernel.Lanes, 0)[draw%kernel.Lanes:]
	residuals := wild.Residuals()[equation]
	for unit := range s.rows {
		if members == nil {
			dst[unit] = weights[unit*kernel.Lanes] * residuals[unit]
			continue
		}
		for _, t := range members[unit] {
			dst[t] = weights[unit*kernel.Lanes] * residuals[t]
		}
	}
}

// starts returns, for each lane, the row of the fitted sample at which its lags begin.
func (s *samples) starts(slab int) []uint64 {
	kernel.Indices(s.scratch[:], resample.StartCounter(s.counterOf(slab)), uint32(s.from+1))
	return s.scratch[:kernel.Lanes]
}
