package model

import (
	"slices"

	"mcrun/dgp"
	"mcrun/internal/inference/derived"
	"mcrun/internal/inference/symbolic"
	"mcrun/internal/numeric/expr"
)

// A recursion rebuilds the outcome of a regression that has its lags among the regressors.
type recursion struct {
	*ols
	outcome int
	lags    []derived.Lag
	slope   float64 // of the left side, which is affine in the outcome

	starts []float64 // the outcome before the first row, newest first
	// The program for one row, and its inputs.
	program    *expr.Program
	row, theta []float64
	error      float64
}

// newRecursion returns nil unless the left side can be solved for the outcome.
func newRecursion(m *ols) *recursion {
	r := &recursion{ols: m}
	r.outcome, r.lags = m.Series.Recursion()
	if r.lags == nil || m.Transform != nil || m.Clusters != nil {
		return nil
	}
	slope, constant := expr.Jacobian([]*expr.Node{m.Left}, m.Columns[r.outcome:][:1])[0][0].Constant()
	if !constant || slope == 0 {
		return nil
	}
	r.slope, r.starts = slope, make([]float64, r.lags[len(r.lags)-1].By)
	return r
}

// solved returns the regressors, and the outcome that makes the left side their fitted value plus an error.
func (r *recursion) solved(columns, theta []*expr.Node, e *expr.Node) (regressors []*expr.Node, outcome *expr.Node) {
	columns[r.outcome] = expr.Zero
	nodes := expr.Substitute(append([]*expr.Node{r.Left}, r.Regressors...), r.Columns, columns)
	return nodes[1:], e.Add(expr.Inner(theta, nodes[1:])).Sub(nodes[0]).Div(expr.Const(r.slope))
}

// Recurse is Rebuild, from the observed start.
func (r *recursion) Recurse(dst *dgp.Sample, params []float64, errors [][]float64) {
	if r.program == nil {
		r.row, r.theta = make([]float64, len(r.Columns)), make([]float64, len(params))
		_, outcome := r.solved(expr.Each(r.row, expr.Scalar), expr.Each(r.theta, expr.Scalar), expr.Scalar(&r.error))
		r.program = expr.Compile(outcome)
	}
	copy(r.theta, params)
	for t, e := range errors[0] {
		for j := range r.row {
			r.row[j] = dst.Columns[j][t]
		}
		r.error = e
		r.program.Load(0)
		y := r.program.Scalar(0)
		dst.Columns[r.outcome][t] = y
		for _, lag := range r.lags {
			if t+lag.By < len(errors[0]) {
				dst.Columns[lag.Position][t+lag.By] = y
			}
		}
	}
}

// Make reads the starts from the longest lag's column.
func (r *recursion) Make() {
	copy(r.starts, r.Data[r.lags[len(r.lags)-1].Position])
	slices.Reverse(r.starts)
}

// Solver regresses the errors on the rebuilt regressors, less their means in the fitted sample.
func (r *recursion) Solver(source symbolic.Source) symbolic.Solver {
	if !source.Recursive {
		return r.ols.Solver(source)
	}
	var past []*expr.Node
	for i := range r.starts {
		past = append(past, expr.Lag(expr.Scalar(&r.starts[i]).MadeBy(r)))
	}
	columns := slices.Clone(r.Columns)
	for _, lag := range r.lags {
		columns[lag.Position] = past[lag.By-1]
	}
	z, newer := r.solved(columns, source.Params, source.Errors[0])
	for _, lag := range past {
		lag.Follows(newer)
		newer = lag
	}
	j := symbolic.Identity(len(z))
	for i := 1; i < len(z) && z[0].Is(1); i++ {
		j[0][i] = expr.Dot(r.Regressors[i], expr.One).Div(source.Rows)
		z[i] = z[i].Sub(j[0][i])
	}
	return r.SolverOf(symbolic.Regression{Y: source.Errors[0], Z: z, J: j, Basis: symbolic.Basis{Lagged: true}}, source)
}
