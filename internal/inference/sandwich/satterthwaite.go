package sandwich

import (
	"math"

	"mcrun/internal/numeric/linalg"
)

// Satterthwaite returns, for a linear regression on the orthonormal columns Q, the degrees of freedom that match two
// moments of the variance under homoskedastic normal errors. With HC2 they are Bell and McCaffrey's (2002).
//
// The variance is Σ_g (w_g′e_g)² over rows or clusters, which is u′GG′u. With
// c_g = w_g′w_g and v_g = Q_g′w_g, G′G is diag(c) − V′V, and they are tr(G′G)²/tr((G′G)²).
func (e *Estimator) Satterthwaite(weights []float64, basis [][]float64) float64 {
	if e.Pooled() {
		return e.Freedom()
	}
	w := e.discountedLoadings(weights)
	k := len(weights)
	units := len(w)
	if e.ByCluster {
		units = e.Clusters.Count()
	}
	e.scratch = linalg.Resize(e.scratch, units*(k+1)+k*k)
	clear(e.scratch)
	c, v, outer := e.scratch[:units], e.scratch[units:], e.scratch[units*(k+1):]
	for t, x := range w {
		g := t
		if e.ByCluster {
			g = e.Clusters.Of[t]
		}
		c[g] = math.FMA(x, x, c[g])
		for j, q := range basis {
			v[g*k+j] = math.FMA(x, q[t], v[g*k+j])
		}
	}
	var trace, squares float64
	for g, own := range c {
		row := v[g*k:][:k]
		length := linalg.Dot(row, row)
		trace += own - length
		squares = math.FMA(own, math.FMA(-2, length, own), squares)
		for j, x := range row {
			linalg.AddScaled(outer[j*k:][:k], x, row)
		}
	}
	return trace * trace / (squares + linalg.Dot(outer, outer))
}
