package model

import (
	"fmt"
	"slices"

	"mcrun/internal/input/keys"
	"mcrun/internal/numeric/expr"
	"mcrun/internal/numeric/linalg"
)

// A point is the key "at": where a regression's fitted mean or new y is wanted.
type point struct {
	names      []string
	values     []float64
	regressors []*expr.Node // constants, once all their columns are given
	row        []float64
	response   *expr.Program // the left side, from row
}

func (m *ols) readPoint(k keys.Keys, d Design) {
	p := &m.point
	p.names, p.values = k.Named("at")
	at := slices.Clone(m.Columns)
	for i, name := range p.names {
		if j := d.Column(k, "at", name); j < len(at) {
			at[j] = expr.Const(p.values[i])
		}
	}
	p.regressors, p.row = expr.Substitute(m.Regressors, m.Columns, at), make([]float64, len(m.Columns))
	p.response = expr.Compile(expr.Substitute([]*expr.Node{m.Left}, m.Columns, expr.Each(p.row, expr.Scalar))...)
}

// Define gives fitted and prediction the same estimate, x′θ at the point.
func (m *ols) Define(atom expr.Formula, params []*expr.Node) (*expr.Node, error) {
	if name := atom.String(); name != "fitted" && name != "prediction" {
		return m.Terms.Define(atom, params)
	}
	if m.Transform.Absorbs() || m.Transform != nil && atom.String() == "prediction" {
		return nil, atom.Fail("this needs a regression with no absorbed effects, and a prediction one with no weights")
	}
	for i, x := range m.point.regressors {
		if value, known := x.Constant(); !known || value-value != 0 {
			const reason = `the key "at" must give a finite value to the regressor of %s, as in at = { x = 2 }`
			return nil, atom.Fail(fmt.Sprintf(reason, m.Terms.Names[i]))
		}
	}
	return expr.Inner(m.point.regressors, params), nil
}

// At returns the columns that a new row holds fixed.
func (m *ols) At() (names []string, values []float64) { return m.point.names, m.point.values }

func (m *ols) Responses() (names []string) {
	for j, name := range m.Frame.Names {
		if expr.Depends([]*expr.Node{m.Left}, m.Columns[j:j+1]) {
			names = append(names, name)
		}
	}
	return names
}

// Realised returns the left side in a new row.
func (m *ols) Realised(row []float64) float64 {
	copy(m.point.row, row)
	m.point.response.Load(0)
	return m.point.response.Scalar(0)
}

// ErrorVariance is s², which a prediction's variance adds to that of the fitted mean.
func (m *ols) ErrorVariance() float64 {
	e := m.Residuals[0]
	return linalg.Dot(e, e) / m.Sandwich.DivisorOfSSR()
}
