package kernel

import (
	"math"

	"mcrun/internal/kernel/constants"
)

// MaxGain is the most by which Secants magnifies a lead.
const MaxGain = 1 / constants.LeastSlope

// Secants takes a step of the secant method on many functions at once. Each is
// the lead of Statistic over a draw times Sign, or over its absolute value.
type Secants struct {
	Statistic, Sign float64
	PerStep         float64 // one over the step since the last leads
	Absolute        bool
}

// Update replaces the leads by the new ones, and sets each distance to its lead
// over its slope, which is held within bounds. Both need room for a vector past their end.
func (s *Secants) Update(distances, leads, x []float64) {
	_, _ = distances[:len(x)+slack], leads[:len(x)+slack]
	mask := uint64(math.MaxUint64)
	if s.Absolute {
		mask >>= 1
	}
	secants(distances, leads, x, s.Statistic, s.Sign, s.PerStep, mask)
}

func secantsGo(distances, leads, x []float64, statistic, sign, perStep float64, mask uint64) {
	for i, v := range x {
		lead := math.FMA(-sign, math.Float64frombits(math.Float64bits(v)&mask), statistic)
		slope := (lead - leads[i]) * perStep
		if !(slope > constants.LeastSlope) {
			slope = constants.LeastSlope
		}
		distances[i], leads[i] = lead/min(slope, constants.GreatestSlope), lead
	}
}
