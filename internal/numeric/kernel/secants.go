package kernel

import (
	"math"

	"mcrun/internal/numeric/kernel/constants"
)

// MaxGain is the most by which Secants magnifies a lead.
const MaxGain = 1 / constants.LeastSlope

// Secants takes a step of the secant method on many functions at once. Each is
// the lead of Statistic over a draw times Sign, or over its absolute value.
type Secants struct {
	Statistic, Sign float64
	PerStep         float64 // one over the step since the last leads
	mask            uint64
	Absolute        bool
}

// Update replaces the leads by the new ones, and sets each distance to its lead over its slope, which is
// held within bounds. It copies those in [lo, hi] to dst, and counts them and those below lo.
// All three need room for a vector past their end.
func (s *Secants) Update(dst, distances, leads, x []float64, lo, hi float64) (below, kept int) {
	_, _, _ = dst[:len(x)+slack], distances[:len(x)+slack], leads[:len(x)+slack]
	s.mask = math.MaxUint64
	if s.Absolute {
		s.mask >>= 1
	}
	return secants(s, dst, distances, leads, x, lo, hi)
}

func secantsGo(s *Secants, dst, distances, leads, x []float64, lo, hi float64) (below, kept int) {
	for i, v := range x {
		lead := math.FMA(-s.Sign, math.Float64frombits(math.Float64bits(v)&s.mask), s.Statistic)
		slope := (lead - leads[i]) * s.PerStep
		if !(slope > constants.LeastSlope) {
			slope = constants.LeastSlope
		}
		distances[i], leads[i] = lead/min(slope, constants.GreatestSlope), lead
	}
	return keepGo(dst, distances[:len(x)], lo, hi)
}
