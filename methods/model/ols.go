package model

import (
	"slices"

	"mcrun/dgp"
	"mcrun/internal/inference/estimator"
	"mcrun/internal/inference/sandwich"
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
	// raw has the regressors of the last fit, and next those of the new sample, where the two are compared.
	raw, next [][]float64
}

func newOLS(k keys.Keys, d Design) Model {
	m := &ols{Terms: formula.ReadTerms(k, d, true)}
	size := len(m.Terms.Names)
	m.Regression = leastsq.NewRegression(size)
	m.Labels = m.TermLabels()
	parts := m.Linear.Parts(m.ReadClusters(k))
	parts.Periods = m.Effects == nil
	m.Sandwich, m.Transform = sandwich.Read(k, parts), leastsq.ReadTransform(k, &m.Terms)
	m.readPoint(k, d)
	if m.Sandwich.ByPeriod {
		return newFamaMacBeth(m)
	}
	return m
}

func (m *ols) Capabilities() estimator.Capabilities {
	c := m.Linear.Capabilities(m.Solver)
	c.Naming = estimator.Naming{Define: m.Define, Own: m.Transformed()}
	c.Resampling.Rebuild, c.Resampling.Response = m.Rebuild, m.Response(m.Left)
	if m.Clusters != nil {
		c.Regression.Solver, c.Regression.TakesClusters = m.clusterSolver, true
	}
	if r := newRecursion(m); r != nil {
		c.Regression.Solver, c.Resampling.Recurse = r.Solver, r.Recurse
		c.LeastRows = max(c.LeastRows, len(r.starts))
	}
	if m.Transform != nil {
		c.Resampling.Response = m.Response(nil)
		return c
	}
	c.Prediction, c.SideBySide = m, m.sideBySide
	if m.Sandwich.Plain() {
		c.Share = m.share
	}
	return c
}

func (m *ols) Fit(params []float64, s *dgp.Sample) error {
	var err error
	if m.Transform == nil && m.Sandwich.Plain() {
		y, x := m.Space(s.Rows())
		err = m.Fill(y, x, s)
		if err == nil {
			err = m.SolveEstimable()
		}
	} else {
		err = m.fitTransformed(s)
	}
	copy(params, m.Coef)
	return err
}

// mostToCompare bounds the numbers in regressors that are kept, to see whether the next sample has the same.
const mostToCompare = 1 << 20

// fitTransformed keeps the factorisation, and so what the variance has found from it,
// while the regressors stay the same.
func (m *ols) fitTransformed(s *dgp.Sample) error {
	n, k := s.Rows(), len(m.Coef)
	m.Residuals[0] = linalg.Resize(m.Residuals[0], n)
	compares := n*k <= mostToCompare
	if !compares {
		_, m.next = m.Space(n)
	} else if len(m.next) == 0 || len(m.next[0]) != n {
		m.next = linalg.Columns(k, n)
	}
	x, last := m.next, m.raw
	m.raw, m.next = nil, last // which stays so after a failure
	if err := m.Fill(m.Residuals[0], x, s); err != nil {
		return err
	}
	changed, err := m.Transform.Load()
	if err != nil {
		return err
	}
	m.Turn++
	if changed || !slices.EqualFunc(x, last, slices.Equal) {
		m.Space(n)
		for j := 0; compares && j < k; j++ {
			copy(m.QR.Q[j], x[j])
		}
		if err := m.Transform.Apply(m.QR, false, m.QR.Q...); err != nil {
			return err
		}
		m.Factor()
	}
	if compares {
		m.raw = x
	}
	if err := m.Transform.Apply(nil, s.Column(sample.Rebuilt) != nil, m.Residuals[0]); err != nil {
		return err
	}
	return m.Project()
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
