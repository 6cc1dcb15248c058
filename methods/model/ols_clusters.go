package model

import (
	"mcrun/internal/inference/symbolic"
	"mcrun/internal/numeric/expr"
	"mcrun/internal/numeric/linalg"
)

// clusterSums are each cluster's cross products. They are all that a cluster bootstrap of a linear regression needs,
// so its cost does not grow with n.
type clusterSums struct {
	cross       [][]float64 // qᵢ′qⱼ at [i·k + j], for i ≤ j
	residuals   symbolic.GroupSums
	ones, sizes []float64
}

func newClusterSums(k int) *clusterSums {
	return &clusterSums{cross: make([][]float64, k*k), residuals: symbolic.GroupSums{ZY: make([][]float64, k)}}
}

func (m *ols) sumClusters() {
	s, k := m.sums, len(m.Coef)
	s.ones = linalg.Resize(s.ones, m.Rows)
	linalg.Fill(s.ones, 1)
	m.Clusters.Sum(&s.sizes, s.ones, s.ones)
	m.sumGroups(&s.residuals, m.Residuals[0])
	for i, q := range m.QR.Q {
		for j := i; j < k; j++ {
			m.Clusters.Sum(&s.cross[i*k+j], q, m.QR.Q[j])
		}
	}
}

// sumGroups finds each cluster's Q′u and u′u.
func (m *ols) sumGroups(dst *symbolic.GroupSums, u []float64) {
	m.Clusters.Sum(&dst.YY, u, u)
	for i, q := range m.QR.Q {
		m.Clusters.Sum(&dst.ZY[i], q, u)
	}
}

// clusterSolver works on the sums where the units are clusters.
func (m *ols) clusterSolver(source symbolic.Source) symbolic.Solver {
	observed := source.Errors == nil && !source.Resampled
	if !source.ByCluster && !(observed && m.Sandwich.ByCluster) {
		return m.Solver(source)
	}
	k, sums, weight := len(m.Coef), &m.sums.residuals, expr.One
	if source.Sums != nil {
		sums, weight = source.Sums, source.Errors[0]
	}
	g := &symbolic.Groups{ZZ: symbolic.Zeros(k, k), YY: source.Column(&sums.YY).Mul(weight.Mul(weight))}
	for i := range k {
		g.ZY = append(g.ZY, source.Column(&sums.ZY[i]).Mul(weight))
		for j := i; j < k; j++ {
			g.ZZ[i][j] = source.Column(&m.sums.cross[i*k+j])
			g.ZZ[j][i] = g.ZZ[i][j]
		}
	}
	source.Rows = expr.Dot(source.Column(&m.sums.sizes), expr.One)
	return m.SolverOf(symbolic.Regression{Groups: g, Basis: source.Basis(m.QR), J: symbolic.Upper(m.QR.R, k)}, source)
}
