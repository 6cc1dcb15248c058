package model

import (
	"cmp"
	"math"
	"slices"

	"mcrun/internal/inference/symbolic"
	"mcrun/internal/numeric/expr"
	"mcrun/internal/numeric/linalg"
	"mcrun/methods/model/internal/leastsq"
)

// A maximum is what a likelihood keeps of its fit to one sample.
type maximum struct {
	ascent      leastsq.Ascent
	covariance  []float64 // L, with LL′ the information that the variance inverts
	direction   []float64
	scoresKnown bool
	column      []float64
}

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
	m.direction, m.covariance = make([]float64, k), make([]float64, k*k)
	m.ascent = leastsq.Ascent{Lower: m.lower, Upper: m.upper, Evaluate: func(values, theta []float64) {
		copy(m.at, theta)
		m.sums.Update()
		m.sums.Scalars(values, 1)
	}}
}

// setCovariance leaves NaN if the information is singular. A parameter on a bound is held there, and has no variance.
func (m *likelihood) setCovariance() {
	copy(m.covariance, m.ascent.Hessian())
	if m.variance.Outer || m.information == "expected" {
		m.findScores()
		m.scores.Scalars(m.covariance, len(m.at))
	}
	k := len(m.at)
	for i := range k {
		if !m.onBound(i) {
			continue
		}
		for j := range k {
			m.covariance[i*k+j], m.covariance[j*k+i] = 0, 0
		}
		m.covariance[i*k+i] = 1
	}
	if !linalg.Cholesky(m.covariance, k) {
		linalg.Fill(m.covariance, math.NaN())
	}
}

func (m *likelihood) onBound(j int) bool { return m.at[j] == m.lower[j] || m.at[j] == m.upper[j] }

func (m *likelihood) findScores() {
	if !m.scoresKnown {
		m.scores.Load(m.Rows)
		m.scores.Update()
	}
	m.scoresKnown = true
}

func (m *likelihood) pooled(weights []float64, _ float64) float64 {
	copy(m.direction, weights)
	for j := range m.direction {
		if m.onBound(j) {
			m.direction[j] = 0
		}
	}
	return linalg.SolveFactored(m.direction, m.covariance)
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
