package kernel

import (
	"math"

	"mcrun/internal/numeric/kernel/constants"
)

// AR1 is the recursion y[t] = Constant + Rho·y[t−1] + u[t] from y[−1] = Start,
// and the regression of y[t] on y[t−1] over its Rows rows.
type AR1 struct {
	Rho, Constant, Start float64
	Divisor              float64 // of the sum of squared residuals
	Rows                 int
	Stride               int     // values from one slab of errors to the next
	unit                 float64 // a power of two near one over the errors' length, which keeps products in range
	startSquared         float64
	Intercept            bool // Constant counts only with it
}

// Fit builds and fits a sample for each lane of consecutive slabs of errors u, given their [Squares].
// It stores the estimates of Rho, unless estimate is nil, and their t statistics for the true Rho: NaN
// where the fit is perfect or singular. Both need room for whole slabs.
func (m *AR1) Fit(estimate, t, u, squares []float64) {
	size := RoundUp(len(t), Lanes)
	_, _, _ = t[:size], squares[size-1], u[(size/Lanes-1)*m.Stride+m.Rows*Lanes-1]
	if estimate != nil {
		estimate = estimate[:size]
	}
	first := 0
	for first < len(t)-1 && squares[first] == 0 {
		first++
	}
	exponent := int(math.Float64bits(squares[first])>>52&0x7ff) - 1023
	m.unit, m.startSquared = math.Float64frombits(uint64(1023-exponent/2)<<52), m.Start*m.Start
	ar1(m, estimate, t, u, squares)
}

// Squares sets dst to the sum of squares of each lane of a slab.
func Squares(dst, slab []float64) { squares(dst[:Lanes], whole(slab, 1)) }

func squaresGo(dst, slab []float64) {
	clear(dst)
	for i, e := range slab {
		dst[i%Lanes] = math.FMA(e, e, dst[i%Lanes])
	}
}

// ar1Go regresses u, not y, on the lag: that gives the estimate's error without cancellation.
func ar1Go(m *AR1, estimate, t, u, squares []float64) {
	for j := range t {
		at := j/Lanes*m.Stride + j%Lanes
		y, e, uu := m.Start, u[at], squares[j]
		xx, xu, sx, su := m.startSquared, y*e, y, e
		for row := 1; row < m.Rows; row++ {
			if m.Intercept {
				e += m.Constant
			}
			y, e = math.FMA(m.Rho, y, e), u[at+row*Lanes]
			xx, xu, sx, su = math.FMA(y, y, xx), math.FMA(y, e, xu), sx+y, su+e
		}
		scaled := uu * (m.unit * m.unit)
		raw := scaled
		if m.Intercept {
			scale := 1 / float64(m.Rows)
			mean, floor := sx*scale, constants.Negligible*xx
			xx, xu, su = math.FMA(-mean, sx, xx), math.FMA(-mean, su, xu), su*m.unit
			scaled = math.FMA(-(su * scale), su, scaled)
			if !(xx > floor) {
				xx = math.NaN()
			}
		}
		if estimate != nil {
			estimate[j] = m.Rho + xu/xx
			if math.IsInf(xx, 1) {
				estimate[j] = math.NaN()
			}
		}
		// t = xu·√(Divisor/(xx·SSR)), and xx·SSR = xx·uu − xu².
		xu *= m.unit
		rest := math.FMA(-xu, xu, xx*scaled)
		t[j] = xu * math.Sqrt(m.Divisor/rest)
		if !(rest > xx*raw*constants.Negligible) {
			t[j] = math.NaN()
		}
	}
}
