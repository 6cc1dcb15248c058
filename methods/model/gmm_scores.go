package model

import (
	"math"

	"mcrun/internal/inference/symbolic"
	"mcrun/internal/numeric/expr"
	"mcrun/internal/numeric/linalg"
)

// scores sets dst to each row's part in weights′θ̂: −weights′(D′WD)⁻¹D′W(gₜ − ḡ)/n.
func (m *gmm) scores(dst, weights []float64) (noise float64) {
	size, a := len(m.g), m.step
	copy(a, weights)
	m.ofParams.SolveTransposed(a)
	m.qr.SolveTransposed(a)
	clear(m.loadings)
	for j, q := range m.qr.Q {
		linalg.AddScaled(m.loadings, -a[j]/math.Sqrt(m.n), q)
	}
	for i := size - 1; i >= 0; i-- {
		row := m.factor[i*size:]
		if row[i] == 0 {
			m.loadings[i] = 0
			continue
		}
		m.loadings[i] /= row[i]
		linalg.AddScaled(m.loadings[:i], -m.loadings[i], row)
	}
	linalg.Fill(dst, -linalg.Dot(m.loadings, m.means))
	m.scratch = linalg.Resize(m.scratch, m.rows)
	for i, c := range m.loadings {
		m.program.Column(m.scratch, i)
		linalg.AddScaled(dst, c, m.scratch)
	}
	return 0
}

func (m *gmm) leverages() []float64 {
	if m.hat == nil {
		fitted := symbolic.Source{Rows: expr.Scalar(&m.n), Params: expr.Each(m.at, expr.Scalar)}
		m.hat = expr.Compile(m.Solver(fitted)(fitted.Params).Leverage())
	}
	m.hat.Load(m.rows)
	m.leverage = linalg.Resize(m.leverage, m.rows)
	m.hat.Column(m.leverage, 0)
	return m.leverage
}

// sensitivities returns each row's for the last scores.
func (m *gmm) sensitivities() []float64 {
	if m.slopeSquares == nil {
		moments := m.At(symbolic.Source{Rows: expr.Scalar(&m.n)}, expr.Each(m.at, expr.Scalar), false)
		m.slopeSquares = expr.Compile(moments.Sensitivity(expr.Each(m.loadings, expr.Scalar)))
	}
	m.slopeSquares.Load(m.rows)
	m.scratch = linalg.Resize(m.scratch, m.rows)
	m.slopeSquares.Column(m.scratch, 0)
	return m.scratch
}
