package fit

import (
	"math"
	"slices"

	"mcrun/internal/expr"
	"mcrun/internal/kernel"
	"mcrun/internal/linalg"
	"mcrun/methods/internal/symbolic"
)

// A Corrector takes a bias from an autoregression's lag coefficients by Kilian's (1998) rule:
// leave an estimate that is not stationary as it is; otherwise take the whole bias, or 99% of it, or 98%, …, until the result is stationary.
type Corrector struct {
	// Positions are those of the lag coefficients among the parameters.
	Positions []int

	theta, bias [][]float64 // by parameter and lane
	trial       [2][][]float64
	share       []float64
	program     *expr.Program // whether theta − share·bias is stationary
}

// NewCorrector returns the corrector of a model with so many parameters.
func NewCorrector(m Autoregression, k int) *Corrector {
	c := &Corrector{theta: make([][]float64, k), bias: make([][]float64, k), share: make([]float64, kernel.Lanes)}
	c.trial = [2][][]float64{linalg.Columns(k, kernel.Lanes), linalg.Columns(k, kernel.Lanes)}
	theta, bias, share := expr.Each(c.theta, expr.LaneVariable), expr.Each(c.bias, expr.LaneVariable), expr.LaneVariable(&c.share)
	var lags [][][]*expr.Node
	for _, positions := range m.Coefficients() {
		a := symbolic.Zeros(len(positions), len(positions))
		for i, row := range positions {
			for j, at := range row {
				a[i][j], c.Positions = theta[at].SubMul(share, bias[at]), append(c.Positions, at)
			}
		}
		lags = append(lags, a)
	}
	c.program = expr.CompileBatch(symbolic.Stable(lags))
	return c
}

func (c *Corrector) stable(theta, bias [][]float64, first int) []float64 {
	for _, at := range c.Positions {
		c.theta[at], c.bias[at] = theta[at][first:], bias[at][first:]
	}
	c.program.Run(0, 0, nil)
	return c.program.Lanes(0)
}

// Correct overwrites the first count draws of theta, which like bias is by parameter
// and draw, in whole slabs. It returns how many were not stationary, and how many needed a shrunken bias.
func (c *Corrector) Correct(theta, bias [][]float64, count int) (explosive, shrunk int) {
	var before, after [kernel.Lanes]float64
	for first := 0; first < count; first += kernel.Lanes {
		linalg.Fill(c.share, 0)
		copy(before[:], c.stable(theta, bias, first))
		linalg.Fill(c.share, 1)
		copy(after[:], c.stable(theta, bias, first))
		for l := range min(kernel.Lanes, count-first) {
			share := 1.0
			if before[l] != 1 {
				if Finite(theta[c.Positions[0]][first+l]) { // else it is counted as failed
					explosive++
				}
				continue
			} else if after[l] != 1 {
				share, shrunk = c.shrink(theta, bias, first+l), shrunk+1
			}
			for _, at := range c.Positions {
				theta[at][first+l] = math.FMA(-share, bias[at][first+l], theta[at][first+l])
			}
		}
	}
	return explosive, shrunk
}

// shrink tries a slab of shares at a time on one draw.
func (c *Corrector) shrink(theta, bias [][]float64, draw int) float64 {
	for _, at := range c.Positions {
		linalg.Fill(c.trial[0][at], theta[at][draw])
		linalg.Fill(c.trial[1][at], bias[at][draw])
	}
	for top := 99; top > 0; top -= kernel.Lanes {
		for l := range c.share {
			c.share[l] = float64(max(top-l, 0)) / 100
		}
		if l := slices.Index(c.stable(c.trial[0], c.trial[1], 0), 1); l >= 0 {
			return c.share[l]
		}
	}
	return 0
}
