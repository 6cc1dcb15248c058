package model

import (
	"math"

	"mcrun/internal/inference/symbolic"
	"mcrun/internal/numeric/expr"
	"mcrun/internal/numeric/linalg"
)

// scores sets dst to each row's part in weights′θ̂: −weights′(D′WD)⁻¹D′W(gₜ − ḡ)/n.
func (m *gmm) scores(dst, weights []float64) (noise float64) {
	size := len(m.g)
	a := m.step // as scratch space
	copy(a, weights)
	m.ofParams.SolveTransposed(a)
	bread := linalg.Dot(a, a)
	m.qr.SolveTransposed(a)
	clear(m.loadings)
	for j, q := range m.qr.Q {
		linalg.AddScaled(m.loadings, -a[j]/math.Sqrt(m.n), q)
	}
	for i := size - 1; i >= 0; i-- {
		row := m.factor[i*size:]
		if row[i] == 0 {
			m.loadings[i] = 0
			continue
		}
		m.loadings[i] /= row[i]
		linalg.AddScaled(m.loadings[:i], -m.loadings[i], row)
	}
	linalg.Fill(dst, -linalg.Dot(m.loadings, m.means))
	m.scratch = linalg.Resize(m.scratch, m.Rows)
	for i, c := range m.loadings {
		m.program.Column(m.scratch, i)
		linalg.AddScaled(dst, c, m.scratch)
	}
	if m.perfect {
		return math.Inf(1)
	}
	return m.noiseInScores(bread)
}

// gmmRounding is the share of the terms of a moment that counts as their rounding error.
const gmmRounding = 1e-14

// noiseInScores is the sum of squares that rounding could give the last scores: that in the estimates, and that in
// the loadings. The bread is the squared length of the weights, in the basis of the parameters.
func (m *gmm) noiseInScores(bread float64) float64 {
	magnitude := m.ofParams.Magnitude(m.at)
	ofLoadings := m.n * m.covarianceTrace() * linalg.Dot(m.loadings, m.loadings)
	return gmmRounding * gmmRounding * math.FMA(bread/m.n, magnitude*magnitude, ofLoadings)
}

// covarianceTrace is that of S at the present parameters.
func (m *gmm) covarianceTrace() (trace float64) {
	for i := range m.g {
		trace += m.program.Scalar(m.covarianceAt() + i*len(m.g) + i)
	}
	return trace
}

// compileSizes gives, for the residual or else for each moment, its sum of squares and that of its terms Σ|θⱼdⱼ|.
func (m *gmm) compileSizes() {
	functions := m.written
	if m.instruments != nil {
		functions = []*expr.Node{m.residual}
	}
	var squares []*expr.Node
	for i, slopes := range expr.Jacobian(functions, m.params) {
		terms := expr.Zero
		for j, slope := range slopes {
			terms = terms.Add(slope.Mul(m.params[j]).Abs())
		}
		squares = append(squares, expr.Dot(functions[i], functions[i]), expr.Dot(terms, terms))
	}
	m.sizes = expr.Compile(expr.Substitute(squares, m.params, expr.Each(m.at, expr.Scalar))...)
}

// fitsPerfectly reports whether the moments' rows are only rounding error at the present parameters.
func (m *gmm) fitsPerfectly() bool {
	count := len(m.written)
	if m.instruments != nil {
		count = 1
	}
	m.sizes.Load(m.Rows)
	for i := range count {
		if !(m.sizes.Scalar(2*i) <= gmmRounding*gmmRounding*m.sizes.Scalar(2*i+1)) {
			return false
		}
	}
	return true
}

// leverages returns each row's trace of (D′WD)⁻¹D′W·dₜ/n.
func (m *gmm) leverages() []float64 {
	if m.hat == nil {
		fitted := symbolic.Source{Rows: expr.Scalar(&m.n), Params: expr.Each(m.at, expr.Scalar)}
		m.hat = expr.Compile(m.Solver(fitted)(fitted.Params).Leverage())
	}
	m.hat.Load(m.Rows)
	m.leverage = linalg.Resize(m.leverage, m.Rows)
	m.hat.Column(m.leverage, 0)
	return m.leverage
}

// sensitivities returns each row's for the last scores.
func (m *gmm) sensitivities() []float64 {
	if m.slopeSquares == nil {
		moments := m.At(symbolic.Source{Rows: expr.Scalar(&m.n)}, expr.Each(m.at, expr.Scalar), false)
		m.slopeSquares = expr.Compile(moments.Sensitivity(expr.Each(m.loadings, expr.Scalar)))
	}
	m.slopeSquares.Load(m.Rows)
	m.scratch = linalg.Resize(m.scratch, m.Rows)
	m.slopeSquares.Column(m.scratch, 0)
	return m.scratch
}
