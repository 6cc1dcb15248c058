package boot

import (
	"math/bits"

	"mcrun/internal/numeric/kernel"
)

// stragglers are samples from several slabs that need further steps, with their inputs.
type stragglers struct {
	count        int
	slabs, theta [][]float64
	lanes        [kernel.Lanes]lane
}

// setAside moves samples from the inputs to the stragglers, which the inputs may be.
func (f *iteratingFitter) setAside(moving laneSet) {
	s := &f.stragglers
	size := f.samples.rows * kernel.Lanes
	for ; moving != 0; moving &= moving - 1 {
		from, to := bits.TrailingZeros32(moving), s.count
		s.count++
		s.lanes[to] = f.lanes[from]
		for i, x := range f.theta {
			s.theta[i][to] = x[from]
		}
		for i, slab := range f.slabs {
			if len(s.slabs[i]) < size {
				s.slabs[i] = kernel.Alloc[float64](size)
			}
			copyLane(s.slabs[i][to:size], slab[from:])
		}
	}
}

func copyLane(dst, src []float64) {
	for at := 0; at < len(dst); at += kernel.Lanes {
		dst[at] = src[at]
	}
}

// runStragglers goes on until only so many are left.
func (f *iteratingFitter) runStragglers(left int) {
	s := &f.stragglers
	slab := f.samples.slabs() // a number of its own
	copy(f.slabs, s.slabs)
	for i := range f.theta {
		copy(f.theta[i], s.theta[i])
	}
	f.lanes = s.lanes
	f.program.Forget(slab)
	moving := firstLanes(s.count)
	for bits.OnesCount32(moving) > left {
		f.program.Run(slab, f.samples.rows, nil)
		moving = f.advance(f.program, moving)
	}
	s.count = 0
	f.setAside(moving)
}
