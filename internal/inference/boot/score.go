package boot

import (
	"mcrun/internal/inference/symbolic"
	"mcrun/internal/numeric/expr"
	"mcrun/internal/numeric/linalg"
)

// influences are the rows' parts in each estimate, which the score scheme resamples.
type influences struct {
	rows    [][]float64 // by parameter
	squares []float64   // of each parameter's rows
	// factor is the sample's variance over its influences' sum of squares: 1, or n/(n − 1).
	factor float64
}

// scoreSolver takes one linear step in place of a refit: θ* is θ̂ plus the sum of the resampled rows' influences.
// Its variance is their centred sum of squares, times the factor that the sample's has.
func (f *programFitter) scoreSolver() symbolic.Solver {
	f.influences = influences{rows: make([][]float64, len(f.params)), squares: make([]float64, len(f.params))}
	rows := expr.Each(f.influences.rows, f.source.Column)
	end := make([]node, len(f.params))
	for j, x := range rows {
		end[j] = f.source.Params[j].Add(expr.Dot(x, expr.One))
	}
	factor := expr.Scalar(&f.influences.factor)
	squares := expr.Each(f.influences.squares, expr.Scalar)
	variance := func(gradient []node) node {
		weights := make([]node, len(gradient))
		for j, g := range gradient { // a parameter with no spread adds none, even where its slope is infinite
			weights[j] = squares[j].If(g, expr.Zero)
		}
		return scoreSquares(weights, rows, f.source.Rows).Mul(factor)
	}
	return func([]node) symbolic.Solution { return symbolic.Solution{End: end, Variance: variance} }
}

// scoreSquares returns Σ(z − z̄)² for z = gradient′rows, or zero where that is only rounding error.
func scoreSquares(gradient, rows []node, n node) node {
	var weights, columns []node
	for j, g := range gradient {
		if !g.Is(0) {
			weights = append(weights, g)
			columns = append(columns, rows[j])
		}
	}
	z := expr.Inner(weights, columns)
	scale := expr.One
	if len(weights) == 1 { // the targets of one parameter then share their sums
		z = columns[0]
		scale = weights[0].Mul(weights[0])
	}
	terms := expr.Zero // of z, which may cancel
	for j, x := range columns {
		terms = terms.AddMul(weights[j].Mul(weights[j]), expr.Dot(x, x))
	}
	sum, squares := expr.Dot(z, expr.One), expr.Dot(z, z)
	centred := squares.SubMul(sum, sum.Div(n)).Mul(scale)
	floor := squares.Mul(scale).Mul(symbolic.Negligible).AddMul(terms, expr.Const(1e-28))
	return floor.Less(centred).If(centred, expr.Zero)
}

func (f *programFitter) loadInfluences() {
	f.influences.factor = 0
	for j, row := range f.influences.rows {
		clear(f.unit)
		f.unit[j] = 1
		row = linalg.Resize(row, f.samples.from)
		f.fit.Resampling.Influence(row, f.unit)
		f.influences.rows[j] = row
		f.influences.squares[j] = linalg.Dot(row, row)
		if f.statistic == Wald && !(f.influences.factor > 0) { // any parameter with a spread gives it
			f.influences.factor = f.fit.Variance.Of(f.unit) / f.influences.squares[j]
		}
	}
}
