package boot

import (
	"mcrun/internal/expr"
	"mcrun/internal/linalg"
	"mcrun/methods/internal/fit"
	"mcrun/methods/internal/symbolic"
)

// scoreSolver takes one linear step in place of a refit: θ* is θ̂ plus the sum
// of the resampled rows' influences, and its variance is theirs.
func (f *programFitter) scoreSolver() symbolic.Solver {
	f.influences = make([][]float64, len(f.params))
	rows, end := expr.Each(f.influences, f.source.Column), make([]node, len(f.params))
	for j, x := range rows {
		end[j] = f.source.Params[j].Add(expr.Dot(x, expr.One))
	}
	variance := func(gradient []node) node {
		z := symbolic.Form{Coefs: gradient, Rows: rows}
		return symbolic.Moments{N: f.source.Rows}.Cov(z, z).Mul(f.source.Rows).Above(expr.Zero)
	}
	return func([]node) symbolic.Solution { return symbolic.Solution{End: end, Variance: variance} }
}

func (f *programFitter) loadInfluences() {
	for j := range f.influences {
		clear(f.unit)
		f.unit[j], f.influences[j] = 1, linalg.Resize(f.influences[j], f.samples.from)
		f.fit.Model.(fit.Influential).Influence(f.influences[j], f.unit)
	}
}
