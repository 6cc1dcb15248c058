// Package leastsq fits the regressions that the models in methods/model end in: linear ones by
// QR, and others by Gauss–Newton.
package leastsq

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"mcrun/internal/inference/estimator"
	"mcrun/internal/inference/sandwich"
	"mcrun/internal/inference/symbolic"
	"mcrun/internal/input/keys"
	"mcrun/internal/numeric/kernel"
	"mcrun/internal/numeric/kernel/constants"
	"mcrun/internal/numeric/linalg"
	"mcrun/methods/model/internal/effects"
	"mcrun/methods/model/internal/formula"
)

// ErrCollinear begins the error that names a redundant regressor.
var ErrCollinear = errors.New("the regressors are collinear")

// ErrRange is for data that are OutOfRange.
var ErrRange = errors.New("the data are too large or too small for their fourth powers; change their units")

// OutOfRange reports whether the product of two such sums of squares could overflow or underflow.
func OutOfRange(squares float64) bool { return squares > 1e150 || squares > 0 && squares < 1e-150 }

// A Regression is least squares on the columns that a model writes to its Space.
type Regression struct {
	Sandwich  *sandwich.Estimator
	QR        *linalg.QR
	Residuals [][]float64 // of the one equation
	Coef      []float64
	Unit      bool     // the errors are known to have variance one
	Labels    []string // of the regressors, for messages
	Omitted   []int    // the regressors that earlier ones determine, whose coefficients are held at zero
	Turn      int      // counts the fits
	rounding  float64  // bounds the length of the residuals' rounding error

	// Transform, if set, has weighted the rows and absorbed the effects.
	Transform *Transform
	// Version changes whenever the regressors do.
	Version int

	Weights   []float64
	leverages *leverages
}

// leverages are found once for each sample, under whatever variance first needs them.
type leverages struct {
	values []float64
	known  bool
	err    error
}

func NewRegression(regressors int) *Regression {
	return &Regression{
		QR: linalg.NewQR(regressors, 0), Residuals: make([][]float64, 1),
		Coef: make([]float64, regressors), Weights: make([]float64, regressors), leverages: &leverages{},
	}
}

// ReadVariance gives the variance that the table names all that it may need of a regression.
func (m *Regression) ReadVariance(k keys.Keys, clusters *sandwich.Clusters) {
	m.Sandwich = sandwich.Read(k, m.Parts(clusters))
}

// Parts are those.
func (m *Regression) Parts(clusters *sandwich.Clusters) sandwich.Model {
	parts := sandwich.Model{
		Sizes: func() (rows, parameters int) {
			return len(m.Residuals[0]), len(m.Coef) - len(m.Omitted) + m.Transform.Rank()
		},
		Residuals: func() []float64 { return m.Residuals[0] },
		Loadings:  m.loadings, Leverage: m.Leverages, Pooled: m.pooled, Clusters: clusters,
		Condition: m.QR.Condition, LeverageFailure: func() error { return m.leverages.err },
	}
	parts.Functions = &sandwich.Functions{Count: len(m.Coef), Fill: m.fillFunctions, Shares: m.shares}
	parts.Functions.Intercept = len(m.Labels) > 0 && m.Labels[0] == formula.InterceptLabel
	parts.Uncounted = func() (rows, parameters int) { return m.Transform.Uncounted() }
	return parts
}

// Hat is that of [sandwich.Model], for a linear regression.
func (m *Regression) Hat(withoutNested bool) (hat sandwich.Hat, err error) {
	hat = sandwich.Hat{Columns: m.QR.Q, Version: m.Version}
	if m.Transform == nil {
		return hat, nil
	}
	hat.Root = m.Transform.Root
	if m.countsEffects() {
		var basis effects.Basis
		basis, err = m.Transform.Basis(withoutNested)
		hat.Columns = slices.Concat(m.QR.Q, basis.Columns)
	}
	return hat, err
}

func (m *Regression) countsEffects() bool {
	return m.Transform.Absorbs() && m.Sandwich.Leverages != sandwich.OfRegressors
}

// Capabilities are those that every regression has.
func (m *Regression) Capabilities() estimator.Capabilities {
	return estimator.Capabilities{
		LeastRows: len(m.Coef) + 1, Variance: estimator.BySandwich(m.Sandwich), Identification: m,
		Resampling: estimator.Resampling{Influence: m.Sandwich.Influence},
	}
}

// Variance makes the model a [Variancer].
func (m *Regression) Variance(weights []float64) float64 { return m.Sandwich.VarianceOf(weights) }

// bread returns w′(X′X)⁻¹w, and leaves R′⁻¹w in m.Weights.
func (m *Regression) bread(weights []float64) float64 {
	copy(m.Weights, weights)
	m.QR.SolveTransposed(m.Weights)
	return linalg.Dot(m.Weights, m.Weights)
}

func (m *Regression) pooled(weights []float64, divisor float64) float64 {
	if m.Unit {
		return m.bread(weights)
	}
	return linalg.Dot(m.Residuals[0], m.Residuals[0]) / divisor * m.bread(weights)
}

