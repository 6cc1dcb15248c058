package model

import (
	"math"
	"slices"

	"mcrun/internal/inference/symbolic"
	"mcrun/internal/numeric/expr"
	"mcrun/internal/numeric/linalg"
)

const continuous = "continuous"

// updateContinuously goes from the two-step estimate to a minimum of n·ḡ(θ)′S(θ)⁻ḡ(θ), by Newton's method in the
// parameters' basis. It ends with the weight and the artificial regression there.
func (m *gmm) updateContinuously() error {
	k := len(m.at)
	if m.updated == nil {
		m.compileContinuous()
	}
	for j, pin := range m.ofParams.Pins { // one that was left out is held by its bounds
		m.ascent.Lower[j], m.ascent.Upper[j] = math.Inf(-1), math.Inf(1)
		if pin == 1 {
			m.ascent.Lower[j], m.ascent.Upper[j] = 0, 0
		}
	}
	copy(m.origin, m.at)
	m.updated.Load(m.Rows)
	steps := make([]float64, k)
	if err := m.ascent.Maximise(steps); err != nil {
		return err
	}
	m.moveTo(steps)
	m.efficientWeight()
	if err := m.regress(steps); err != nil {
		return err
	}
	m.objective = linalg.Dot(m.regressand, m.regressand)
	return nil
}

func (m *gmm) compileContinuous() {
	k := len(m.at)
	at := make([]float64, k)
	steps := expr.Each(at, expr.Variable)
	theta := symbolic.Advance(expr.Each(m.origin, expr.Scalar), symbolic.Apply(m.ofParams.mix, steps), nil, nil)
	moments := m.At(symbolic.Source{Rows: expr.Scalar(&m.n)}, theta, false)
	moments.Offset = expr.Each(m.offset, expr.Scalar)
	covariance, _ := symbolic.Semidefinite(moments.Covariance())
	z := covariance.SolveTransposed(moments.Means())
	height := expr.Inner(z, z).Mul(moments.N).Mul(expr.Const(-0.5))
	gradient := expr.Jacobian([]*expr.Node{height}, steps)[0]
	hessian := symbolic.Scaled(slices.Concat(expr.Jacobian(gradient, steps)...), expr.Const(-1))
	m.updated = expr.Compile(slices.Concat([]*expr.Node{height}, gradient, hessian)...)
	m.ascent.Lower, m.ascent.Upper = make([]float64, k), make([]float64, k)
	m.ascent.Evaluate = func(values, steps []float64) {
		copy(at, steps)
		m.updated.Update()
		m.updated.Scalars(values, 0)
	}
}
