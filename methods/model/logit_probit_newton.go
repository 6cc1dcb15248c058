package model

import (
	"math"

	"mcrun/internal/numeric/linalg"
)

// newton is the state of a binary model's maximisation.
type newton struct {
	gamma, step, product []float64
	index, change        []float64 // by row: the signed index, and what the step adds to it
	trial                []float64 // scratch space, by row
}

func newNewton(k int) newton {
	return newton{gamma: make([]float64, k), step: make([]float64, k), product: make([]float64, k*k)}
}

// maximise takes Newton steps from zero, halved until they pay. The log-likelihood is concave, so it reaches a
// maximum if there is one. It reports whether it did: under separation the likelihood settles while
// each step still moves the index.
func (m *binary) maximise() bool {
	const mostSteps = 200
	m.index, m.change = linalg.Resize(m.index, len(m.y)), linalg.Resize(m.change, len(m.y))
	m.trial = linalg.Resize(m.trial, len(m.y))
	clear(m.index)
	clear(m.gamma)
	height := m.logLikelihood(0)
	least := 1e-20 * max(1, 1e-4*linalg.MaxAbs(m.y)) // a large count's score has a larger rounding error
	for range mostSteps {
		gain := m.findStep()
		if !(gain > least) {
			return !math.IsNaN(gain) && m.settled()
		}
		share := 1.0
		next := m.logLikelihood(share)
		for ; !(next >= height*(1+1e-13) || m.link.counts && gain < 1e-8) && share > 1e-18; next = m.logLikelihood(share) {
			share /= 2
		}
		height = next
		linalg.AddScaled(m.gamma, share, m.step)
		linalg.AddScaled(m.index, share, m.change)
	}
	return false
}

// settled reports whether the last step leaves every row's index where it is.
func (m *binary) settled() bool {
	for t, change := range m.change {
		if math.Abs(change) > 1e-5*(1+math.Abs(m.index[t])) {
			return false
		}
	}
	return true
}

// logLikelihood is that after a share of the step.
func (m *binary) logLikelihood(share float64) float64 {
	copy(m.trial, m.index)
	if share != 0 {
		linalg.AddScaled(m.trial, share, m.change)
	}
	return m.rows.at(m.rows.heights, m.trial).Scalar(0)
}

// findStep regresses λ/w on w·Q, with w² the curvature. It returns the fall in deviance that the step
// promises, or NaN if it is singular.
func (m *binary) findStep() (gain float64) {
	r, x := m.Space(len(m.y))
	scores := m.rows.at(m.rows.scores, m.index)
	curvatures, weights := scores.Values(curvature), m.trial
	for t, score := range scores.Values(seenScore) {
		weights[t] = math.Sqrt(max(curvatures[t], tiny))
		r[t] = m.link.sign(m.y[t]) * score / weights[t]
	}
	m.weigh(x, weights)
	m.QR.Factor()
	if len(m.QR.Dependent) > len(m.Omitted) {
		return math.NaN()
	}
	m.QR.Pin()
	for j, q := range m.QR.Q {
		m.step[j] = linalg.Dot(q, r)
	}
	gain = linalg.Dot(m.step, m.step)
	m.QR.Solve(m.step)
	clear(m.change)
	for j, q := range m.design.Q {
		linalg.AddScaled(m.change, m.step[j], q)
	}
	for t, y := range m.y {
		m.change[t] *= m.link.sign(y)
	}
	return gain
}
