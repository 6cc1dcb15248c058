package model

import (
	"mcrun/dgp"
	"mcrun/internal/inference/estimator"
	"mcrun/internal/inference/symbolic"
	"mcrun/internal/input/keys"
	"mcrun/internal/input/sample"
	"mcrun/internal/numeric/expr"
	"mcrun/internal/numeric/linalg"
	"mcrun/methods/model/internal/formula"
	"mcrun/methods/model/internal/leastsq"
)

func init() {
	Register("ols", "linear regression; targets are expressions of coef(x)", newOLS)
}

type ols struct {
	formula.Terms
	leastsq.Linear
	point point
}

func newOLS(k keys.Keys, d Design) Model {
	m := &ols{Terms: formula.ReadTerms(k, d)}
	size := len(m.Terms.Names)
	m.Regression = leastsq.NewRegression(size)
	m.Labels = m.TermLabels()
	m.ReadVariance(k, m.ReadClusters(k))
	m.readPoint(k, d)
	return m
}

func (m *ols) Capabilities() estimator.Capabilities {
	c := m.Linear.Capabilities(m.Solver)
	c.Naming, c.Prediction = estimator.Naming{Define: m.Define, Own: m.Transformed()}, m
	c.Resampling.Rebuild, c.SideBySide, c.Share = m.Rebuild, m.sideBySide, m.share
	c.Resampling.Response = m.Response(m.Left)
	if m.Clusters != nil {
		c.Regression.Solver, c.Regression.TakesClusters = m.clusterSolver, true
	}
	return c
}

func (m *ols) Fit(params []float64, s *dgp.Sample) error {
	y, x := m.Space(s.Rows())
	if err := m.Fill(y, x, s); err != nil {
		return err
	}
	err := m.SolveEstimable()
	copy(params, m.Coef)
	return err
}

func (m *ols) share(s *dgp.Sample, fitted Model) {
	m.Load(s)
	m.Regression.Share(fitted.(*ols).Regression)
}

func (m *ols) sideBySide(s *symbolic.Samples) symbolic.Solver {
	solution := s.LeastSquares(s.Of([]*expr.Node{m.Left}, m.Columns)[0], s.Of(m.Regressors, m.Columns), m.Sandwich)
	return func([]*expr.Node) symbolic.Solution { return solution }
}

// Rebuild uses Xθ = Q(Rθ).
func (m *ols) Rebuild(dst *dgp.Sample, params []float64, errors [][]float64) {
	y := sample.Added(dst, sample.Rebuilt)
	copy(y, errors[0])
	for i, q := range m.QR.Q {
		linalg.AddScaled(y, linalg.Dot(params, m.QR.R[i*len(params):]), q)
	}
}
