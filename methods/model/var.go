package model

import (
	"fmt"
	"math"
	"slices"

	"mcrun/dgp"
	"mcrun/internal/inference/derived"
	"mcrun/internal/inference/estimator"
	"mcrun/internal/inference/sandwich"
	"mcrun/internal/input/keys"
	"mcrun/internal/numeric/expr"
	"mcrun/internal/numeric/linalg"
	"mcrun/methods/model/internal/dynamics"
	"mcrun/methods/model/internal/leastsq"
)

func init() {
	Register("var", "vector autoregression; targets irf(variable, shock, h), oirf, cirf and coirf", newVAR)
}

// vector is y[t] = c + A₁y[t−1] + … + Aₚy[t−p] + u[t], by least squares. After
// the coefficients, its parameters are the lower triangle of Σ, the errors' covariance.
type vector struct {
	dynamics.Layout
	variables
	selection
	variance *sandwich.Estimator

	qr                *linalg.QR
	series, residuals [][]float64
	sigma             []float64 // in full
	divisor           float64
	leverage, scratch []float64
	zeros             []int // the positions among the parameters of the variances that are zero
}

func newVAR(k keys.Keys, d Design) Model {
	v := readVariables(k, d)
	return newVector(k, v, dynamics.ReadAugmented(k, max(len(v.names), 1)))
}

func newVector(k keys.Keys, v variables, layout dynamics.Layout) *vector {
	m := newUnfitted(v, layout)
	m.variance = sandwich.Read(k, m.parts())
	return m
}

// newUnfitted leaves the variance to its caller.
func newUnfitted(v variables, layout dynamics.Layout) *vector {
	m, size := &vector{variables: v, Layout: layout}, layout.Variables
	m.qr, m.order = linalg.NewQR(m.Width(), 0), float64(m.Order)
	m.series = make([][]float64, size)
	m.residuals = make([][]float64, size)
	m.sigma = make([]float64, size*size)
	return m
}

func (m *vector) parts() sandwich.Model {
	return sandwich.Model{
		Sizes:    func() (rows, parameters int) { return len(m.residuals[0]), m.used() },
		Loadings: m.scores, Pooled: m.pooled, Perfect: m.fitsPerfectly,
	}
}

// variables are the series of a model.
type variables struct {
	columns []int
	names   []string
	own     bool // they are not the process's in their order, so its responses are not the model's
}

// readVariables reads the key "columns". Its default is all of them, or of a data file all that hold numbers.
func readVariables(k keys.Keys, d Design) (v variables) {
	v.names = k.Texts("columns")
	for i, name := range v.names {
		column, _ := derived.Column(k, d, "columns", name)
		v.columns = append(v.columns, column)
		if slices.Index(v.names, name) < i {
			k.Fail("columns", fmt.Sprintf("%q is listed twice", name))
		}
	}
	if v.names == nil {
		v.names = d.Names()
		for i := range v.names {
			v.columns = append(v.columns, i)
		}
	}
	v.own = !slices.Equal(v.names, d.Names())
	return v
}

// Parameters are each equation's constant and coefficients, and then Σ.
func (m *vector) Parameters() (names []string) {
	for i := 1; i <= m.Variables; i++ {
		for _, term := range []string{"constant", "trend"}[:m.FirstLag] {
			names = append(names, fmt.Sprintf("%s(%d)", term, i))
		}
		for lag := 1; lag <= m.Order; lag++ {
			for j := 1; j <= m.Variables; j++ {
				names = append(names, fmt.Sprintf("coef(%d, %d, %d)", i, j, lag))
			}
		}
	}
	for i := range m.Variables {
		for j := range i + 1 {
			names = append(names, fmt.Sprintf("cov(%d, %d)", i+1, j+1))
		}
	}
	return names
}

