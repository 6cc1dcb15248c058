package variance

import (
	"mcrun/internal/inference/sandwich"
	"mcrun/internal/numeric/expr"
)

// CR1 is as in R's clubSandwich.
func init() {
	sandwich.Register("cr1", "the cluster sandwich, times G/(G − 1)", sandwich.Variance{
		ByCluster: true,
		Meat: func(s sandwich.Scores) *expr.Node {
			return s.SumOfClusterSquares(func(g *expr.Node) *expr.Node { return g.Div(g.Sub(expr.One)) })
		},
	})
}
