package model

import (
	"errors"
	"math"

	"mcrun/internal/numeric/kernel"
	"mcrun/internal/numeric/linalg"
)

// Variance makes the model a [Variancer].
func (m *vector) Variance(weights []float64) float64 { return m.variance.VarianceOf(weights) }

// split returns R′⁻¹ times each equation's weights, and the symmetric W for which the rest of weights′θ is tr(WΣ).
func (m *vector) split(weights []float64) (a, w []float64) {
	size, width := m.Variables*m.Variables, m.Width()
	m.scratch = linalg.Resize(m.scratch, m.Variables*width+2*size)
	a, w = m.scratch[:m.Variables*width], m.scratch[m.Variables*width:][:size]
	copy(a, weights)
	for i := range m.Variables {
		m.qr.SolveTransposed(a[i*width:])
		clear(a[i*width:][m.used():width])
		for j := range m.Variables {
			w[i*m.Variables+j] = weights[m.Cov(i, j)]
			if i != j {
				w[i*m.Variables+j] /= 2
			}
		}
	}
	return a, w
}

// pooled follows Lütkepohl (2005, section 3.7): the coefficients have the covariance
// Σ ⊗ (X′X)⁻¹, and independently of them tr(WΣ̂) has the variance 2·tr((WΣ)²)/n. Σ̂ already has the divisor.
func (m *vector) pooled(weights []float64, _ float64) float64 {
	a, w := m.split(weights)
	width, n := m.Width(), float64(len(m.residuals[0]))
	product := m.scratch[len(a)+len(w):]
	linalg.Mul(product, w, m.sigma, m.Variables)
	v := 0.0
	for at, s := range m.sigma {
		i, j := at/m.Variables, at%m.Variables
		v = math.FMA(2/n*product[at], product[j*m.Variables+i], v)
		v = math.FMA(s, linalg.Dot(a[i*width:][:width], a[j*width:]), v)
	}
	return v
}

// scores sets dst to each row's influence on the coefficients and on Σ̂.
func (m *vector) scores(dst, weights []float64) (noise float64) {
	a, w := m.split(weights)
	mean := linalg.Dot(w, m.sigma) / float64(len(m.residuals[0]))
	for t := range m.residuals[0] {
		influence := -mean
		for i, e := range m.residuals {
			slope := 0.0
			for j, q := range m.qr.Q {
				slope = math.FMA(q[t], a[i*m.Width()+j], slope)
			}
			for j, other := range m.residuals {
				slope = math.FMA(w[i*m.Variables+j]/m.divisor, other[t], slope)
			}
			influence = math.FMA(slope, e[t], influence)
		}
		dst[t] = influence
	}
	return 0
}

// fitsPerfectly reports whether some equation does.
func (m *vector) fitsPerfectly() bool { return len(m.zeros) > 0 }

// LeftOut lists the error variances of the equations that fit perfectly.
func (m *vector) LeftOut() []int { return m.zeros }

var errNoShock = errors.New("degenerate: an equation fits perfectly, so it has no orthogonal shock")

// Estimable refuses a target that needs the root of such a variance, and so has no gradient.
func (m *vector) Estimable(weights []float64) error {
	if !kernel.Finite(weights) {
		return errNoShock
	}
	return nil
}

// Warning says if an equation fits perfectly.
func (m *vector) Warning() (text, detail string) {
	if m.fitsPerfectly() {
		return "an equation fits perfectly, so its errors are zero", ""
	}
	return "", ""
}
