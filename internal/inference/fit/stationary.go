package fit

import (
	"math"
	"slices"

	"mcrun/internal/inference/estimator"
	"mcrun/internal/numeric/kernel"
	"mcrun/internal/numeric/linalg"
)

// A Corrector takes a bias from an autoregression's lag coefficients by Kilian's (1998) rule:
// leave an estimate that is not stationary as it is; otherwise take the whole bias,
// or 99% of it, or 98%, …, until the result is stationary.
type Corrector struct {
	positions         []int // of the lag coefficients among the parameters
	roots             *rootTest
	oneTheta, oneBias [][]float64 // one draw, in every lane
}

// NewCorrector returns the corrector of a model with so many parameters.
func NewCorrector(m estimator.Autoregression, k int) *Corrector {
	return &Corrector{
		positions: slices.Concat(slices.Concat(m.Coefficients()...)...), roots: newRootTest(m.Coefficients(), k),
		oneTheta: linalg.Columns(k, kernel.Lanes), oneBias: linalg.Columns(k, kernel.Lanes),
	}
}

// use points the test at the slab that starts with the draw first.
func (c *Corrector) use(theta, bias [][]float64, first int) {
	for _, at := range c.positions {
		c.roots.theta[at], c.roots.bias[at] = theta[at][first:], bias[at][first:]
	}
}

// stationary sets dst to whether each lane is so, once a share of its bias is taken.
func (c *Corrector) stationary(dst []bool, share float64) {
	linalg.Fill(c.roots.share, share)
	c.roots.screen(len(dst))
	for l := range dst {
		dst[l] = c.roots.passes(l)
	}
}

// Correct overwrites the first count draws of theta, which like bias is by parameter and draw,
// in whole slabs. It returns how many were not stationary, and how many needed a shrunken bias.
func (c *Corrector) Correct(theta, bias [][]float64, count int) (explosive, shrunk int) {
	var before, after [kernel.Lanes]bool
	for first := 0; first < count; first += kernel.Lanes {
		lanes := min(kernel.Lanes, count-first)
		c.use(theta, bias, first)
		c.stationary(before[:lanes], 0)
		c.stationary(after[:lanes], 1)
		for l := range lanes {
			draw, share := first+l, 1.0
			if !before[l] {
				if Finite(theta[c.positions[0]][draw]) { // else it is counted as failed
					explosive++
				}
				continue
			}
			if !after[l] {
				share = c.shrink(theta, bias, draw)
				shrunk++
			}
			for _, at := range c.positions {
				theta[at][draw] = math.FMA(-share, bias[at][draw], theta[at][draw])
			}
		}
	}
	return explosive, shrunk
}

// shrink tries a slab of shares at a time on one draw.
func (c *Corrector) shrink(theta, bias [][]float64, draw int) float64 {
	for _, at := range c.positions {
		linalg.Fill(c.oneTheta[at], theta[at][draw])
		linalg.Fill(c.oneBias[at], bias[at][draw])
	}
	c.use(c.oneTheta, c.oneBias, 0)
	for top := 99; top > 0; top -= kernel.Lanes {
		lanes := min(kernel.Lanes, top)
		for l := range lanes {
			c.roots.share[l] = float64(top-l) / 100
		}
		c.roots.screen(lanes)
		for l := range lanes {
			if c.roots.passes(l) {
				return c.roots.share[l]
			}
		}
	}
	return 0
}
