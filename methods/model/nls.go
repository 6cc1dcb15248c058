package model

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"mcrun/dgp"
	"mcrun/internal/expr"
	"mcrun/internal/linalg"
	"mcrun/methods/internal/symbolic"
)

func init() {
	Register("nls", "nonlinear least squares; targets are expressions of the parameters", newNLS)
}

// nls is y = x(θ) + u. Its artificial regression is the Gauss–Newton regression, of y − x(θ) on the derivatives of x.
type nls struct {
	gaussNewton
	*frame
	parameters []string
	start, at  []float64
	params     []*expr.Node // read from at
	function   []*expr.Node // x(θ), and then its derivatives
	program    *expr.Program
	y          []float64

	// Where x(θ) = offset + Σ coefs(θ)·bases, the bases are orthonormalised once for each sample.
	coefs []*expr.Node
	basis *linalg.QR
}

func newNLS(k dgp.Keys, d Design) Model {
	const example = "y = a * x / (k + x)"
	m := &nls{frame: newFrame(d)}
	k.Require("formula", fmt.Sprintf("one such as %q", example))
	k.Require("start", "the parameters' starting values, such as { a = 200, k = 0.05 }")
	if m.parameters, m.start = k.Named("start"); len(m.start) == 0 {
		k.Fail("start", "expected at least one parameter")
		m.parameters, m.start = []string{"a"}, []float64{0}
	}
	m.at = make([]float64, len(m.start))
	m.params, m.gaussNewton = expr.Each(m.at, expr.Variable), newGaussNewton(newLeastSquares(k, len(m.start), nil))
	left, right := expr.Zero, expr.Zero
	if text := k.Text("formula", ""); !k.Failed() {
		var err error
		if left, right, err = m.parse(k, text, example); err != nil {
			k.Fail("formula", err.Error())
			left, right = expr.Zero, expr.Zero
		}
	}
	m.function = append([]*expr.Node{right}, expr.Jacobian([]*expr.Node{right}, m.params)[0]...)
	coefs, bases, ok := expr.Separate(right, m.params)
	if !ok || len(coefs) < len(m.start) {
		coefs, bases = nil, nil
	}
	m.coefs, m.basis = coefs, linalg.NewQR(len(bases), 0)
	m.program = expr.Compile(slices.Concat([]*expr.Node{left}, m.function, bases)...)
	return m
}

func (m *nls) parse(k dgp.Keys, text, example string) (left, right *expr.Node, err error) {
	left, rest, err := sides(text, example, m.scope(k, nil, nil))
	if err != nil {
		return nil, nil, err
	}
	f, err := expr.ParsePart(text, rest, len(text))
	if err == nil {
		right, err = f.Build(m.scope(k, m.parameters, m.params))
	}
	if err == nil {
		m.checkParameters(k, m.parameters, m.params, []*expr.Node{right})
	}
	return left, right, err
}

func (m *nls) Parameters() []string { return m.parameters }

func (m *nls) Linear() bool { return !expr.Depends(m.function[1:], m.params) }

func (m *nls) Fit(params []float64, s *dgp.Sample) error {
	m.load(s, m.program)
	m.y = linalg.Resize(m.y, m.rows)
	m.basis.SetRows(m.rows)
	if err := errors.Join(regressand(m.y, m.program, s), read(m.program, 1+len(m.function), m.basis.Q...)); err != nil {
		return errData
	}
	m.basis.Factor()
	m.noise = 1e-15 * math.Sqrt(linalg.Dot(m.y, m.y))
	copy(m.theta, m.start)
	err := m.minimise(m, m.rows)
	copy(params, m.theta)
	return err
}

// fitted sets dst to x(θ).
func (m *nls) fitted(dst, theta []float64) {
	copy(m.at, theta)
	m.program.Update()
	m.program.Column(dst, 1)
}

func (m *nls) residualsAt(dst, theta []float64) {
	m.fitted(dst, theta)
	for t, y := range m.y {
		dst[t] = y - dst[t]
	}
}

func (m *nls) regression(y []float64, x [][]float64, theta []float64) float64 {
	if m.residualsAt(y, theta); read(m.program, 2, x...) != nil {
		return math.NaN()
	}
	return linalg.Dot(y, y)
}

func (m *nls) Residuals() [][]float64 { return m.residuals }

func (m *nls) ResidualsAt(dst [][]float64, params []float64) { m.residualsAt(dst[0], params) }

func (m *nls) Rebuild(dst *dgp.Sample, params []float64, errors [][]float64) {
	y := addedColumn(dst, rebuilt)
	m.fitted(y, params)
	linalg.AddScaled(y, 1, errors[0])
}

func (m *nls) Solver(source symbolic.Source) symbolic.Solver {
	u := source.Column(&m.residuals[0])
	if source.Errors != nil {
		u = source.Errors[0]
	}
	if m.coefs != nil {
		return m.separableSolver(source, u)
	}
	columns := expr.Each(m.data, source.Column)
	at := func(theta []*expr.Node) []*expr.Node {
		return expr.Substitute(m.function, slices.Concat(m.params, m.columns), slices.Concat(theta, columns))
	}
	truth := at(source.Params)[0]
	return func(theta []*expr.Node) symbolic.Solution {
		x, k := at(theta), len(theta)
		r := symbolic.Regression{Y: u.Add(truth.Sub(x[0])), Z: x[1:], Shift: symbolic.Zeros(1, k)[0], J: symbolic.Identity(k)}
		return r.Solve(m.rule, source.Rows)
	}
}

// separableSolver needs of a sample only the bases' sums with u, and u′u.
func (m *nls) separableSolver(source symbolic.Source, u *expr.Node) symbolic.Solver {
	z, triangle := expr.Each(m.basis.Q, source.Column), symbolic.Upper(m.basis.R, len(m.coefs))
	truth, jacobian := expr.Substitute(m.coefs, m.params, source.Params), expr.Jacobian(m.coefs, m.params)
	return func(theta []*expr.Node) symbolic.Solution {
		gap, slopes := expr.Substitute(m.coefs, m.params, theta), make([][]*expr.Node, len(m.coefs))
		for i := range gap {
			if gap[i], slopes[i] = truth[i].Sub(gap[i]), expr.Substitute(jacobian[i], m.params, theta); slices.Equal(theta, source.Params) {
				gap[i] = expr.Zero
			}
		}
		r := symbolic.Regression{Y: u, Z: z, Orthonormal: !source.Resampled, Shift: symbolic.Apply(triangle, gap), J: symbolic.Product(triangle, slopes)}
		return r.Solve(m.rule, source.Rows)
	}
}
