package model

import (
	"mcrun/dgp"
	"mcrun/internal/inference/estimator"
	"mcrun/internal/input/keys"
	"mcrun/internal/input/sample"
	"mcrun/internal/numeric/linalg"
)

func init() {
	Register("ols", "linear regression; targets are expressions of coef(x)", newOLS)
}

type ols struct {
	terms
	linear
	point point
	sums  *clusterSums // nil unless there are clusters
}

func newOLS(k keys.Keys, d Design) Model {
	m := &ols{terms: readTerms(k, d)}
	size := len(m.terms.names)
	m.leastSquares = newLeastSquares(size)
	m.labels = m.termLabels()
	m.readVariance(k, m.readClusters(k))
	m.readPoint(k, d)
	if m.clusters != nil {
		m.sums = newClusterSums(size)
	}
	return m
}

func (m *ols) Capabilities() estimator.Capabilities {
	c := m.linear.capabilities(m.Solver)
	c.Naming, c.Prediction = estimator.Naming{Define: m.Define, Own: m.transformed()}, m
	c.Resampling.Rebuild = m.Rebuild
	if m.sums != nil {
		c.Regression.Solver, c.Regression.SumGroups = m.clusterSolver, m.sumGroups
	}
	return c
}

func (m *ols) Fit(params []float64, s *dgp.Sample) error {
	y, x := m.space(s.Rows())
	if err := m.fill(y, x, s); err != nil {
		return err
	}
	err := m.solveEstimable()
	copy(params, m.coef)
	if err == nil && m.sums != nil {
		m.sumClusters()
	}
	return err
}

// Rebuild uses Xθ = Q(Rθ).
func (m *ols) Rebuild(dst *dgp.Sample, params []float64, errors [][]float64) {
	y := sample.Added(dst, rebuilt)
	copy(y, errors[0])
	for i, q := range m.qr.Q {
		linalg.AddScaled(y, linalg.Dot(params, m.qr.R[i*len(params):]), q)
	}
}
