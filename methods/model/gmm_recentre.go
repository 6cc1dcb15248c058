package model

import (
	"mcrun/internal/numeric/linalg"
)

// Follow makes m the estimator of a bootstrap of another's sample, whose moments it recentres.
func (m *gmm) Follow(parent Model) { m.parent = parent.(*gmm) }

// recentre sets the offset to the parent's ḡ. A combination of the moments that is zero all over this
// sample cannot take its part of that. If the weight is to drop that combination, the part is projected out.
func (m *gmm) recentre(drops bool) {
	if m.parent == nil {
		return
	}
	size := len(m.g)
	own, parent := m.ofMoments, m.parent.ofMoments
	means := m.loadings // as scratch space
	copy(means, m.parent.means)
	if drops && len(own.Dependent) > len(parent.Dependent) {
		for j, v := range m.lost.Q {
			for i := range v {
				own.column[i] = own.Pins[j] * own.inverse[i*size+j]
			}
			for i := range v {
				v[i] = linalg.Dot(own.column, parent.R[i*size:])
			}
		}
		m.lost.Factor()
		m.lost.Project(own.column, means)
	}
	clear(m.offset)
	for i, mean := range means {
		linalg.AddScaled(m.offset, mean, parent.R[i*size:])
	}
	own.SolveTransposed(m.offset)
}
