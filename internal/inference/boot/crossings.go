package boot

import (
	"math"

	"mcrun/internal/numeric/kernel"
)

// A Crossings follows a statistic as it overtakes the bootstrap draws, while the
// value tested moves away from the estimate.
//
// The critical value has a kink wherever two draws change places, which slows a
// root finder. Each single draw is smooth, so a secant through its last two
// leads says well where the statistic overtakes it. The test starts to reject
// where enough have been overtaken: at an order statistic of those places.
type Crossings struct {
	secants   kernel.Secants
	leads     []float64 // of the statistic over each draw; empty if they are not known
	distances []float64
	near      []float64 // the distances within reach of zero
	position  float64
	last      float64
}

// Start records the leads at position 0. The statistic is signed so that it grows toward rejection.
func (r *Crossings) Start(d *Draws, side Side, statistic float64) {
	r.secants = kernel.Secants{Sign: 1, Absolute: side == Both}
	if side == Low {
		r.secants.Sign = -1
	}
	r.leads, r.position, r.last = r.leads[:0], 0, math.Inf(1)
	if d.Failed == 0 {
		r.step(d, statistic, 0, 0)
	}
}

// step returns the number of distances below the reach, and those within it.
func (r *Crossings) step(d *Draws, statistic, position, reach float64) (below int, near []float64) {
	if size := len(d.all) + kernel.Lanes; cap(r.leads) < size {
		r.leads, r.distances, r.near = kernel.Alloc[float64](size), kernel.Alloc[float64](size), kernel.Alloc[float64](size)
	}
	r.leads, r.distances = r.leads[:d.count], r.distances[:d.count]
	r.secants.Statistic, r.secants.PerStep, r.position = statistic, 1/(position-r.position), position
	below, kept := r.secants.Update(r.near, r.distances, r.leads, d.Values, -reach, reach)
	return below, r.near[:kept]
}

// Excess estimates how far the position is beyond the one where the test starts
// to reject. Its sign is exact: positive if and only if the P value is below alpha.
func (r *Crossings) Excess(d *Draws, side Side, alpha, statistic, position float64) float64 {
	if d.Failed > 0 || len(r.leads) == 0 || position == r.position {
		r.leads = r.leads[:0]
		return d.Excess(side, alpha, statistic)
	}
	below, near := r.step(d, statistic, position, min(r.last, 0.3))
	rank := d.criticalCount(alpha) - 1
	if rank < below || rank >= below+len(near) {
		below, near = 0, r.distances
	}
	excess := d.selector.Nth(near, rank-below)
	if r.last = math.Abs(excess); r.last <= kernel.MaxGain*d.tieWidth(statistic) {
		return d.Excess(side, alpha, statistic)
	}
	return excess
}
