package model

import (
	"errors"
	"math"

	"mcrun/dgp"
	"mcrun/internal/expr"
	"mcrun/internal/kernel/constants"
	"mcrun/internal/linalg"
	"mcrun/methods/internal/symbolic"
)

var errCollinear = errors.New("the regressors are collinear")

// leastSquares is the regression that every regression model ends in.
type leastSquares struct {
	rule      symbolic.Rule
	qr        *linalg.QR
	residuals [][]float64 // of the one equation
	coef      []float64
	unit      bool // the errors are known to have variance one

	clusters *clusters // nil unless the model has them

	leverage, influence, weights, scratch []float64
}

func newLeastSquares(k dgp.Keys, regressors int, clusters *clusters) leastSquares {
	rule := k.Choice("variance", "classical", "classical", "ml", "hc0", "hc1", "hc2", "hc3", "cluster")
	if rule == "cluster" && clusters == nil {
		k.Fail("variance", `the cluster variance needs the key "cluster" of an ols model, which names the column of labels`)
		rule = "hc1"
	}
	return regression(symbolic.Rule(rule), regressors, clusters)
}

func regression(rule symbolic.Rule, regressors int, clusters *clusters) leastSquares {
	return leastSquares{
		rule: rule, qr: linalg.NewQR(regressors, 0), residuals: make([][]float64, 1),
		clusters: clusters, coef: make([]float64, regressors), weights: make([]float64, regressors),
	}
}

// space returns room for a regressand and regressors of n rows, for solve.
func (m *leastSquares) space(n int) (y []float64, x [][]float64) {
	m.qr.SetRows(n)
	m.residuals[0] = linalg.Resize(m.residuals[0], n)
	return m.residuals[0], m.qr.Q
}

func (m *leastSquares) solve() error {
	if m.qr.Factor() >= 0 {
		return errCollinear
	}
	m.qr.Project(m.coef, m.residuals[0])
	m.qr.Solve(m.coef)
	return nil
}

// LeastRows is the smallest n that leaves a residual.
func (m *leastSquares) LeastRows() int { return len(m.coef) + 1 }

// Regressors is k, the degrees of freedom that the fit uses up.
func (m *leastSquares) Regressors() int { return len(m.coef) }

func (m *leastSquares) Leverage() []float64 {
	m.leverage = linalg.Resize(m.leverage, len(m.residuals[0]))
	m.qr.Leverage(m.leverage)
	return m.leverage
}

// divisor is that of the sum of squared residuals, or 0 for a sandwich.
func (m *leastSquares) divisor() float64 {
	switch n := len(m.residuals[0]); m.rule {
	case symbolic.Classical:
		return float64(n - len(m.coef))
	case symbolic.ML:
		return float64(n)
	}
	return 0
}

func (m *leastSquares) Variance(weights []float64) float64 {
	e := m.residuals[0]
	if d := m.divisor(); d > 0 {
		copy(m.weights, weights)
		if m.qr.SolveTransposed(m.weights); m.unit {
			return linalg.Dot(m.weights, m.weights)
		}
		return linalg.Dot(e, e) / d * linalg.Dot(m.weights, m.weights)
	}
	n, k, scores := float64(len(e)), float64(len(weights)), m.influences(weights)
	if m.rule == symbolic.Cluster {
		g := float64(m.clusters.count)
		m.clusters.sum(&m.scratch, scores, e)
		return linalg.Dot(m.scratch, m.scratch) * g / (g - 1) * (n - 1) / (n - k)
	}
	for t := range e {
		scores[t] *= e[t]
	}
	if m.rule == symbolic.HC1 {
		return linalg.Dot(scores, scores) * n / (n - k)
	}
	return linalg.Dot(scores, scores)
}

// Influence sets dst to each row's part in weights′θ̂.
func (m *leastSquares) Influence(dst, weights []float64) {
	m.project(dst, weights)
	for t, e := range m.residuals[0] {
		dst[t] *= e
	}
}

// project sets dst to X(X′X)⁻¹weights.
func (m *leastSquares) project(dst, weights []float64) {
	copy(m.weights, weights)
	m.qr.SolveTransposed(m.weights)
	clear(dst)
	for j, q := range m.qr.Q {
		linalg.AddScaled(dst, m.weights[j], q)
	}
}

// influences returns the aₜ for which w′θ̂ − w′θ = Σ aₜuₜ, with MacKinnon and White's (1985) corrections for leverage.
func (m *leastSquares) influences(weights []float64) []float64 {
	m.influence = linalg.Resize(m.influence, len(m.residuals[0]))
	m.project(m.influence, weights)
	if m.rule == symbolic.HC2 || m.rule == symbolic.HC3 {
		for t, h := range m.Leverage() {
			room := 1 - h
			if room <= constants.Negligible {
				room = math.NaN()
			} else if m.rule == symbolic.HC2 {
				room = math.Sqrt(room)
			}
			m.influence[t] /= room
		}
	}
	return m.influence
}

// ClusterFreedom returns G − 1, if the variance is the cluster one.
func (m *leastSquares) ClusterFreedom() (int, bool) {
	if m.rule != symbolic.Cluster {
		return 0, false
	}
	return m.clusters.count - 1, true
}

// linear is least squares on regressors that do not depend on the parameters.
type linear struct{ leastSquares }

// Linear says that one step of the solver reaches the estimate from anywhere.
func (*linear) Linear() bool { return true }

func (m *linear) Residuals() [][]float64 { return m.residuals }

// LeaveOut uses θ̂ − (X′X)⁻¹xₜeₜ/(1 − hₜ).
func (m *linear) LeaveOut(params []float64, row int) {
	for j, q := range m.qr.Q {
		params[j] = q[row]
	}
	room := 1 - linalg.Dot(params, params)
	if m.qr.Solve(params); room <= constants.Negligible {
		room = math.NaN()
	}
	linalg.Scale(params, -m.residuals[0][row]/room)
	linalg.AddScaled(params, 1, m.coef)
}

// ResidualsAt uses y − Xθ = e + QR(θ̂ − θ).
func (m *linear) ResidualsAt(dst [][]float64, params []float64) {
	copy(dst[0], m.residuals[0])
	for i, q := range m.qr.Q {
		c := 0.0
		for j, b := range m.coef {
			c = math.FMA(m.qr.R[i*len(params)+j], b-params[j], c)
		}
		linalg.AddScaled(dst[0], c, q)
	}
}

// Solver regresses on Q, the fitted sample's orthonormal basis, which keeps the sums well conditioned.
func (m *linear) Solver(source symbolic.Source) symbolic.Solver {
	r := symbolic.Regression{
		Y: source.Column(&m.residuals[0]), Z: expr.Each(m.qr.Q, source.Column),
		Orthonormal: !source.Resampled, J: symbolic.Upper(m.qr.R, len(m.coef)),
	}
	if source.Errors != nil {
		r.Y = source.Errors[0]
	}
	return m.solver(r, source)
}

func (m *linear) solver(r symbolic.Regression, source symbolic.Source) symbolic.Solver {
	return func(theta []*expr.Node) symbolic.Solution {
		r := r
		r.Shift = symbolic.Apply(r.J, source.Gap(theta))
		return r.Solve(m.rule, source.Rows)
	}
}

// Artificial says that the solver is a full artificial regression.
func (*leastSquares) Artificial() {}
