package model

import (
	"fmt"
	"math"

	"mcrun/dgp"
	"mcrun/internal/inference/estimator"
	"mcrun/internal/inference/symbolic"
	"mcrun/internal/input/keys"
	"mcrun/internal/numeric/expr"
	"mcrun/internal/numeric/kernel"
)

func init() {
	Register("ar", "autoregression by least squares; targets rho, or rho1, rho2, …, and irf(h)", newAR)
}

// ar is y[t] = constant + rho1·y[t−1] + … + rhoP·y[t−p] + u[t].
type ar struct {
	linear
	dynamics
	column  [1]int
	series  [1][]float64
	kernel  kernel.AR1
	divisor float64 // of the sum of squared residuals
}

func newAR(k keys.Keys, d Design) Model {
	m := &ar{column: [1]int{d.Column(k, "column", k.Text("column", "y"))}, dynamics: readDynamics(k, 1)}
	m.leastSquares = newLeastSquares(m.width())
	m.readVariance(k, nil)
	for _, name := range m.Parameters() {
		m.labels = append(m.labels, "the regressor of "+name)
	}
	return m
}

func (m *ar) Capabilities() estimator.Capabilities {
	c := m.linear.capabilities(m.Solver)
	c.Lags, c.Autoregression, c.Naming.Define = m.lags, &m.dynamics, m.Define
	c.Resampling.Rebuild = m.Rebuild
	if m.lags == 1 && m.variance.Pooled() {
		c.Regression.Kernel = &estimator.Kernel{Param: m.first, FitSlabs: m.FitSlabs}
	}
	return c
}

func (m *ar) Parameters() []string {
	names := []string{"constant"}[:m.first]
	if m.lags == 1 {
		return append(names, "rho")
	}
	for l := range m.lags {
		names = append(names, fmt.Sprint("rho", l+1))
	}
	return names
}

// Define gives irf(h), and its running sum cirf(h).
func (m *ar) Define(atom expr.Formula, params []*expr.Node) (*expr.Node, error) {
	name, args, _ := atom.Call()
	switch {
	case atom.String() == "rho1":
		return params[m.first], nil
	case name != "irf" && name != "cirf":
		return nil, nil
	case len(args) != 1:
		return nil, atom.Fail("expected " + name + "(h)")
	}
	h, err := args[0].Whole(0, maxHorizon)
	return m.response(params, impulse{}, []*expr.Node{expr.One}, 0, h, name == "cirf"), err
}

func (m *ar) Fit(params []float64, s *dgp.Sample) error {
	m.series[0] = s.Columns[m.column[0]][s.Lags-m.lags:]
	_, x := m.space(s.Rows())
	m.design(m.residuals, x, m.series[:])
	err := m.solve()
	copy(params, m.coef)
	m.divisor = m.variance.DivisorOfSSR()
	return err
}

func (m *ar) Rebuild(dst *dgp.Sample, params []float64, errors [][]float64) {
	m.rebuild(dst, m.column[:], params, errors)
}

func (m *ar) Solver(source symbolic.Source) symbolic.Solver {
	if source.Errors == nil || source.FixedDesign {
		return m.linear.Solver(source)
	}
	z, j := m.recursion(source, m.column[:])
	return m.solver(symbolic.Regression{Y: source.Errors[0], Z: z, J: j, Basis: m.basis()}, source)
}

func (m *ar) FitSlabs(estimate, t, errors, squares []float64, stride int, params []float64) {
	rho, centre := params[m.first], m.centres[0]
	m.kernel = kernel.AR1{
		Rho: rho, Constant: math.FMA(rho, centre, params[0]) - centre, Start: m.series[0][0] - centre,
		Divisor: m.divisor, Rows: len(m.residuals[0]), Stride: stride, Intercept: m.first == 1,
	}
	m.kernel.Fit(estimate, t, errors, squares)
}
