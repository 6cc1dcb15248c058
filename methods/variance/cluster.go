package variance

import (
	"mcrun/internal/inference/sandwich"
	"mcrun/internal/numeric/expr"
)

func init() {
	sandwich.Register("cluster", "the sandwich of the clusters' sums", sandwich.Variance{
		Meat: cluster, ByCluster: true,
	})
}

// cluster is G/(G − 1)·(n − 1)/(n − k)·Σ (Σ sₜ)², with the inner sum over a cluster's rows.
// In R's sandwich it is vcovCL with type = "HC1".
func cluster(s sandwich.Scores) *expr.Node {
	byRows := s.Rows.Sub(expr.One).Div(s.Freedom())
	return s.SumOfClusterSquares(func(g *expr.Node) *expr.Node { return g.Div(g.Sub(expr.One)).Mul(byRows) })
}
