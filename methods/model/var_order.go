package model

import (
	"errors"
	"math"

	"mcrun/internal/numeric/expr"
	"mcrun/internal/numeric/linalg"
)

var errNoOrder = errors.New("degenerate: an equation fits perfectly, so no lag order can be chosen")

// selection is a VAR's choice of its order.
type selection struct {
	order float64 // of the last fit
	held  int
	// The program that chooses, and its inputs.
	chooser               *expr.Program
	products, coordinates [][]float64
	rows                  float64
}

// Chosen and Hold make the model an [estimator.Selection].
func (m *vector) Chosen() (order int, criterion string) { return int(m.order), m.Criterion }

func (m *vector) Hold(order int) { m.held = order }

// used counts the regressors of the last fit's order.
func (m *vector) used() int { return m.WidthAt(int(m.order)) }

// shorten takes each equation's coordinates at the longest order, and gives back to the residuals those that the chosen
// one lacks.
func (m *vector) shorten(params []float64) error {
	order := float64(m.held)
	if m.held == 0 {
		order = m.choose(params)
	}
	if math.IsNaN(order) {
		return errNoOrder
	}
	m.order = order
	for i, e := range m.residuals {
		row := params[i*m.Width():][:m.Width()]
		for j := m.used(); j < len(row); j++ {
			linalg.AddScaled(e, row[j], m.qr.Q[j])
			row[j] = 0
		}
	}
	return nil
}

func (m *vector) choose(params []float64) float64 {
	s := &m.selection
	if s.chooser == nil {
		s.products, s.coordinates = linalg.Columns(m.Variables, m.Variables), linalg.Columns(m.Variables, m.Width())
		s.chooser = expr.Compile(m.Choose(scalars(s.products), scalars(s.coordinates), expr.Scalar(&s.rows)))
	}
	s.rows = float64(len(m.residuals[0]))
	for i, e := range m.residuals {
		copy(s.coordinates[i], params[i*m.Width():])
		for j, other := range m.residuals {
			s.products[i][j] = linalg.Dot(e, other)
		}
	}
	s.chooser.Load(0)
	return s.chooser.Scalar(0)
}

func scalars(matrix [][]float64) (nodes [][]*expr.Node) {
	for _, row := range matrix {
		nodes = append(nodes, expr.Each(row, expr.Scalar))
	}
	return nodes
}
