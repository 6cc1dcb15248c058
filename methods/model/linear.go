package model

import (
	"math"

	"mcrun/internal/inference/estimator"
	"mcrun/internal/inference/symbolic"
	"mcrun/internal/numeric/expr"
	"mcrun/internal/numeric/linalg"
)

// linear is least squares on regressors that do not depend on the parameters.
type linear struct{ *leastSquares }

// capabilities adds those of a linear model, given its solver.
func (m linear) capabilities(solver func(symbolic.Source) symbolic.Solver) estimator.Capabilities {
	c := m.leastSquares.capabilities()
	c.Regression = &estimator.Regression{Solver: solver, Linear: true, Artificial: true}
	c.Resampling.Residuals, c.Resampling.ResidualsAt = m.allResiduals, m.residualsAt
	c.Resampling.Leverage, c.Resampling.LeaveOut = m.leverages, m.leaveOut
	c.Variance.Satterthwaite = func(weights []float64) float64 { return m.variance.Satterthwaite(weights, m.qr.Q) }
	return c
}

// leaveOut uses θ̂ − (X′X)⁻¹xₜeₜ/(1 − hₜ).
func (m linear) leaveOut(params []float64, row int) {
	for j, q := range m.qr.Q {
		params[j] = q[row]
	}
	room := 1 - linalg.Dot(params, params)
	if room < 1e-6 { // too few digits are left, so the sample is refitted
		room = math.NaN()
	}
	m.qr.Solve(params)
	linalg.Scale(params, -m.residuals[0][row]/room)
	linalg.AddScaled(params, 1, m.coef)
}

// residualsAt uses y − Xθ = e + QR(θ̂ − θ).
func (m linear) residualsAt(dst [][]float64, params []float64) {
	copy(dst[0], m.residuals[0])
	for i, q := range m.qr.Q {
		c := 0.0
		for j, b := range m.coef {
			c = math.FMA(m.qr.R[i*len(params)+j], b-params[j], c)
		}
		linalg.AddScaled(dst[0], c, q)
	}
}

// Solver regresses on Q, the fitted sample's orthonormal basis, which keeps the sums well conditioned.
func (m linear) Solver(source symbolic.Source) symbolic.Solver {
	r := symbolic.Regression{
		Y: source.Column(&m.residuals[0]), Z: expr.Each(m.qr.Q, source.Column),
		Basis: source.Basis(m.qr), J: symbolic.Upper(m.qr.R, len(m.coef)),
	}
	if source.Errors != nil {
		r.Y = source.Errors[0]
	}
	return m.solver(r, source)
}

func (m linear) solver(r symbolic.Regression, source symbolic.Source) symbolic.Solver {
	return func(theta []*expr.Node) symbolic.Solution {
		r := r
		r.Shift = symbolic.Apply(r.J, source.Gap(theta))
		return r.Solve(m.variance, source.Rows)
	}
}
