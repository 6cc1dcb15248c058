package model

import (
	"errors"
	"math"

	"mcrun/internal/inference/sandwich"
	"mcrun/internal/numeric/expr"
	"mcrun/internal/numeric/linalg"
)

// longRun is the two-step weight whose S is the model's HAC variance of the moments.
const longRun = "hac"

// functions are the moments as written, less their means.
func (m *gmm) functions() *sandwich.Functions {
	size := len(m.written)
	constant := m.instruments != nil && !expr.Depends(m.instruments[:1], m.Columns)
	return &sandwich.Functions{
		Count: size, Intercept: constant, Fill: m.fillFunctions,
		Shares: func(dst, _ []float64) { // from the loadings that scores has left
			for i := range dst {
				dst[i] = linalg.Dot(m.loadings, m.ofMoments.inverse[i*size:])
			}
		},
	}
}

func (m *gmm) fillFunctions(columns [][]float64) {
	size := len(m.g)
	m.scratch = linalg.Resize(m.scratch, m.Rows)
	for j, x := range columns {
		clear(x)
		for i := 0; i <= j && m.ofMoments.kept[j] == 1; i++ {
			m.program.Column(m.scratch, i)
			linalg.AddScaled(x, m.ofMoments.R[i*size+j], m.scratch)
		}
		mean := linalg.Mean(x)
		for t := range x {
			x[t] -= mean
		}
	}
}

// sums returns the variance of a combination of the moments.
func (m *gmm) sums() *sandwich.Estimator {
	if m.ofSums == nil {
		m.ofSums = m.variance.For(m.variance.Model)
		m.ofSums.Loadings = m.combination
	}
	return m.ofSums
}

var errTerms = errors.New(`the cosine variance has fewer terms than there are moments, so S is singular; raise "terms"`)

func (m *gmm) checkTerms() error {
	if m.variance.Cosine() && !m.justIdentified() && m.sums().Freedom() < float64(m.ofMoments.Rank()) {
		return errTerms
	}
	return nil
}

// readLongRun finds S from the variances of each moment's sum, and of each pair's.
func (m *gmm) readLongRun() {
	size := len(m.g)
	unit := make([]float64, size)
	of := func(i, j int) float64 {
		clear(unit)
		unit[i], unit[j] = m.ofMoments.kept[i], m.ofMoments.kept[j]
		return m.sums().VarianceOf(unit) / m.n
	}
	for i := range size {
		m.factor[i*size+i] = of(i, i)
		for j := range i {
			m.factor[i*size+j] = (of(i, j) - m.factor[i*size+i] - m.factor[j*size+j]) / 2
			m.factor[j*size+i] = m.factor[i*size+j]
		}
	}
}

// combination sets dst to the rows of weights′(g − ḡ).
func (m *gmm) combination(dst, weights []float64) (noise float64) {
	copy(m.loadings, weights)
	m.scratch = linalg.Resize(m.scratch, m.Rows)
	mean := 0.0
	for i, c := range weights {
		mean = math.FMA(c, m.program.Scalar(len(m.g)+i), mean)
	}
	linalg.Fill(dst, -mean)
	for i, c := range weights {
		m.program.Column(m.scratch, i)
		linalg.AddScaled(dst, c, m.scratch)
	}
	return 0
}
