package model

import (
	"math"

	"mcrun/internal/inference/symbolic"
	"mcrun/internal/numeric/linalg"
)

// Freedom returns the degrees of freedom that match two moments of Variance under
// homoskedastic normal errors. With HC2 they are Bell and McCaffrey's (2002).
//
// The variance is Σ_g (w_g′e_g)² over rows or clusters, which is u′GG′u. With
// c_g = w_g′w_g and v_g = Q_g′w_g, G′G is diag(c) − V′V, and they are tr(G′G)²/tr((G′G)²).
func (m *linear) Freedom(weights []float64) float64 {
	n, k := len(m.residuals[0]), len(weights)
	if m.divisor() > 0 {
		return float64(n - m.Regressors())
	}
	units, w := n, m.influences(weights)
	if m.rule == symbolic.Cluster {
		units = m.clusters.count
	}
	m.scratch = linalg.Resize(m.scratch, units*(k+1)+k*k)
	clear(m.scratch)
	c, v, outer := m.scratch[:units], m.scratch[units:], m.scratch[units*(k+1):]
	for t, x := range w {
		g := t
		if m.rule == symbolic.Cluster {
			g = m.clusters.of[t]
		}
		c[g] = math.FMA(x, x, c[g])
		for j, q := range m.qr.Q {
			v[g*k+j] = math.FMA(x, q[t], v[g*k+j])
		}
	}
	var trace, squares float64
	for g, own := range c {
		row := v[g*k:][:k]
		length := linalg.Dot(row, row)
		trace, squares = trace+(own-length), math.FMA(own, math.FMA(-2, length, own), squares)
		for j, x := range row {
			linalg.AddScaled(outer[j*k:][:k], x, row)
		}
	}
	return trace * trace / (squares + linalg.Dot(outer, outer))
}
