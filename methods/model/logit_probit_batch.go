package model

import (
	"mcrun/internal/inference/sandwich"
	"mcrun/internal/inference/symbolic"
	"mcrun/internal/numeric/expr"
)

func (m *binary) Solver(source symbolic.Source) symbolic.Solver {
	y := source.Column(&m.y)
	r := symbolic.Regression{
		Z: expr.Each(m.design.Q, source.Column), Basis: source.Basis(m.design),
		J: symbolic.Upper(m.design.R, len(m.gamma)),
	}
	r.Orthonormal = false
	if source.Errors != nil {
		y = m.link.outcomeOf(source.Errors[0], expr.Inner(r.Z, symbolic.Apply(r.J, source.Params)))
	}
	return func(theta []*expr.Node) symbolic.Solution { return m.solve(r, y, theta, m.Sandwich, source.Rows) }
}

func (m *binary) sideBySide(s *symbolic.Samples) symbolic.Solver {
	y := s.Of([]*expr.Node{m.Left}, m.Columns)[0]
	r := symbolic.Regression{Basis: symbolic.Basis{Drawn: true}}
	r.Z, r.J = s.Design(s.Of(m.Regressors, m.Columns))
	possible := expr.Dot(m.link.impossible(y), expr.One).If(expr.Zero, expr.One)
	origin := expr.Zero // of the intercept, from which Newton's steps start
	if m.link.counts && m.Regressors[0].Is(1) {
		origin = expr.Dot(y, expr.One).Div(s.Rows).Apply("log")
	}
	return func(theta []*expr.Node) symbolic.Solution {
		theta = append([]*expr.Node{theta[0].Add(origin)}, theta[1:]...)
		solution := m.solve(r, y, theta, s.Variance(m.Sandwich), s.Rows)
		sound := m.regression(r, y, theta, false).WellConditioned(s.Rows)
		step := append([]*expr.Node{solution.Step[0].Add(origin)}, solution.Step[1:]...)
		for j, b := range step {
			step[j] = symbolic.Provided(b, sound, possible)
		}
		solution.Step = step
		return solution
	}
}

func (m *binary) solve(
	design symbolic.Regression, y *expr.Node, theta []*expr.Node, variance *sandwich.Estimator, rows *expr.Node,
) symbolic.Solution {
	s := m.regression(design, y, theta, false).Solve(variance, rows)
	s.Newton = func() symbolic.Solution { return m.regression(design, y, theta, true).Solve(variance, rows) }
	return s
}

// regression completes a design's artificial regression. It weights the rows by their expected information, or by
// the observed. The scores of the outcome seen and of the other keep both tails accurate.
func (m *binary) regression(
	r symbolic.Regression,
	y *expr.Node,
	theta []*expr.Node,
	observed bool,
) symbolic.Regression {
	r.Z = symbolic.Scaled(r.Z, m.link.signOf(y)) // a row's sign, on both sides, changes no fit
	row := m.link.at(expr.Inner(r.Z, symbolic.Apply(r.J, theta)), y)
	r.Y, r.Weight = row.score, row.information
	if observed {
		r.Weight = row.curvature
	}
	r.Weight = r.Weight.AtLeast(expr.Const(tiny))
	r.Shift = symbolic.Zeros(1, len(theta))[0]
	r.Deviance = expr.Dot(row.height, expr.One).Mul(expr.Const(-2))
	return r
}
