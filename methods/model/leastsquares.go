package model

import (
	"errors"
	"fmt"
	"math"
	"strings"

	"mcrun/internal/inference/estimator"
	"mcrun/internal/inference/sandwich"
	"mcrun/internal/inference/symbolic"
	"mcrun/internal/input/keys"
	"mcrun/internal/numeric/linalg"
)

var errCollinear = errors.New("the regressors are collinear")

// leastSquares is the regression that every regression model ends in.
type leastSquares struct {
	variance  *sandwich.Estimator
	qr        *linalg.QR
	residuals [][]float64 // of the one equation
	coef      []float64
	unit      bool     // the errors are known to have variance one
	labels    []string // of the regressors, for messages
	leftOut   []int    // the regressors that earlier ones determine, whose coefficients are held at zero
	rounding  float64  // bounds the length of the residuals' rounding error

	leverage, weights []float64
}

func newLeastSquares(regressors int) *leastSquares {
	return &leastSquares{
		qr: linalg.NewQR(regressors, 0), residuals: make([][]float64, 1),
		coef: make([]float64, regressors), weights: make([]float64, regressors),
	}
}

// readVariance gives the variance that the table names all that it may need of a regression.
func (m *leastSquares) readVariance(k keys.Keys, clusters *sandwich.Clusters) {
	m.variance = sandwich.Read(k, sandwich.Model{
		Sizes:     func() (rows, parameters int) { return len(m.residuals[0]), len(m.coef) - len(m.leftOut) },
		Residuals: func() []float64 { return m.residuals[0] },
		Loadings:  m.loadings, Leverage: m.leverages, Pooled: m.pooled, Clusters: clusters,
		Condition: m.qr.Condition,
	})
}

// capabilities are those that every regression has.
func (m *leastSquares) capabilities() estimator.Capabilities {
	return estimator.Capabilities{
		LeastRows: len(m.coef) + 1, Variance: estimator.BySandwich(m.variance), Identification: m,
		Resampling: estimator.Resampling{Influence: m.variance.Influence},
	}
}

// Variance makes the model a [Variancer].
func (m *leastSquares) Variance(weights []float64) float64 { return m.variance.VarianceOf(weights) }

// bread returns w′(X′X)⁻¹w, and leaves R′⁻¹w in m.weights.
func (m *leastSquares) bread(weights []float64) float64 {
	copy(m.weights, weights)
	m.qr.SolveTransposed(m.weights)
	return linalg.Dot(m.weights, m.weights)
}

func (m *leastSquares) pooled(weights []float64, divisor float64) float64 {
	if m.unit {
		return m.bread(weights)
	}
	return linalg.Dot(m.residuals[0], m.residuals[0]) / divisor * m.bread(weights)
}

// loadings sets dst to X(X′X)⁻¹weights.
func (m *leastSquares) loadings(dst, weights []float64) (noise float64) {
	bread, n := m.bread(weights), float64(len(dst))
	clear(dst)
	for j, q := range m.qr.Q {
		linalg.AddScaled(dst, m.weights[j], q)
	}
	ssr := n
	if !m.unit {
		ssr = linalg.Dot(m.residuals[0], m.residuals[0])
	}
	return bread * math.FMA(symbolic.NoiseInScores, ssr, m.rounding*m.rounding) / n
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

// setRounding takes the size of the terms that the residuals are the difference of. Residuals that are
// only rounding error become zero.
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
	const reason = "the target is not identified, since %w: the others determine %s"
	return fmt.Errorf(reason, errCollinear, m.label(regressor))
}

// Warning names the regressors that were left out.
func (m *leastSquares) Warning() (text, detail string) {
	if len(m.leftOut) == 0 {
		return "", ""
	}
	return "left out, since the other regressors determine it: " + m.labelsOf(m.leftOut), ""
}

func (m *leastSquares) allResiduals() [][]float64 { return m.residuals }

func (m *leastSquares) leverages() []float64 {
	m.leverage = linalg.Resize(m.leverage, len(m.residuals[0]))
	m.qr.Leverage(m.leverage)
	return m.leverage
}
