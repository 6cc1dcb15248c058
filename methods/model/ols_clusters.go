package model

import (
	"mcrun/internal/inference/symbolic"
	"mcrun/internal/numeric/expr"
	"mcrun/internal/numeric/linalg"
)

// clusterSums are each cluster's cross products. They are all that resampling the clusters of a linear regression
// needs, so its cost does not grow with n.
type clusterSums struct {
	of   *ols
	turn int
	ones []float64
	// products has those of the columns i ≤ j of [Q e], at [i][j].
	products [][][]float64
	sizes    []float64
}

// Make sums the last fit.
func (s *clusterSums) Make() {
	m := s.of
	if s.turn == m.Turn {
		return
	}
	s.turn = m.Turn
	sum := func(dst *[]float64, a, b []float64) {
		*dst = linalg.Resize(*dst, m.Clusters.Count())
		m.Clusters.Sum(*dst, a, b)
	}
	s.ones = linalg.Resize(s.ones, m.Rows)
	linalg.Fill(s.ones, 1)
	sum(&s.sizes, s.ones, s.ones)
	k, e := len(m.Coef), m.Residuals[0]
	for i, q := range m.QR.Q {
		for j := i; j < k; j++ {
			sum(&s.products[i][j], q, m.QR.Q[j])
		}
		sum(&s.products[i][k], q, e)
	}
	sum(&s.products[k][k], e, e)
}

// clusterSolver works on the sums where clusters are resampled.
func (m *ols) clusterSolver(source symbolic.Source) symbolic.Solver {
	if !source.ByCluster {
		return m.Solver(source)
	}
	k := len(m.Coef)
	s := &clusterSums{of: m, turn: -1}
	for range k + 1 {
		s.products = append(s.products, make([][]float64, k+1))
	}
	column := func(x *[]float64) *expr.Node { return expr.Column(x).MadeBy(s).Resample() }
	g := &symbolic.Groups{ZZ: symbolic.Zeros(k, k), YY: column(&s.products[k][k])}
	for i := range k {
		g.ZY = append(g.ZY, column(&s.products[i][k]))
		for j := i; j < k; j++ {
			g.ZZ[i][j] = column(&s.products[i][j])
			g.ZZ[j][i] = g.ZZ[i][j]
		}
	}
	source.Rows = expr.Dot(column(&s.sizes), expr.One)
	return m.SolverOf(symbolic.Regression{Groups: g, Basis: source.Basis(m.QR), J: symbolic.Upper(m.QR.R, k)}, source)
}