// loadings sets dst to X(X′X)⁻¹weights.
func (m *Regression) loadings(dst, weights []float64) (noise float64) {
	bread, n := m.bread(weights), float64(len(dst))
	clear(dst)
	for j, q := range m.QR.Q {
		linalg.AddScaled(dst, m.Weights[j], q)
	}
	ssr := n
	if !m.Unit {
		ssr = linalg.Dot(m.Residuals[0], m.Residuals[0])
	}
	return bread * math.FMA(symbolic.NoiseInScores, ssr, m.rounding*m.rounding) / n
}

// fillFunctions gives each regressor times the residuals.
func (m *Regression) fillFunctions(columns [][]float64) {
	for j, x := range columns {
		clear(x)
		if slices.Contains(m.Omitted, j) {
			continue
		}
		for i, q := range m.QR.Q[:j+1] {
			linalg.AddScaled(x, m.QR.R[i*len(columns)+j], q)
		}
		kernel.Apply(constants.Mul, x, x, m.Residuals[0], x)
	}
}

// shares sets dst to (X′X)⁻¹weights.
func (m *Regression) shares(dst, weights []float64) {
	copy(dst, weights)
	m.QR.SolveTransposed(dst)
	m.QR.Solve(dst)
}

// Space returns room for a regressand and regressors of n rows, for solve.
func (m *Regression) Space(n int) (y []float64, x [][]float64) {
	m.QR.SetRows(n)
	m.leverages.known = false
	m.Turn++
	m.Version++
	m.Residuals[0] = linalg.Resize(m.Residuals[0], n)
	return m.Residuals[0], m.QR.Q
}

// Solve fails if the regressors are collinear.
func (m *Regression) Solve() error {
	if err := m.SolveEstimable(); err != nil {
		return err
	}
	if len(m.Omitted) > 0 {
		return fmt.Errorf("%w: the others determine %s", ErrCollinear, m.Label(m.Omitted[0]))
	}
	return nil
}

// SolveEstimable leaves out each regressor that those before it determine.
func (m *Regression) SolveEstimable() error {
	m.Factor()
	return m.Project()
}

// Factor is its first half, which needs no regressand.
func (m *Regression) Factor() {
	m.QR.Factor()
	m.QR.Pin()
	m.Omitted = m.QR.Dependent
}

// Project is the rest.
func (m *Regression) Project() error {
	e := m.Residuals[0]
	if m.QR.OutOfRange {
		return ErrRange
	}
	m.QR.Project(m.Coef, e)
	ssr := linalg.Dot(e, e)
	if ssr < 1e-6*linalg.Dot(m.Coef, m.Coef) {
		m.QR.Refine(m.Coef, e)
		ssr = linalg.Dot(e, e)
	}
	m.QR.Solve(m.Coef)
	m.SetRounding(ssr, m.QR.Magnitude(m.Coef))
	return nil
}

// Share makes this the regression that another has solved.
func (m *Regression) Share(solved *Regression) {
	m.QR.Share(solved.QR)
	m.Omitted, m.rounding = m.QR.Dependent, solved.rounding
	m.Residuals[0] = solved.Residuals[0]
	copy(m.Coef, solved.Coef)
	m.leverages = solved.leverages
	m.Version++
	m.Turn++
}

// SetRounding takes the size of the terms that the residuals are the difference of. Residuals that are
// only rounding error become zero.
func (m *Regression) SetRounding(ssr, magnitude float64) {
	m.rounding = 1e-14 * magnitude
	if math.Sqrt(ssr) <= m.rounding {
		clear(m.Residuals[0])
	}
}

func (m *Regression) Label(regressor int) string {
	if m.Labels == nil {
		return fmt.Sprint("regressor ", regressor+1)
	}
	return m.Labels[regressor]
}

// LabelsOf lists the first few of some regressors.
func (m *Regression) LabelsOf(regressors []int) string {
	const most = 3
	var labels []string
	for _, j := range regressors[:min(len(regressors), most)] {
		labels = append(labels, m.Label(j))
	}
	if len(regressors) > most {
		labels = append(labels, "more")
	}
	return strings.Join(labels, " and ")
}

// LeftOut lists the parameters that the last fit held at zero.
func (m *Regression) LeftOut() []int { return m.Omitted }

// Estimable returns an error if weights′θ depends on a parameter that was left out.
func (m *Regression) Estimable(weights []float64) error {
	if j := m.QR.NotEstimable(weights); j >= 0 {
		return m.NotIdentified(j)
	}
	return nil
}

func (m *Regression) NotIdentified(regressor int) error {
	const reason = "the target is not identified, since %w: the others determine %s"
	if m.Transform.Absorbs() {
		return fmt.Errorf(
			"the target is not identified, since %w: the effects and the others determine %s",
			ErrCollinear,
			m.Label(regressor),
		)
	}
	return fmt.Errorf(reason, ErrCollinear, m.Label(regressor))
}

// Warning names the regressors that were left out.
func (m *Regression) Warning() (text, detail string) {
	if len(m.Omitted) == 0 {
		return "", ""
	}
	return "left out, since the other regressors determine it: " + m.LabelsOf(m.Omitted), ""
}

func (m *Regression) AllResiduals() [][]float64 { return m.Residuals }

func (m *Regression) Leverages() []float64 {
	h := m.leverages
	if !h.known {
		h.values, h.known = linalg.Resize(h.values, len(m.Residuals[0])), true
		m.QR.Leverage(h.values)
		if m.countsEffects() {
			h.err = m.Transform.AddLeverage(h.values)
		}
	}
	return h.values
}
