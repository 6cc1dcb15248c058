package model

import (
	"mcrun/dgp"
	"mcrun/internal/inference/symbolic"
	"mcrun/internal/numeric/linalg"
)

func init() {
	Register("ols", "linear regression; targets are expressions of coef(x)", newOLS)
}

type ols struct {
	terms
	linear
	point point
}

func newOLS(k dgp.Keys, d Design) Model {
	t := readTerms(k, d)
	size := len(t.names)
	var groups *clusters
	if name := k.Text("cluster", ""); k.Has("cluster") {
		groups = &clusters{column: d.Labels(k, "cluster", name)}
	}
	m := &ols{terms: t, linear: linear{newLeastSquares(k, size, groups)}}
	m.labels = t.termLabels()
	m.readPoint(k, d)
	if groups == nil {
		return m
	}
	return &clusteredOLS{ols: m, cross: make([][]float64, size*size), own: symbolic.GroupSums{ZY: make([][]float64, size)}}
}

func (m *ols) Fit(params []float64, s *dgp.Sample) error {
	y, x := m.space(s.Rows())
	if err := m.fill(y, x, s); err != nil {
		return err
	}
	err := m.solveEstimable()
	copy(params, m.coef)
	return err
}

// Rebuild uses Xθ = Q(Rθ).
func (m *ols) Rebuild(dst *dgp.Sample, params []float64, errors [][]float64) {
	y := addedColumn(dst, rebuilt)
	copy(y, errors[0])
	for i, q := range m.qr.Q {
		linalg.AddScaled(y, linalg.Dot(params, m.qr.R[i*len(params):]), q)
	}
}
