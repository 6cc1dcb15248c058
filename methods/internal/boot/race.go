package boot

import (
	"math"

	"mcrun/internal/kernel"
)

// A Race follows a statistic as it overtakes the bootstrap draws, while the
// value tested moves away from the estimate.
//
// The critical value has a kink wherever two draws change places, which slows a
// root finder. Each single draw is smooth, so a secant through its last two
// leads says well where the statistic overtakes it. The test starts to reject
// where enough have been overtaken: at an order statistic of those places.
type Race struct {
	secants   kernel.Secants
	leads     []float64 // of the statistic over each draw; empty if they are not known
	distances []float64
	position  float64
	last      float64
}

// Start records the leads at position 0. The statistic is signed so that it grows toward rejection.
func (r *Race) Start(d *Draws, side Side, statistic float64) {
	r.secants = kernel.Secants{Sign: 1, Absolute: side == Both}
	if side == Low {
		r.secants.Sign = -1
	}
	r.leads, r.position, r.last = r.leads[:0], 0, math.Inf(1)
	if d.Failed == 0 {
		r.step(d, statistic, 0)
	}
}

func (r *Race) step(d *Draws, statistic, position float64) {
	if cap(r.leads) < len(d.all)+kernel.Lanes {
		r.leads, r.distances = kernel.Alloc[float64](len(d.all)+kernel.Lanes), kernel.Alloc[float64](len(d.all)+kernel.Lanes)
	}
	r.leads, r.distances = r.leads[:d.count], r.distances[:d.count]
	r.secants.Statistic, r.secants.PerStep, r.position = statistic, 1/(position-r.position), position
	r.secants.Update(r.distances, r.leads, d.Values)
}

// Excess estimates how far the position is beyond the one where the test starts
// to reject. Its sign is exact: positive if and only if the P value is below alpha.
func (r *Race) Excess(d *Draws, side Side, alpha, statistic, position float64) float64 {
	if d.Failed > 0 || len(r.leads) == 0 || position == r.position {
		r.leads = r.leads[:0]
		return d.Excess(side, alpha, statistic)
	}
	r.step(d, statistic, position)
	reach := min(r.last, 0.3)
	excess := d.selector.NthNear(r.distances, d.criticalCount(alpha)-1, -reach, reach)
	if r.last = math.Abs(excess); r.last <= kernel.MaxGain*tieWidth(statistic) {
		return d.Excess(side, alpha, statistic)
	}
	return excess
}
