package leastsq

import (
	"cmp"
	"errors"
	"math"

	"mcrun/internal/numeric/kernel"
	"mcrun/internal/numeric/linalg"
)

// The failures of an Ascent.
var (
	ErrNotFinite = errors.New("the objective or its derivatives are not finite at the start")
	ErrNoOptimum = errors.New("the objective has no single finite optimum that can be reached from the start")
)

// An Ascent maximises a smooth function, on the scale of a log-likelihood, within bounds.
type Ascent struct {
	// Evaluate sets values to the height at theta, its gradient, and the Hessian of its negative.
	Evaluate     func(values, theta []float64)
	Lower, Upper []float64

	point, trial point
	step, factor []float64
}

type point struct{ theta, values []float64 }

func (p point) height() float64     { return p.values[0] }
func (p point) gradient() []float64 { return p.values[1:][:len(p.theta)] }

// Hessian returns that of Evaluate, at the maximum.
func (m *Ascent) Hessian() []float64 { return m.point.values[1+len(m.point.theta):] }

// evaluate reports whether all the values are finite.
func (m *Ascent) evaluate(p point) bool {
	m.Evaluate(p.values, p.theta)
	return kernel.Finite(p.values)
}

// Maximise overwrites theta. It takes Newton steps, damped where the function is not concave and halved until they
// pay, within the bounds. It ends when their gain is squared, as it is near a maximum. Toward an infinite estimate
// it falls by a constant factor.
func (m *Ascent) Maximise(theta []float64) error {
	const mostSteps = 500
	if k := len(theta); m.step == nil {
		m.step, m.factor = make([]float64, k), make([]float64, k*k)
		m.point = point{make([]float64, k), make([]float64, 1+k+k*k)}
		m.trial = point{make([]float64, k), make([]float64, 1+k+k*k)}
	}
	copy(m.point.theta, theta)
	if !m.evaluate(m.point) {
		return ErrNotFinite
	}
	last, settled := math.Inf(1), false
	for range mostSteps {
		gain, definite := m.findStep()
		if settled && definite && gain <= max(last, 1e-16) {
			copy(theta, m.point.theta)
			return nil
		}
		quadratic := gain <= 1e-10 && gain <= 1e-3*last
		stalled := gain <= 1e-12 && gain > 0.9*last // at the level of rounding
		settled = definite && (quadratic || stalled)
		if !settled && gain < 1e-16 || !m.advance(gain) {
			break
		}
		last = gain
	}
	return ErrNoOptimum
}

// findStep returns twice the rise that the step promises. A parameter that would cross its bound is held.
func (m *Ascent) findStep() (gain float64, definite bool) {
	k := len(m.step)
	gradient, hessian := m.point.gradient(), m.Hessian()
	held := func(j int) bool {
		x := m.point.theta[j]
		return x <= m.Lower[j] && gradient[j] <= 0 || x >= m.Upper[j] && gradient[j] >= 0
	}
	for damping := 0.0; damping < 1e12; damping = max(10*damping, 1e-6) {
		copy(m.factor, hessian)
		copy(m.step, gradient)
		for i := range k {
			own := cmp.Or(math.Abs(hessian[i*k+i]), float64(gradient[i]*gradient[i]), 1)
			m.factor[i*k+i] = math.FMA(damping, own, hessian[i*k+i])
			if !held(i) {
				continue
			}
			for j := range k {
				m.factor[i*k+j], m.factor[j*k+i] = 0, 0
			}
			m.factor[i*k+i], m.step[i] = 1, 0
		}
		if linalg.Cholesky(m.factor, k) {
			return linalg.SolveFactored(m.step, m.factor), damping == 0
		}
	}
	return math.NaN(), false
}

// advance reports whether some share of the step pays. One whose rise rounding would hide is taken on trust.
func (m *Ascent) advance(gain float64) bool {
	noise := float64(1e-14 * (1 + math.Abs(m.point.height())))
	for share := 1.0; share > 1e-30; share /= 2 {
		for j, x := range m.point.theta {
			m.trial.theta[j] = min(max(math.FMA(share, m.step[j], x), m.Lower[j]), m.Upper[j])
		}
		if m.evaluate(m.trial) && (m.trial.height() >= m.point.height()-noise || gain < 1e-8) {
			m.point, m.trial = m.trial, m.point
			return true
		}
	}
	return false
}
