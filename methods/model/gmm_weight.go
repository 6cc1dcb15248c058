package model

import (
	"math"

	"mcrun/internal/numeric/linalg"
)

// twoStage says that the first step is two-stage least squares.
func (m *gmm) twoStage() bool { return m.weight != "identity" && m.instruments != nil }

func (m *gmm) justIdentified() bool { return m.ofMoments.Rank() == m.ofParams.Rank() }

// firstWeight is (Z′Z/n)⁻, or the identity. Where the moments only just identify
// the parameters every weight gives one estimate, so it takes that of the basis.
func (m *gmm) firstWeight() {
	size := len(m.g)
	if m.twoStage() || m.justIdentified() && (m.parent == nil || m.parent.justIdentified()) {
		clear(m.first)
		for i := range size {
			m.first[i*size+i] = 1 / math.Sqrt(m.n)
		}
	} else {
		m.identityWeight(m.first)
	}
	copy(m.factor, m.first)
}

// identityWeight sets dst to the weight that is the identity for the moments as written.
func (m *gmm) identityWeight(dst []float64) {
	size := len(m.g)
	for at := range dst {
		dst[at] = m.ofMoments.inverse[at%size*size+at/size]
	}
}

// efficientWeight is S⁻ at the present parameters. A combination of the moments may have no variance and yet move
// with the parameters, as when a dummy picks one row. It must then hold exactly, and not be dropped.
// The weight (S + DUD′)⁻ does that, and with any positive U gives linear moments the same estimate and J.
func (m *gmm) efficientWeight() {
	size := len(m.g)
	m.readCovariance()
	trace := m.covarianceTrace()
	linalg.Cholesky(m.factor, size)
	least := 1e-5
	if m.instruments == nil { // the basis has then magnified a moment that is rounding error
		least = 1e-3
	}
	singular := false
	for i, kept := range m.ofMoments.kept {
		singular = singular || kept == 1 && !(m.factor[i*size+i] > least*math.Sqrt(trace))
	}
	if !singular {
		return
	}
	m.readCovariance()
	d := m.loadings
	for j := range m.params {
		m.program.Scalars(d, m.jacobianAt()+j*size)
		squares := linalg.Dot(d, d)
		for i := 0; i < size && squares > 0; i++ {
			linalg.AddScaled(m.factor[i*size:][:size], 1e-6*trace*d[i]/squares, d)
		}
	}
	linalg.Cholesky(m.factor, size)
}

// readCovariance sets the factor's space to S.
func (m *gmm) readCovariance() {
	if m.weight == longRun {
		m.readLongRun()
		return
	}
	m.program.Scalars(m.factor, m.covarianceAt())
}

// rank is that of the weight in use.
func (m *gmm) rank() (rank int) {
	for i := range m.g {
		if m.factor[i*len(m.g)+i] > 0 {
			rank++
		}
	}
	return rank
}

// whiten overwrites x with scale·C⁻x. A moment that the others determine drops out.
func (m *gmm) whiten(x []float64, scale float64) {
	for i := range x {
		row := m.factor[i*len(x):]
		if row[i] == 0 {
			x[i] = 0
		} else {
			x[i] = math.FMA(scale, x[i], -linalg.Dot(x[:i], row)) / row[i]
		}
	}
}
