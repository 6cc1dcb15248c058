package model

import (
	"slices"

	"mcrun/internal/inference/symbolic"
	"mcrun/internal/numeric/expr"
)

func (m *nls) Solver(source symbolic.Source) symbolic.Solver {
	u := source.Column(&m.Residuals[0])
	if source.Errors != nil {
		u = source.Errors[0]
	}
	if m.coefs != nil {
		return m.separableSolver(source, u)
	}
	columns := expr.Each(m.Data, source.Column)
	at := func(theta []*expr.Node) []*expr.Node {
		return expr.Substitute(m.function, slices.Concat(m.params, m.Columns), slices.Concat(theta, columns))
	}
	truth := at(source.Params)[0]
	pins, fixedPins := expr.Each(m.pins, expr.Scalar), expr.Each(m.basis.Pins, expr.Scalar)
	q, triangle := expr.Each(m.basis.Q, source.Column), symbolic.Upper(m.basis.R, len(m.fixed))
	return func(theta []*expr.Node) symbolic.Solution {
		x, k := at(theta), len(theta)
		r := symbolic.Regression{
			Y: u.Add(truth.Sub(x[0])), Z: x[1:], Shift: symbolic.Zeros(1, k)[0], J: symbolic.Identity(k),
		}
		r.Pins = slices.Clone(pins)
		for i, j := range m.fixed {
			r.Z[j], r.Pins[j] = q[i], fixedPins[i]
			for l, column := range m.fixed {
				r.J[j][column] = triangle[i][l]
			}
		}
		return r.Solve(m.Sandwich, source.Rows)
	}
}

// separableSolver needs of a sample only the bases' sums with u, and u′u.
func (m *nls) separableSolver(source symbolic.Source, u *expr.Node) symbolic.Solver {
	z, triangle := expr.Each(m.basis.Q, source.Column), symbolic.Upper(m.basis.R, len(m.coefs))
	truth, jacobian := expr.Substitute(m.coefs, m.params, source.Params), expr.Jacobian(m.coefs, m.params)
	basis := source.Basis(m.basis)
	if !m.Unique { // a dependent basis then costs no parameter
		basis.Pins = nil
	}
	return func(theta []*expr.Node) symbolic.Solution {
		gap, slopes := expr.Substitute(m.coefs, m.params, theta), make([][]*expr.Node, len(m.coefs))
		for i := range gap {
			gap[i] = truth[i].Sub(gap[i])
			slopes[i] = expr.Substitute(jacobian[i], m.params, theta)
			if slices.Equal(theta, source.Params) {
				gap[i] = expr.Zero
			}
		}
		r := symbolic.Regression{
			Y: u, Z: z, Basis: basis, Shift: symbolic.Apply(triangle, gap), J: symbolic.Product(triangle, slopes),
		}
		return r.Solve(m.Sandwich, source.Rows)
	}
}
