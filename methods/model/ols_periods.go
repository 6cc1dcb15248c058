package model

import (
	"fmt"

	"mcrun/dgp"
	"mcrun/internal/inference/estimator"
	"mcrun/internal/numeric/linalg"
	"mcrun/methods/model/internal/leastsq"
)

// famaMacBeth is the mean of the estimates of a regression in each period alone.
type famaMacBeth struct {
	whole     *ols // which holds the columns
	period    *leastsq.Regression
	estimates []float64 // by period, less their mean
}

func newFamaMacBeth(whole *ols) Model {
	m := &famaMacBeth{whole: whole, period: leastsq.NewRegression(len(whole.Coef))}
	m.period.Labels = whole.Labels
	whole.Sandwich.Residuals, whole.Sandwich.Loadings = nil, m.loadings
	return m
}

func (m *famaMacBeth) Parameters() []string { return m.whole.Parameters() }

func (m *famaMacBeth) Capabilities() estimator.Capabilities {
	w := m.whole
	return estimator.Capabilities{
		LeastRows: 2 * len(w.Coef), Variance: estimator.BySandwich(w.Sandwich),
		Naming: estimator.Naming{Define: w.Terms.Define, Own: w.Transformed()},
	}
}

func (m *famaMacBeth) Fit(params []float64, s *dgp.Sample) error {
	w, k := m.whole, len(params)
	y, x := w.Space(s.Rows())
	if err := w.Fill(y, x, s); err != nil {
		return err
	}
	if _, err := w.Transform.Load(); err != nil {
		return err
	}
	if err := w.Transform.Apply(nil, false, append([][]float64{y}, x...)...); err != nil {
		return err
	}
	periods := w.Clusters.Members()
	m.estimates = m.estimates[:0]
	clear(params)
	for _, rows := range periods {
		ownY, ownX := m.period.Space(len(rows))
		for i, t := range rows {
			ownY[i] = y[t]
			for j := range x {
				ownX[j][i] = x[j][t]
			}
		}
		if err := m.period.Solve(); err != nil {
			return fmt.Errorf("in one period, %w", err)
		}
		m.estimates = append(m.estimates, m.period.Coef...)
		linalg.AddScaled(params, 1/float64(len(periods)), m.period.Coef)
	}
	for at := range m.estimates {
		m.estimates[at] -= params[at%k]
	}
	return nil
}

// loadings gives each period's first row its part in the mean.
func (m *famaMacBeth) loadings(dst, weights []float64) (noise float64) {
	periods := m.whole.Clusters.Members()
	clear(dst)
	for g, rows := range periods {
		dst[rows[0]] = linalg.Dot(weights, m.estimates[g*len(weights):]) / float64(len(periods))
	}
	return 0
}
