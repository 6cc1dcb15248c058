package variance

import (
	"mcrun/internal/inference/sandwich"
	"mcrun/internal/numeric/expr"
)

// Fama and MacBeth's is s²/T, for the T periods' estimates. The model gives each one's distance from their mean, over
// T, as the score of one of its rows.
func init() {
	sandwich.Register("fama-macbeth", "the mean of each period's own regression, with their spread", sandwich.Variance{
		ByCluster: true, ByPeriod: true,
		Meat: func(s sandwich.Scores) *expr.Node {
			return s.SumOfClusterSquares(func(t *expr.Node) *expr.Node { return t.Div(t.Sub(expr.One)) })
		},
	})
}
