package model

import (
	"errors"
	"fmt"
	"math"
	"strings"

	"mcrun/dgp"
	"mcrun/internal/inference/symbolic"
	"mcrun/internal/numeric/expr"
	"mcrun/internal/numeric/linalg"
)

var errCollinear = errors.New("the regressors are collinear")

// leastSquares is the regression that every regression model ends in.
type leastSquares struct {
	rule      symbolic.Rule
	qr        *linalg.QR
	residuals [][]float64 // of the one equation
	coef      []float64
	unit      bool     // the errors are known to have variance one
	labels    []string // of the regressors, for messages
	leftOut   []int    // the regressors that earlier ones determine, whose coefficients are held at zero
	rounding  float64  // bounds the length of the residuals' rounding error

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

// solve fails if the regressors are collinear.
func (m *leastSquares) solve() error {
	if err := m.solveEstimable(); err != nil {
		return err
	}
	if len(m.leftOut) > 0 {
		return fmt.Errorf("%w: the others determine %s", errCollinear, m.label(m.leftOut[0]))
	}
	return nil
}

// solveEstimable leaves out each regressor that those before it determine.
func (m *leastSquares) solveEstimable() error {
	e := m.residuals[0]
	m.qr.Factor()
	m.qr.Pin()
	m.leftOut = m.qr.Dependent
	if m.qr.OutOfRange {
		return errRange
	}
	m.qr.Project(m.coef, e)
	ssr := linalg.Dot(e, e)
	if ssr < 1e-6*linalg.Dot(m.coef, m.coef) {
		m.qr.Refine(m.coef, e)
		ssr = linalg.Dot(e, e)
	}
	m.qr.Solve(m.coef)
	m.setRounding(ssr, m.qr.Magnitude(m.coef))
	return nil
}

// setRounding takes the size of the terms that the residuals are the difference of. Residuals that are only rounding error become zero.
func (m *leastSquares) setRounding(ssr, magnitude float64) {
	m.rounding = 1e-14 * magnitude
	if math.Sqrt(ssr) <= m.rounding {
		clear(m.residuals[0])
	}
}

func (m *leastSquares) label(regressor int) string {
	if m.labels == nil {
		return fmt.Sprint("regressor ", regressor+1)
	}
	return m.labels[regressor]
}

// labelsOf lists the first few of some regressors.
func (m *leastSquares) labelsOf(regressors []int) string {
	const most = 3
	var labels []string
	for _, j := range regressors[:min(len(regressors), most)] {
		labels = append(labels, m.label(j))
	}
	if len(regressors) > most {
		labels = append(labels, "more")
	}
	return strings.Join(labels, " and ")
}

// LeftOut lists the parameters that the last fit held at zero.
func (m *leastSquares) LeftOut() []int { return m.leftOut }

// Estimable returns an error if weights′θ depends on a parameter that was left out.
func (m *leastSquares) Estimable(weights []float64) error {
	if j := m.qr.NotEstimable(weights); j >= 0 {
		return m.notIdentified(j)
	}
	return nil
}

func (m *leastSquares) notIdentified(regressor int) error {
	return fmt.Errorf("the target is not identified, since %w: the others determine %s", errCollinear, m.label(regressor))
}

// Doubt names the regressors that were left out.
func (m *leastSquares) Doubt() string {
	if len(m.leftOut) == 0 {
		return ""
	}
	return "left out, since the other regressors determine it: " + m.labelsOf(m.leftOut)
}

// LeastRows is the smallest n that leaves a residual.
func (m *leastSquares) LeastRows() int { return len(m.coef) + 1 }

// Regressors is k, the degrees of freedom that the fit uses up.
func (m *leastSquares) Regressors() int { return len(m.coef) - len(m.leftOut) }

func (m *leastSquares) Leverage() []float64 {
	m.leverage = linalg.Resize(m.leverage, len(m.residuals[0]))
	m.qr.Leverage(m.leverage)
	return m.leverage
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
	if room < 1e-6 { // too few digits are left, so the sample is refitted
		room = math.NaN()
	}
	m.qr.Solve(params)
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
		Basis: source.Basis(m.qr), J: symbolic.Upper(m.qr.R, len(m.coef)),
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
