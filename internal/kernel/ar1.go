package kernel

import (
	"math"

	"mcrun/internal/kernel/constants"
)

// AR1 is the recursion y[t] = Constant + Rho·y[t−1] + u[t] from y[−1] = Start,
// and the regression of y[t] on y[t−1] over its Rows rows.
type AR1 struct {
	Rho, Constant, Start float64
	Divisor              float64 // of the sum of squared residuals
	Rows                 int
	Stride               int  // values from one slab of errors to the next
	Intercept            bool // Constant counts only with it
}

// Fit builds and fits a sample for each lane of consecutive slabs of errors u, given their [Squares].
// It stores the estimates of Rho, and their t statistics for the true Rho: NaN
// where the fit is perfect or singular.
func (m *AR1) Fit(estimate, t, u, squares []float64) {
	slabs := len(whole(estimate, 1)) / Lanes
	_, _, _ = t[len(estimate)-1], squares[len(estimate)-1], u[(slabs-1)*m.Stride+m.Rows*Lanes-1]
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
	for j := range estimate {
		at := j/Lanes*m.Stride + j%Lanes
		var xx, xu, sx, su float64
		y, uu := m.Start, squares[j]
		for row := range m.Rows {
			e := u[at+row*Lanes]
			xx, xu = math.FMA(y, y, xx), math.FMA(y, e, xu)
			if m.Intercept {
				sx, su, e = sx+y, su+e, e+m.Constant
			}
			y = math.FMA(m.Rho, y, e)
		}
		floor := constants.Negligible * uu
		if m.Intercept {
			scale := 1 / float64(m.Rows)
			mean, raw := sx*scale, xx
			xx, xu, uu = math.FMA(-mean, sx, xx), math.FMA(-mean, su, xu), math.FMA(-(su*scale), su, uu)
			if !(xx > constants.Negligible*raw) {
				xx = math.NaN()
			}
		}
		d := xu / xx
		ssr := math.FMA(-d, xu, uu)
		if !(ssr > floor) {
			ssr = math.NaN()
		}
		// t² = Divisor·(explained sum of squares)/SSR.
		estimate[j], t[j] = m.Rho+d, math.Copysign(math.Sqrt(d*xu*m.Divisor/ssr), d)
		if math.IsInf(xx, 1) {
			estimate[j], t[j] = math.NaN(), math.NaN()
		}
	}
}
