package model

import (
	"fmt"
	"math"
	"slices"

	"mcrun/dgp"
	"mcrun/internal/expr"
	"mcrun/internal/kernel"
	"mcrun/internal/linalg"
	"mcrun/methods/internal/symbolic"
)

func init() {
	Register("ar", "autoregression by least squares; targets rho, or rho1, rho2, …, and irf(h)", newAR)
}

const maxLags, maxHorizon = 100, 10_000

// ar is y[t] = constant + rho1·y[t−1] + … + rhoP·y[t−p] + u[t].
type ar struct {
	linear
	column, lags int
	first        int // the position of rho1: 1 after a constant, else 0

	y      []float64
	centre float64 // bootstrap samples are built as deviations from it
	kernel kernel.AR1
}

func newAR(k dgp.Keys, d Design) Model {
	m := &ar{column: d.Column(k, "column", k.Text("column", "y")), lags: k.Int("lags", 1, 1, maxLags)}
	if k.Bool("intercept", true) {
		m.first = 1
	}
	m.leastSquares = newLeastSquares(k, m.first+m.lags, nil)
	return m
}

func (m *ar) Lags() int { return m.lags }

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

// Define gives irf(h), from ψ₀ = 1 and ψₕ = Σ ρₗψₕ₋ₗ.
func (m *ar) Define(atom expr.Formula, params []*expr.Node) (*expr.Node, error) {
	name, args, _ := atom.Call()
	switch {
	case atom.String() == "rho1":
		return params[m.first], nil
	case name != "irf":
		return nil, nil
	case len(args) != 1:
		return nil, atom.Fail("expected irf(h)")
	}
	h, err := args[0].Whole(0, maxHorizon)
	psi := symbolic.Identity(m.lags)[0]
	for range h {
		psi = slices.Insert(psi[:m.lags-1:m.lags-1], 0, expr.Inner(params[m.first:], psi))
	}
	return psi[0], err
}

func (m *ar) Fit(params []float64, s *dgp.Sample) error {
	m.y = s.Columns[m.column][s.Lags-m.lags:]
	y, x := m.space(s.Rows())
	copy(y, m.y[m.lags:])
	if m.first == 1 {
		linalg.Fill(x[0], 1)
		m.centre = linalg.Mean(y)
	}
	for l := range m.lags {
		copy(x[m.first+l], m.y[m.lags-1-l:])
	}
	err := m.solve()
	copy(params, m.coef)
	return err
}

// Rebuild runs the recursion from the lags of dst.
func (m *ar) Rebuild(dst *dgp.Sample, params []float64, errors [][]float64) {
	y := dst.Columns[m.column][dst.Lags-m.lags:]
	for t, u := range errors[0] {
		if m.first == 1 {
			u += params[0]
		}
		for l, rho := range params[m.first:] {
			u = math.FMA(rho, y[m.lags+t-1-l], u)
		}
		y[m.lags+t] = u
	}
}

func (m *ar) Solver(source symbolic.Source) symbolic.Solver {
	if source.Errors == nil || source.FixedDesign {
		return m.linear.Solver(source)
	}
	r := symbolic.Regression{Y: source.Errors[0], J: symbolic.Identity(len(m.coef))}
	centre, drift := expr.Zero, expr.Zero
	if m.first == 1 {
		centre = expr.Scalar(&m.centre)
		for l := range m.lags {
			r.J[0][1+l] = centre
		}
		r.Z, drift = []*expr.Node{expr.One}, expr.Inner(r.J[0], source.Params).Sub(centre)
	}
	next := r.Y.Add(drift)
	for l := range m.lags {
		lag := expr.Lag(source.Start(m.column, l+1).Sub(centre))
		if l > 0 {
			lag.Follows(r.Z[len(r.Z)-1])
		}
		r.Z, next = append(r.Z, lag), next.AddMul(source.Params[m.first+l], lag)
	}
	r.Z[m.first].Follows(next)
	return m.solver(r, source)
}

// Fused names the parameter that FitSlabs serves, if any.
func (m *ar) Fused() (param int, ok bool) {
	return m.first, m.lags == 1 && (m.rule == symbolic.Classical || m.rule == symbolic.ML)
}

func (m *ar) FitSlabs(estimate, t, errors []float64, stride int, params []float64) {
	rho := params[m.first]
	m.kernel = kernel.AR1{
		Rho: rho, Constant: math.FMA(rho, m.centre, params[0]) - m.centre, Start: m.y[0] - m.centre,
		Divisor: m.divisor(), Rows: len(m.residuals[0]), Stride: stride, Intercept: m.first == 1,
	}
	m.kernel.Fit(estimate, t, errors)
}
