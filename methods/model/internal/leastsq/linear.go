package leastsq

import (
	"math"

	"mcrun/internal/inference/estimator"
	"mcrun/internal/inference/partial"
	"mcrun/internal/inference/sandwich"
	"mcrun/internal/inference/symbolic"
	"mcrun/internal/numeric/expr"
	"mcrun/internal/numeric/linalg"
)

// Linear is least squares on regressors that do not depend on the parameters.
type Linear struct{ *Regression }

// Parts adds those of a linear model.
func (m Linear) Parts(clusters *sandwich.Clusters) sandwich.Model {
	parts := m.Regression.Parts(clusters)
	parts.Hat = m.Hat
	return parts
}

// Capabilities adds those of a linear model, given its solver.
func (m Linear) Capabilities(solver func(symbolic.Source) symbolic.Solver) estimator.Capabilities {
	c := m.Regression.Capabilities()
	c.Regression = &estimator.Regression{Solver: solver, Linear: true, Artificial: true}
	few := len(m.Coef) <= estimator.FewParameters
	c.Regression.Partial = &partial.Regression{
		QR: m.QR, Coef: m.Coef, Variance: m.Sandwich, Turn: &m.Turn,
		Few: few, Always: !few || m.Sandwich.Clusters != nil,
	}
	c.Resampling.Residuals, c.Resampling.ResidualsAt = m.AllResiduals, m.residualsAt
	c.Resampling.Leverage, c.Resampling.LeaveOut = m.Leverages, m.leaveOut
	c.Resampling.Fitted = m.Fitted
	c.Variance.Satterthwaite = m.Sandwich.Satterthwaite
	if m.Transform != nil {
		c.Regression.PartialOnly, c.Regression.Partial.Always = true, true
	}
	if t := m.Transform; t.Absorbs() {
		c.Regression.Partial.Few, c.Regression.Partial.Effects, c.Resampling.LeaveOut = false, t.Effects, nil
	}
	if m.Sandwich.Adapts() { // which needs every regressor
		c.Regression.Partial.Always = false
	}
	return c
}

// Fitted uses Xθ = Q(Rθ).
func (m Linear) Fitted(dst, params []float64) {
	clear(dst)
	for i, q := range m.QR.Q {
		linalg.AddScaled(dst, linalg.Dot(params, m.QR.R[i*len(params):]), q)
	}
}

// leaveOut uses θ̂ − (X′X)⁻¹xₜeₜ/(1 − hₜ).
func (m Linear) leaveOut(params []float64, row int) {
	for j, q := range m.QR.Q {
		params[j] = q[row]
	}
	room := 1 - linalg.Dot(params, params)
	if room < 1e-6 { // too few digits are left, so the sample is refitted
		room = math.NaN()
	}
	m.QR.Solve(params)
	linalg.Scale(params, -m.Residuals[0][row]/room)
	linalg.AddScaled(params, 1, m.Coef)
}

// residualsAt uses y − Xθ = e + QR(θ̂ − θ).
func (m Linear) residualsAt(dst [][]float64, params []float64) {
	copy(dst[0], m.Residuals[0])
	for i, q := range m.QR.Q {
		c := 0.0
		for j, b := range m.Coef {
			c = math.FMA(m.QR.R[i*len(params)+j], b-params[j], c)
		}
		linalg.AddScaled(dst[0], c, q)
	}
}

// Solver regresses on Q, the fitted sample's orthonormal basis, which keeps the sums well conditioned.
func (m Linear) Solver(source symbolic.Source) symbolic.Solver {
	r := symbolic.Regression{
		Y: source.Column(&m.Residuals[0]), Z: expr.Each(m.QR.Q, source.Column),
		Basis: source.Basis(m.QR), J: symbolic.Upper(m.QR.R, len(m.Coef)),
	}
	if source.Errors != nil {
		r.Y = source.Errors[0]
	}
	return m.SolverOf(r, source)
}

func (m Linear) SolverOf(r symbolic.Regression, source symbolic.Source) symbolic.Solver {
	return func(theta []*expr.Node) symbolic.Solution {
		r := r
		r.Shift = symbolic.Apply(r.J, source.Gap(theta))
		return r.Solve(m.Sandwich, source.Rows)
	}
}
