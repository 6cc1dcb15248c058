package model

import (
	"mcrun/dgp"
	"mcrun/internal/linalg"
)

func init() {
	Register("ols", "linear regression; targets are expressions of coef(x)", newOLS)
}

type ols struct {
	terms
	linear
}

func newOLS(k dgp.Keys, d Design) Model {
	t := readTerms(k, d)
	return &ols{t, linear{newLeastSquares(k, len(t.names))}}
}

func (m *ols) Fit(params []float64, s *dgp.Sample) error {
	y, x := m.space(s.Rows())
	if err := m.fill(y, x, s); err != nil {
		return err
	}
	err := m.solve()
	copy(params, m.coef)
	return err
}

// Rebuild uses Xθ = Q(Rθ).
func (m *ols) Rebuild(dst *dgp.Sample, params []float64, errors [][]float64) {
	y := rebuiltColumn(dst)
	copy(y, errors[0])
	for i, q := range m.qr.Q {
		linalg.AddScaled(y, linalg.Dot(params, m.qr.R[i*len(params):]), q)
	}
}
