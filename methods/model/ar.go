package model

import (
	"fmt"
	"math"

	"mcrun/dgp"
	"mcrun/internal/inference/derived"
	"mcrun/internal/inference/estimator"
	"mcrun/internal/inference/sandwich"
	"mcrun/internal/inference/symbolic"
	"mcrun/internal/input/keys"
	"mcrun/internal/numeric/expr"
	"mcrun/internal/numeric/kernel"
	"mcrun/methods/model/internal/dynamics"
	"mcrun/methods/model/internal/leastsq"
)

func init() {
	Register("ar", "autoregression by least squares; targets rho, or rho1, rho2, …, and irf(h)", newAR)
}

// ar is y[t] = constant + rho1·y[t−1] + … + rhoP·y[t−p] + u[t].
type ar struct {
	leastsq.Linear
	dynamics.Layout
	column   [1]int
	computed bool // the column is an expression
	series   [1][]float64
	kernel   kernel.AR1
	divisor  float64 // of the sum of squared residuals
}

func newAR(k keys.Keys, d Design) Model {
	text := k.Text("column", "y")
	column, plain := derived.Column(k, d, "column", text)
	layout := dynamics.ReadAugmented(k, 1)
	if layout.Criterion != "" {
		return selectedAR{newVector(k, variables{columns: []int{column}, names: []string{text}, own: !plain}, layout)}
	}
	m := &ar{column: [1]int{column}, Layout: layout, computed: !plain}
	m.Regression = leastsq.NewRegression(m.Width())
	parts := m.Linear.Parts(nil)
	parts.Functions.Intercept = m.FirstLag > 0
	m.Sandwich = sandwich.Read(k, parts)
	for _, name := range m.Parameters() {
		m.Labels = append(m.Labels, "the regressor of "+name)
	}
	return m
}

func (m *ar) Capabilities() estimator.Capabilities {
	c := m.Linear.Capabilities(m.Solver)
	c.Lags, c.Autoregression, c.Naming.Define = m.Order, &m.Layout, m.Define
	c.Resampling.Rebuild, c.SideBySide, c.Share = m.Rebuild, m.sideBySide, m.share
	c.Naming.Own = m.computed
	if m.FirstLag == 2 {
		c.SideBySide = nil
	} else if m.Order == 1 && m.Sandwich.Pooled() {
		c.Regression.Kernel = &estimator.Kernel{Param: m.FirstLag, FitSlabs: m.FitSlabs}
	}
	return c
}

func (m *ar) Parameters() []string { return arNames(&m.Layout) }

func arNames(d *dynamics.Layout) []string {
	names := []string{"constant", "trend"}[:d.FirstLag]
	if d.Order == 1 {
		return append(names, "rho")
	}
	for l := range d.Order {
		names = append(names, fmt.Sprint("rho", l+1))
	}
	return names
}

// Define gives irf(h), and its running sum cirf(h).
func (m *ar) Define(atom expr.Formula, params []*expr.Node) (*expr.Node, error) {
	if atom.String() == "rho1" || atom.String() == "rho" && m.Augmented && m.Order == 2 {
		return params[m.FirstLag], nil
	}
	r, err := m.ParseResponse(atom)
	if r == nil {
		return nil, err
	}
	if r.Orthogonal {
		return nil, atom.Fail(`a response to one standard deviation needs the model "var", which may have one column`)
	}
	return m.Response(r, params), nil
}

// selectedAR chooses its order. It is a VAR of one variable, with the names of an ar.
type selectedAR struct{ *vector }

func (m selectedAR) Parameters() []string { return append(arNames(&m.Layout), "cov(1, 1)") }

func (m *ar) Fit(params []float64, s *dgp.Sample) error {
	m.series[0] = s.Columns[m.column[0]][s.Lags-m.Order:]
	_, x := m.Space(s.Rows())
	m.Design(m.Residuals, x, m.series[:])
	err := m.Solve()
	copy(params, m.Coef)
	m.divisor = m.Sandwich.DivisorOfSSR()
	return err
}

func (m *ar) share(_ *dgp.Sample, fitted Model) {
	other := fitted.(*ar)
	m.series = other.series
	m.Layout.Share(&other.Layout)
	m.Regression.Share(other.Regression)
	m.divisor = m.Sandwich.DivisorOfSSR()
}

func (m *ar) sideBySide(s *symbolic.Samples) symbolic.Solver {
	x := []*expr.Node{expr.One}[:m.FirstLag]
	for lag := 1; lag <= m.Order; lag++ {
		x = append(x, s.Column(m.column[0], lag))
	}
	solution := s.LeastSquares(s.Column(m.column[0], 0), x, m.Sandwich)
	return func([]*expr.Node) symbolic.Solution { return solution }
}

func (m *ar) Rebuild(dst *dgp.Sample, params []float64, errors [][]float64) {
	m.Layout.Rebuild(dst, m.column[:], params, errors)
}

func (m *ar) Solver(source symbolic.Source) symbolic.Solver {
	if source.Errors == nil || source.FixedDesign {
		return m.Linear.Solver(source)
	}
	path := m.Recursion(source, m.column[:])
	return m.SolverOf(symbolic.Regression{Y: source.Errors[0], Z: path.Z, J: path.J, Basis: m.Basis()}, source)
}

func (m *ar) FitSlabs(estimate, t, errors, squares []float64, stride int, params []float64) {
	rho, centre := params[m.FirstLag], m.Centres[0]
	m.kernel = kernel.AR1{
		Rho: rho, Constant: math.FMA(rho, centre, params[0]) - centre, Start: m.series[0][0] - centre,
		Divisor: m.divisor, Rows: len(m.Residuals[0]), Stride: stride, Intercept: m.FirstLag == 1,
	}
	m.kernel.Fit(estimate, t, errors, squares)
}
