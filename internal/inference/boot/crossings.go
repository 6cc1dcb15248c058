package boot

import (
	"math"

	"mcrun/internal/numeric/kernel"
)

// Crossings estimates where a statistic crosses each bootstrap draw, as the value tested moves away from the estimate.
// A position is that value's distance from the estimate, in standard errors.
//
// The critical value has a kink wherever two draws change places, which slows a root finder. Each single draw is
// smooth, so a secant through its last two gaps from the statistic says well where the two cross. The test starts
// to reject where enough draws have been crossed: at an order statistic of those places.
type Crossings struct {
	secants   kernel.Secants
	gaps      []float64 // the statistic less each draw; empty if they are not known
	distances []float64 // of the position beyond each crossing
	near      []float64 // the distances within reach of zero
	position  float64
	last      float64 // the size of the last excess
}

// Start records the gaps at position 0. The statistic is signed so that it grows toward rejection.
func (c *Crossings) Start(d *Draws, side Side, statistic float64) {
	c.secants = kernel.Secants{Sign: 1, Absolute: side == Both}
	if side == Low {
		c.secants.Sign = -1
	}
	c.gaps = c.gaps[:0]
	c.position = 0
	c.last = math.Inf(1)
	if d.Failed == 0 {
		c.step(d, statistic, 0, 0)
	}
}

// step returns the number of distances below the reach, and those within it.
func (c *Crossings) step(d *Draws, statistic, position, reach float64) (below int, near []float64) {
	if size := kernel.RoundUp(len(d.all), kernel.Lanes) + kernel.Lanes; cap(c.gaps) < size {
		space := kernel.Alloc[float64](3 * size)
		c.gaps = space[:size:size]
		c.distances = space[size : 2*size : 2*size]
		c.near = space[2*size:]
	}
	c.gaps, c.distances = c.gaps[:d.count], c.distances[:d.count]
	c.secants.Statistic = statistic
	c.secants.PerStep = 1 / (position - c.position)
	c.position = position
	below, kept := c.secants.Update(c.near, c.distances, c.gaps, d.Values, -reach, reach)
	return below, c.near[:kept]
}

// Excess estimates how far the position is beyond the one where the test starts
// to reject. Its sign is exact: positive if and only if the P value is below alpha.
func (c *Crossings) Excess(d *Draws, side Side, alpha, statistic, position float64) float64 {
	if d.Failed > 0 || len(c.gaps) == 0 || position == c.position {
		c.gaps = c.gaps[:0]
		return d.Excess(side, alpha, statistic)
	}
	below, near := c.step(d, statistic, position, min(c.last, 0.3))
	rank := d.criticalCount(alpha) - 1
	if rank < below || rank >= below+len(near) {
		below, near = 0, c.distances
	}
	excess := d.selector.Nth(near, rank-below)
	c.last = math.Abs(excess)
	if c.last <= kernel.MaxGain*d.tieWidth(statistic) {
		return d.Excess(side, alpha, statistic)
	}
	return excess
}
