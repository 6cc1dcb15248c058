package model

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"mcrun/dgp"
	"mcrun/internal/inference/estimator"
	"mcrun/internal/input/keys"
	"mcrun/internal/input/sample"
	"mcrun/internal/numeric/expr"
	"mcrun/internal/numeric/linalg"
	"mcrun/internal/stored/tally"
	"mcrun/methods/model/internal/formula"
	"mcrun/methods/model/internal/leastsq"
)

func init() {
	Register("nls", "nonlinear least squares; targets are expressions of the parameters", newNLS)
}

// nls is y = x(θ) + u. Its artificial regression is the Gauss–Newton regression, of y − x(θ) on the derivatives of x.
type nls struct {
	leastsq.GaussNewton
	*formula.Frame
	parameters []string
	start, at  []float64
	params     []*expr.Node // read from at
	left       *expr.Node
	function   []*expr.Node // x(θ), and then its derivatives
	program    *expr.Program
	y          []float64
	size       float64 // the length of y

	// Where x(θ) = offset + Σ coefs(θ)·bases, the bases are orthonormalised once for each sample.
	coefs []*expr.Node
	basis *linalg.QR
	// Otherwise the derivatives that depend on no parameter are, and fixed lists those.
	fixed []int
	pins  []float64 // 1 for each parameter that was left out

	poles   int // the denominators, which are the program's last outputs
	outputs int
	scratch []float64
}

func newNLS(k keys.Keys, d Design) Model {
	const example = "y = a * x / (k + x)"
	m := &nls{Frame: formula.NewFrame(d)}
	k.Require("formula", fmt.Sprintf("one such as %q", example))
	k.Require("start", "the parameters' starting values, such as { a = 200, k = 0.05 }")
	m.parameters, m.start = k.Named("start")
	if len(m.start) == 0 {
		k.Fail("start", "expected at least one parameter")
		m.parameters, m.start = []string{"a"}, []float64{0}
	}
	m.at = make([]float64, len(m.start))
	m.params, m.GaussNewton = expr.Each(m.at, expr.Variable), leastsq.NewGaussNewton(len(m.start))
	m.ReadVariance(k, m.ReadClusters(k))
	left, right := expr.Zero, expr.Zero
	if text := k.Text("formula", ""); !k.Failed() {
		var err error
		left, right, err = m.parse(k, text, example)
		if err != nil {
			k.Fail("formula", err.Error())
			left, right = expr.Zero, expr.Zero
		}
	}
	m.left = left
	m.function = append([]*expr.Node{right}, expr.Jacobian([]*expr.Node{right}, m.params)[0]...)
	coefs, bases, ok := expr.Separate(right, m.params)
	if !ok || len(coefs) < len(m.start) {
		coefs, bases = nil, nil
	}
	for j, derivative := range m.function[1:] {
		if coefs == nil && !expr.Depends([]*expr.Node{derivative}, m.params) {
			m.fixed, bases = append(m.fixed, j), append(bases, derivative)
		}
	}
	m.coefs, m.basis, m.pins = coefs, linalg.NewQR(len(bases), 0), make([]float64, len(m.start))
	m.Labels, m.Unique = m.parameters, len(coefs) == len(m.start)
	var poles []*expr.Node
	if !m.Unique { // else they belong to the way that the model is written
		poles = expr.Poles(right, m.params)
	}
	outputs := slices.Concat([]*expr.Node{left}, m.function, bases, poles)
	m.program, m.poles, m.outputs = expr.Compile(outputs...), len(poles), len(outputs)
	return m
}

func (m *nls) parse(k keys.Keys, text, example string) (left, right *expr.Node, err error) {
	left, rest, err := m.Sides(k, text, example)
	if err != nil {
		return nil, nil, err
	}
	f, err := expr.ParsePart(text, rest, len(text))
	if err == nil {
		right, err = f.Build(m.Scope(k, m.parameters, m.params))
	}
	if err == nil {
		m.CheckParameters(k, m.parameters, m.params, []*expr.Node{right})
	}
	return left, right, err
}

func (m *nls) Parameters() []string { return m.parameters }

func (m *nls) Capabilities() estimator.Capabilities {
	c := m.Regression.Capabilities()
	linear := !expr.Depends(m.function[1:], m.params)
	c.Regression = &estimator.Regression{Solver: m.Solver, Linear: linear, Artificial: true, RegionAt: m.RegionAt}
	c.Resampling.Rebuild, c.Resampling.Residuals, c.Resampling.Leverage = m.Rebuild, m.AllResiduals, m.Leverages
	c.Resampling.ResidualsAt = func(dst [][]float64, params []float64) { m.residualsAt(dst[0], params) }
	c.Resampling.Response = m.Response(m.left)
	c.Resampling.Fitted = m.fitted
	if !linear {
		c.Resampling.Start = m.start
	}
	return c
}

