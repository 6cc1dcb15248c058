package model

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"mcrun/dgp"
	"mcrun/internal/inference/estimator"
	"mcrun/internal/inference/sandwich"
	"mcrun/internal/inference/symbolic"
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
	columns   []int
	names     []string
	reordered bool // the variables are not the process's own in their order, so its responses are not the model's
	variance  *sandwich.Estimator

	qr                *linalg.QR
	series, residuals [][]float64
	sigma             []float64 // in full
	divisor           float64
	leverage, scratch []float64
	zeros             []int // the positions among the parameters of the variances that are zero
}

func newVAR(k keys.Keys, d Design) Model {
	m := &vector{}
	m.readColumns(k, d)
	size := max(len(m.names), 1)
	m.Layout = dynamics.Read(k, size)
	m.variance = sandwich.Read(k, sandwich.Model{
		Sizes:    func() (rows, parameters int) { return len(m.residuals[0]), m.Width() },
		Loadings: m.scores, Pooled: m.pooled, Perfect: m.fitsPerfectly,
	})
	m.qr = linalg.NewQR(m.Width(), 0)
	m.series = make([][]float64, size)
	m.residuals = make([][]float64, size)
	m.sigma = make([]float64, size*size)
	return m
}

// readColumns reads the key "columns". Its default is all of them, or of a data file all that hold numbers.
func (m *vector) readColumns(k keys.Keys, d Design) {
	m.names = k.Texts("columns")
	for i, name := range m.names {
		m.columns = append(m.columns, d.Column(k, "columns", name))
		if slices.Index(m.names, name) < i {
			k.Fail("columns", fmt.Sprintf("%q is listed twice", name))
		}
	}
	if m.names == nil {
		m.names = d.Names()
		for i := range m.names {
			m.columns = append(m.columns, i)
		}
	}
	m.reordered = !slices.Equal(m.names, d.Names())
}

// Parameters are each equation's constant and coefficients, and then Σ.
func (m *vector) Parameters() (names []string) {
	for i := 1; i <= m.Variables; i++ {
		if m.FirstLag == 1 {
			names = append(names, fmt.Sprintf("constant(%d)", i))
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

// cov returns the position of Σᵢⱼ among the parameters.
func (m *vector) cov(i, j int) int {
	row, column := max(i, j), min(i, j)
	return m.Variables*m.Width() + row*(row+1)/2 + column
}

// Define gives the responses: to a unit error or to a Cholesky shock (o), at h or summed up to it (c).
func (m *vector) Define(atom expr.Formula, params []*expr.Node) (*expr.Node, error) {
	name, args, _ := atom.Call()
	if !slices.Contains([]string{"irf", "oirf", "cirf", "coirf"}, name) {
		return nil, nil
	}
	if len(args) != 3 {
		return nil, atom.Fail("expected " + name + "(variable, shock, h)")
	}
	i, errVariable := args[0].Whole(1, m.Variables)
	j, errShock := args[1].Whole(1, m.Variables)
	h, errH := args[2].Whole(0, dynamics.MaxHorizon)
	if err := cmp.Or(errVariable, errShock, errH); err != nil {
		return nil, err
	}
	kind := dynamics.Impulse{Shock: j - 1, Orthogonal: strings.HasSuffix(name, "oirf")}
	cumulative := strings.HasPrefix(name, "c")
	impact := symbolic.Identity(m.Variables)
	if kind.Orthogonal {
		impact = symbolic.Cholesky(m.Variables, func(i, j int) *expr.Node { return params[m.cov(i, j)] }).Matrix()
	}
	return m.Response(params, kind, impact[j-1], i-1, h, cumulative), nil
}

// Capabilities are those of a linear autoregression, without restricted fits.
func (m *vector) Capabilities() estimator.Capabilities {
	return estimator.Capabilities{
		Lags: m.Order, LeastRows: m.Width() + m.Variables, Autoregression: &m.Layout, Identification: m,
		Naming:   estimator.Naming{Define: m.Define, Own: m.reordered},
		Variance: estimator.BySandwich(m.variance),
		Resampling: estimator.Resampling{
			Rebuild: m.Rebuild, Residuals: func() [][]float64 { return m.residuals }, Leverage: m.leverages,
		},
		Regression: &estimator.Regression{Solver: m.Solver, Linear: true},
	}
}

func (m *vector) leverages() []float64 {
	m.leverage = linalg.Resize(m.leverage, len(m.residuals[0]))
	m.qr.Leverage(m.leverage)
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
		variable := m.names[(dependent-m.FirstLag)%m.Variables]
		return fmt.Errorf("%w: the others determine a lag of %s", leastsq.ErrCollinear, variable)
	}
	m.divisor = m.variance.DivisorOfSSR()
	m.zeros = m.zeros[:0]
	for i, e := range m.residuals {
		row := params[i*m.Width():][:m.Width()]
		m.regress(row, e)
		for j := range i + 1 {
			x := linalg.Dot(e, m.residuals[j]) / m.divisor
			params[m.cov(i, j)] = x
			m.sigma[i*m.Variables+j], m.sigma[j*m.Variables+i] = x, x
		}
		if leastsq.OutOfRange(params[m.cov(i, i)]) {
			return leastsq.ErrRange
		}
		if params[m.cov(i, i)] == 0 {
			m.zeros = append(m.zeros, m.cov(i, i))
		}
	}
	return nil
}

// regress fits one equation, and overwrites y with its residuals. Those that are only rounding error become zero.
func (m *vector) regress(coefs, y []float64) {
	m.qr.Project(coefs, y)
	ssr := linalg.Dot(y, y)
	if ssr < 1e-20*linalg.Dot(coefs, coefs) {
		m.qr.Refine(coefs, y)
		ssr = linalg.Dot(y, y)
	}
	m.qr.Solve(coefs)
	if math.Sqrt(ssr) <= 1e-14*m.qr.Magnitude(coefs) {
		clear(y)
	}
}

// Rebuild runs the recursion from the lags of dst.
func (m *vector) Rebuild(dst *dgp.Sample, params []float64, errors [][]float64) {
	m.Layout.Rebuild(dst, m.columns, params, errors)
}