// Define gives the responses: to a unit error or to a Cholesky shock (o), at h or summed up to it (c).
func (m *vector) Define(atom expr.Formula, params []*expr.Node) (*expr.Node, error) {
	r, err := m.ParseResponse(atom)
	if r == nil {
		return nil, err
	}
	return m.Response(r, params), nil
}

// Capabilities are those of a linear autoregression, without restricted fits.
func (m *vector) Capabilities() estimator.Capabilities {
	c := estimator.Capabilities{
		Lags: m.Order, LeastRows: m.Width() + m.Variables, Autoregression: &m.Layout, Identification: m,
		Naming:   estimator.Naming{Define: m.Define, Own: m.own},
		Variance: estimator.BySandwich(m.variance),
		Resampling: estimator.Resampling{
			Rebuild: m.Rebuild, Residuals: func() [][]float64 { return m.residuals }, Leverage: m.leverages,
		},
		Regression: &estimator.Regression{Solver: m.Solver, Linear: true},
	}
	if m.Criterion != "" {
		c.Selection, c.Diagnostics = m, map[string]func() float64{"lags": func() float64 { return m.order }}
	}
	return c
}

func (m *vector) leverages() []float64 {
	m.leverage = linalg.Resize(m.leverage, len(m.residuals[0]))
	used := linalg.QR{Q: m.qr.Q[:m.used()]}
	used.Leverage(m.leverage)
	return m.leverage
}

// Fit regresses each variable on the lags of all.
func (m *vector) Fit(params []float64, s *dgp.Sample) error {
	m.qr.SetRows(s.Rows())
	for i, column := range m.columns {
		m.series[i] = s.Columns[column][s.Lags-m.Order:]
		m.residuals[i] = linalg.Resize(m.residuals[i], s.Rows())
	}
	m.Design(m.residuals, m.qr.Q, m.series)
	dependent := m.qr.Factor()
	if m.qr.OutOfRange {
		return leastsq.ErrRange
	}
	if dependent >= 0 {
		variable := m.names[max(dependent-m.FirstLag, 0)%m.Variables]
		return fmt.Errorf("%w: the others determine a lag of %s", leastsq.ErrCollinear, variable)
	}
	for i, e := range m.residuals {
		m.project(params[i*m.Width():][:m.Width()], e)
	}
	if m.Criterion != "" {
		if err := m.shorten(params); err != nil {
			return err
		}
	}
	m.divisor = m.variance.DivisorOfSSR()
	m.zeros = m.zeros[:0]
	for i, e := range m.residuals {
		row := params[i*m.Width():][:m.Width()]
		m.solve(row, e)
		for j := range i + 1 {
			x := linalg.Dot(e, m.residuals[j]) / m.divisor
			params[m.Cov(i, j)] = x
			m.sigma[i*m.Variables+j], m.sigma[j*m.Variables+i] = x, x
		}
		if leastsq.OutOfRange(params[m.Cov(i, i)]) {
			return leastsq.ErrRange
		}
		if params[m.Cov(i, i)] == 0 {
			m.zeros = append(m.zeros, m.Cov(i, i))
		}
	}
	return nil
}

// project gives one equation's coordinates, and overwrites y with its residuals.
func (m *vector) project(coordinates, y []float64) {
	m.qr.Project(coordinates, y)
	if linalg.Dot(y, y) < 1e-20*linalg.Dot(coordinates, coordinates) {
		m.qr.Refine(coordinates, y)
	}
}

// solve turns the coordinates into coefficients. Residuals that are only rounding error become zero.
func (m *vector) solve(coefs, residuals []float64) {
	m.qr.Solve(coefs)
	if math.Sqrt(linalg.Dot(residuals, residuals)) <= 1e-14*m.qr.Magnitude(coefs) {
		clear(residuals)
	}
}

// Rebuild runs the recursion from the lags of dst.
func (m *vector) Rebuild(dst *dgp.Sample, params []float64, errors [][]float64) {
	m.Layout.Rebuild(dst, m.columns, params, errors)
}
