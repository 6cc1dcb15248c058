package model

import (
	"slices"

	"mcrun/internal/numeric/kernel"
	"mcrun/internal/numeric/kernel/constants"
	"mcrun/internal/numeric/linalg"
)

// A focus is the regressions that one target depends on. Their scores are summed by the date of the shock,
// which is 0 in the VAR's first row.
type focus struct {
	involved   []*projection
	withSystem bool
	first, end int // dates
	horizon    float64
}

// focusOn takes whether a range of the parameters is involved.
func (m *lp) focusOn(f *focus, involves func(from, to int) bool) {
	*f = focus{involved: f.involved[:0], withSystem: involves(0, m.systemParams())}
	for _, p := range m.projections {
		if involves(p.param, p.param+m.system.Variables) {
			f.involved, f.horizon = append(f.involved, p), max(f.horizon, float64(p.horizon))
			f.first, f.end = m.extra-1, m.extra-1+m.rowsAt(p.horizon)
		}
	}
	if f.withSystem || len(f.involved) == 0 {
		f.end = len(m.system.residuals[0])
	}
}

// narrow is the Focus of a [sandwich.Model]. With no weights the sizes are the VAR's.
func (m *lp) narrow(weights []float64) {
	m.focusOn(&m.focus, func(from, to int) bool {
		return weights != nil && slices.ContainsFunc(weights[from:to], func(w float64) bool { return w != 0 })
	})
}

func (m *lp) sizes() (rows, parameters int) {
	if len(m.involved) == 0 {
		return len(m.system.residuals[0]), m.system.used()
	}
	return m.end - m.first, m.used()
}

func (m *lp) loadings(dst, weights []float64) (noise float64) {
	clear(dst)
	if m.withSystem {
		m.system.scores(dst[-m.first:], weights)
	}
	for _, p := range m.involved {
		residuals, width := p.Residuals[0], m.regressors.Width()
		m.space = linalg.Resize(m.space, width+len(residuals))
		own, loadings := m.space[:width], m.space[width:]
		clear(own)
		copy(own[m.regressors.FirstLag:], coefficients(m, p, weights))
		noise += p.parts.Loadings(loadings, own)
		kernel.Apply(constants.MulAdd, dst[:len(loadings)], loadings, residuals, dst)
	}
	return noise
}