func (m *nls) Fit(params []float64, s *dgp.Sample) error {
	m.Load(s, m.program)
	m.y = linalg.Resize(m.y, m.Rows)
	m.basis.SetRows(m.Rows)
	if err := formula.Regressand(m.y, m.program, s); err != nil {
		return fmt.Errorf("%w: the left side", err)
	}
	if err := formula.ReadOutputs(m.program, 1+len(m.function), m.basis.Q...); err != nil {
		return err
	}
	m.basis.Factor()
	m.size = math.Sqrt(linalg.Dot(m.y, m.y))
	m.Redundant = 0
	copy(m.Theta, m.start)
	err := m.Minimise(m, m.Rows)
	if err != nil && err != leastsq.ErrStart && m.findRedundant() {
		copy(m.Theta, m.start)
		err = m.Minimise(m, m.Rows)
	}
	if err == leastsq.ErrStart {
		return m.blameRow()
	} else if err != nil {
		return err
	}
	copy(params, m.Theta)
	e := m.Residuals[0]
	m.SetRounding(linalg.Dot(e, e), m.size+m.QR.Magnitude(m.Theta))
	m.pin()
	return nil
}

// findRedundant counts the parameters that this sample cannot identify, such as that of a dummy which is all zero.
// The rank is then as low at an arbitrary point as at the start, whereas a model that is
// only flat somewhere regains it.
func (m *nls) findRedundant() bool {
	dependent := func() int {
		if objective, _ := m.Evaluate(m, m.Rows); math.IsNaN(objective) {
			return len(m.Theta)
		}
		return len(m.QR.Dependent)
	}
	copy(m.Theta, m.start)
	least := dependent()
	for _, shrink := range [...]float64{1, 1e-3} {
		for j, x := range m.start {
			m.Theta[j] = math.FMA(0.9, x, float64(j+3)/37) * shrink
		}
		least = min(least, dependent())
	}
	if least == len(m.Theta) {
		return false
	}
	m.Redundant = least
	return least > 0
}

// pin readies the solvers for the parameters that were left out.
func (m *nls) pin() {
	copy(m.pins, m.QR.Pins)
	switch {
	case m.coefs == nil || m.Unique:
		m.basis.Pin()
	case len(m.Omitted) > 0: // no one basis stands for such a parameter, so batches fail, and each sample is refitted
		m.basis.R[0] = math.NaN()
	}
}

// blameRow returns errStart with the first row in which the function or a derivative is not finite.
func (m *nls) blameRow() error {
	m.scratch = linalg.Resize(m.scratch, m.Rows)
	m.fitted(m.scratch, m.start)
	for i := range m.function {
		if at, ok := errors.AsType[tally.RowError](formula.ReadOutputs(m.program, 1+i, m.scratch)); ok {
			return tally.RowError{Err: leastsq.ErrStart, Row: at.Row}
		}
	}
	return leastsq.ErrStart
}

// Region hashes the signs of the denominators in the last regression.
func (m *nls) Region() uint64 {
	return formula.Region(m.program, m.outputs-m.poles, m.outputs, &m.scratch, m.Rows)
}

// RegionAt is Region for any parameters.
func (m *nls) RegionAt(theta []float64) uint64 {
	if m.poles > 0 {
		copy(m.at, theta)
		m.program.Update()
	}
	return m.Region()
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

func (m *nls) Artificial(y []float64, x [][]float64, theta []float64) float64 {
	m.residualsAt(y, theta)
	if formula.ReadOutputs(m.program, 2, x...) != nil {
		return math.NaN()
	}
	magnitude := m.size // terms that cancel leave more rounding error than y has
	for j, column := range x {
		magnitude = max(magnitude, math.Abs(theta[j])*math.Sqrt(linalg.Dot(column, column)))
	}
	m.Noise = 1e-15 * min(magnitude, 1e10*m.size)
	return linalg.Dot(y, y)
}

func (m *nls) Rebuild(dst *dgp.Sample, params []float64, errors [][]float64) {
	y := sample.Added(dst, sample.Rebuilt)
	m.fitted(y, params)
	linalg.AddScaled(y, 1, errors[0])
}
