package model

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"mcrun/internal/inference/symbolic"
	"mcrun/internal/numeric/expr"
	"mcrun/internal/numeric/kernel"
	"mcrun/internal/numeric/linalg"
)

var (
	errStartingValues = errors.New("the log-likelihood or its derivatives are not finite at the start")
	errNoMaximum      = errors.New("the likelihood has no single finite maximum that can be reached from the start")
)

// A maximiser is the state of a likelihood's maximisation.
type maximiser struct {
	point, trial likelihoodPoint
	step, factor []float64 // the factor L, with LL′ an information matrix
	covariance   []float64 // likewise, of the information that the variance inverts
	direction    []float64
	scoresKnown  bool
	column       []float64
}

// A likelihoodPoint has the outputs of likelihood.sums after the first.
type likelihoodPoint struct {
	theta, values []float64
}

func (p likelihoodPoint) height() float64     { return p.values[0] }
func (p likelihoodPoint) gradient() []float64 { return p.values[1:][:len(p.theta)] }

// hessian is that of the negative log-likelihood.
func (p likelihoodPoint) hessian() []float64 { return p.values[1+len(p.theta):] }

// compile makes the programs for one sample. The sums start with the number of rows in the support, and
// the scores end with the information for the variance.
func (m *likelihood) compile() {
	k := len(m.at)
	t := totals{rowLikelihood: m.rows, rows: expr.Dot(expr.One, expr.One), k: k}
	m.data, m.draws = expr.Compile(cmp.Or(m.left, expr.Zero)), expr.Compile(cmp.Or(m.draw, expr.Zero))
	first := []*expr.Node{t.sum(t.supported, expr.One), t.sum(t.height, expr.One)}
	if t.supported.ByRow() { // so that it is known before any parameter is
		first[0] = expr.Substitute(first[:1], m.params, symbolic.Zeros(1, k)[0])[0]
	}
	m.sums = expr.Compile(slices.Concat(first, t.gradient(), slices.Concat(t.matrix(t.observed)...))...)
	var scores []*expr.Node
	for _, unit := range symbolic.Identity(k) {
		scores = append(scores, t.rowScore(unit))
	}
	information, _ := m.informationFor(t, false)
	m.scores = expr.Compile(slices.Concat(scores, slices.Concat(t.matrix(information)...))...)
	for _, p := range []*likelihoodPoint{&m.point, &m.trial} {
		*p = likelihoodPoint{theta: make([]float64, k), values: make([]float64, 1+k+k*k)}
	}
	m.step, m.direction = make([]float64, k), make([]float64, k)
	m.factor, m.covariance = make([]float64, k*k), make([]float64, k*k)
}

// evaluate reports whether all the values are finite.
func (m *likelihood) evaluate(p likelihoodPoint) bool {
	copy(m.at, p.theta)
	m.sums.Update()
	m.sums.Scalars(p.values, 1)
	return kernel.Finite(p.values)
}

// maximise takes Newton steps, damped where the likelihood is not concave and halved until they pay, within the bounds.
// It ends when their gain is squared, as it is near a maximum. Toward an infinite estimate it falls by a constant factor.
func (m *likelihood) maximise() error {
	const mostSteps = 500
	copy(m.point.theta, m.start)
	if !m.evaluate(m.point) {
		return errStartingValues
	}
	last, settled := math.Inf(1), false
	for range mostSteps {
		gain, definite := m.findStep()
		if settled && definite && gain <= max(last, 1e-16) {
			copy(m.at, m.point.theta)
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
	return errNoMaximum
}

// findStep returns twice the rise that the step promises. A parameter that would cross its bound is held.
func (m *likelihood) findStep() (gain float64, definite bool) {
	k := len(m.at)
	gradient, hessian := m.point.gradient(), m.point.hessian()
	held := func(j int) bool {
		x := m.point.theta[j]
		return x <= m.lower[j] && gradient[j] <= 0 || x >= m.upper[j] && gradient[j] >= 0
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
			return solveFactored(m.step, m.factor), damping == 0
		}
	}
	return math.NaN(), false
}

// solveFactored overwrites x with (LL′)⁻¹x, and returns x′(LL′)⁻¹x.
func solveFactored(x, l []float64) (length float64) {
	k := len(x)
	for i := range k {
		x[i] = (x[i] - linalg.DotInOrder(x[:i], l[i*k:])) / l[i*k+i]
	}
	length = linalg.DotInOrder(x, x)
	for i := k - 1; i >= 0; i-- {
		x[i] /= l[i*k+i]
		for j := range i {
			x[j] = math.FMA(-x[i], l[i*k+j], x[j])
		}
	}
	return length
}

// advance reports whether some share of the step pays. One whose rise rounding would hide is taken on trust.
func (m *likelihood) advance(gain float64) bool {
	noise := float64(1e-14 * (1 + math.Abs(m.point.height())))
	for share := 1.0; share > 1e-30; share /= 2 {
		for j, x := range m.point.theta {
			m.trial.theta[j] = min(max(math.FMA(share, m.step[j], x), m.lower[j]), m.upper[j])
		}
		if m.evaluate(m.trial) && (m.trial.height() >= m.point.height()-noise || gain < 1e-8) {
			m.point, m.trial = m.trial, m.point
			return true
		}
	}
	return false
}

// setCovariance leaves NaN if the information is singular.
func (m *likelihood) setCovariance() {
	copy(m.covariance, m.point.hessian())
	if m.variance.Outer || m.information == "expected" {
		m.findScores()
		m.scores.Scalars(m.covariance, len(m.at))
	}
	if !linalg.Cholesky(m.covariance, len(m.at)) {
		linalg.Fill(m.covariance, math.NaN())
	}
}

func (m *likelihood) findScores() {
	if !m.scoresKnown {
		m.scores.Load(m.Rows)
		m.scores.Update()
	}
	m.scoresKnown = true
}

func (m *likelihood) pooled(weights []float64, _ float64) float64 {
	copy(m.direction, weights)
	return solveFactored(m.direction, m.covariance)
}

// loadings sets dst to each row's score, times the inverse information and the weights.
func (m *likelihood) loadings(dst, weights []float64) (noise float64) {
	bread := m.pooled(weights, 0)
	m.findScores()
	m.column = linalg.Resize(m.column, len(dst))
	clear(dst)
	for j, weight := range m.direction {
		m.scores.Column(m.column, j)
		linalg.AddScaled(dst, weight, m.column)
	}
	return bread * symbolic.NoiseInScores
}
