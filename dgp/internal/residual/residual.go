// Package residual tells whether a model's equation is the one by which a process draws. The processes of
// package dgp use it to say whether the names of their truths mean the same in that model.
package residual

import (
	"math"
	"slices"

	"mcrun/internal/inference/truth"
	"mcrun/internal/numeric/expr"
)

// A Process names its columns, and knows its parameters.
type Process interface {
	Columns() []string
	Truth(name string) (float64, bool)
}

// A Row gives each column's value.
type Row func(column string) float64

// IsError reports whether the equation's residual at the true parameters is the process's error, in some trial rows.
func IsError(e truth.Equation, p Process, errorAt func(Row) float64) bool {
	text := e.Left
	if e.Right != "" {
		text = "(" + e.Left + ") - (" + e.Right + ")"
	}
	residual, err := expr.Parse(text)
	if err != nil {
		return false
	}
	columns := p.Columns()
	for _, step := range []float64{math.Sqrt2, math.Phi, math.E} {
		row := trialRow(columns, step)
		got, err := residual.Number(expr.Scope{Resolve: func(atom expr.Formula) (*expr.Node, error) {
			name := atom.String()
			if slices.Contains(columns, name) {
				return expr.Const(row(name)), nil
			}
			if x, known := p.Truth(name); known && slices.Contains(e.Parameters, name) {
				return expr.Const(x), nil
			}
			return nil, nil
		}})
		want := errorAt(row)
		if err != nil || math.Abs(got-want) > 1e-9*(1+math.Abs(want)) {
			return false
		}
	}
	return true
}

// trialRow takes its values from the multiples of an irrational step. In it y is a share, and the rest have any sign.
func trialRow(columns []string, step float64) Row {
	return func(column string) float64 {
		j := slices.Index(columns, column)
		_, u := math.Modf(float64(step * float64(j+1)))
		if column == "y" {
			return u
		}
		return math.FMA(6, u, -3)
	}
}

// Uses reports whether any of the expressions names any of the columns. One that cannot be read counts as doing so.
func Uses(texts []string, columns ...string) (found bool) {
	scope := expr.Scope{Resolve: func(atom expr.Formula) (*expr.Node, error) {
		name, plain := atom.Name()
		found = found || !plain || slices.Contains(columns, name)
		return expr.Scalar(new(float64)), nil
	}}
	for _, text := range texts {
		f, err := expr.Parse(text)
		if err != nil {
			continue
		}
		if _, err := f.Build(scope); err != nil {
			return true
		}
	}
	return found
}
