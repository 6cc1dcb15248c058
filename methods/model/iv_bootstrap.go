package model

import (
	"fmt"
	"slices"

	"mcrun/dgp"
	"mcrun/internal/input/sample"
	"mcrun/internal/numeric/linalg"
)

// An ivBootstrap is the process at some parameters, as in the restricted efficient bootstrap of Davidson and MacKinnon:
// each first stage is estimated with the structural residuals as a further regressor.
type ivBootstrap struct {
	params    []float64
	residuals [][]float64 // the structural ones, and then each first stage's
	means     [][]float64 // of y less the endogenous regressors' part, and then of each of those
}

func rebuiltRegressor(i int) string { return fmt.Sprint(sample.Rebuilt, i) }

func (m *iv) processAt(params []float64) *ivBootstrap {
	p := &m.bootstrap
	if slices.Equal(p.params, params) {
		return p
	}
	p.params = append(p.params[:0], params...)
	if n := len(m.outcomes[0]); len(p.means) == 0 || len(p.means[0]) != n {
		p.residuals, p.means = linalg.Columns(len(m.outcomes), n), linalg.Columns(len(m.outcomes), n)
	}
	u := p.residuals[0]
	m.Linear.Fitted(p.means[0], params)
	copy(u, m.outcomes[0])
	for i, j := range m.endogenous {
		linalg.AddScaled(p.means[0], m.kappa*params[j], m.errors[1+i])
		linalg.AddScaled(p.means[0], -params[j], m.outcomes[1+i])
		linalg.AddScaled(u, -params[j], m.outcomes[1+i])
	}
	linalg.AddScaled(u, -1, p.means[0])
	beyond, coordinates := slices.Clone(u), make([]float64, len(m.first.Coef))
	m.first.QR.Project(coordinates, beyond)
	for i := 1; i < len(m.outcomes); i++ {
		slope := linalg.Dot(beyond, m.errors[i]) / max(linalg.Dot(beyond, beyond), 1e-300)
		copy(p.residuals[i], m.errors[i])
		linalg.AddScaled(p.residuals[i], slope, u)
		linalg.AddScaled(p.residuals[i], -slope, beyond)
		copy(p.means[i], m.outcomes[i])
		linalg.AddScaled(p.means[i], -1, p.residuals[i])
	}
	return p
}

func (m *iv) bothResiduals() [][]float64 { return m.processAt(m.Coef).residuals }

func (m *iv) residualsAt(dst [][]float64, params []float64) {
	for i, residuals := range m.processAt(params).residuals {
		copy(dst[i], residuals)
	}
}

// Rebuild takes the errors of every equation.
func (m *iv) Rebuild(dst *dgp.Sample, params []float64, errors [][]float64) {
	p := m.processAt(params)
	y := sample.Added(dst, sample.Rebuilt)
	copy(y, p.means[0])
	linalg.AddScaled(y, 1, errors[0])
	for i, j := range m.endogenous {
		x := sample.Added(dst, rebuiltRegressor(i))
		copy(x, p.means[1+i])
		linalg.AddScaled(x, 1, errors[1+i])
		linalg.AddScaled(y, params[j], x)
	}
}
