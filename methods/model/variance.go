package model

import (
	"errors"
	"math"
	"slices"

	"mcrun/internal/inference/symbolic"
	"mcrun/internal/numeric/kernel/constants"
	"mcrun/internal/numeric/linalg"
	"mcrun/internal/stored/tally"
)

var (
	errPerfectFit   = errors.New("degenerate: the fit is perfect, so the standard error is zero")
	errZeroScores   = errors.New("degenerate: the standard error is zero, since the rows that determine the target are fitted perfectly")
	errZeroClusters = errors.New("degenerate: the standard error is zero, since the target's scores sum to zero in every cluster")
	errLeverage     = errors.New("the target depends on a row with leverage one, so this variance is not defined")
)

// divisor is that of the sum of squared residuals, or 0 for a sandwich.
func (m *leastSquares) divisor() float64 {
	switch n := len(m.residuals[0]); m.rule {
	case symbolic.Classical:
		return float64(n - m.Regressors())
	case symbolic.ML:
		return float64(n)
	}
	return 0
}

func (m *leastSquares) Variance(weights []float64) float64 {
	e := m.residuals[0]
	if d := m.divisor(); d > 0 {
		copy(m.weights, weights)
		if m.qr.SolveTransposed(m.weights); m.unit {
			return linalg.Dot(m.weights, m.weights)
		}
		return linalg.Dot(e, e) / d * linalg.Dot(m.weights, m.weights)
	}
	n, k, scores := float64(len(e)), float64(m.Regressors()), m.influences(weights)
	factor := 1.0
	switch m.rule {
	case symbolic.Cluster:
		g := float64(m.clusters.count)
		m.clusters.sum(&m.scratch, scores, e)
		scores, factor = m.scratch, g/(g-1)*(n-1)/(n-k)
	case symbolic.HC1:
		factor = n / (n - k)
		fallthrough
	default:
		for t := range e {
			scores[t] *= e[t]
		}
	}
	meat := linalg.Dot(scores, scores)
	if meat <= linalg.Dot(m.weights, m.weights)*m.noiseInResiduals()/n {
		return 0
	}
	return meat * factor
}

// noiseInResiduals is the sum of squares below which a sandwich is rounding error, and not a variance.
func (m *leastSquares) noiseInResiduals() float64 {
	ssr := float64(len(m.residuals[0]))
	if !m.unit {
		ssr = linalg.Dot(m.residuals[0], m.residuals[0])
	}
	return math.FMA(symbolic.NoiseInScores, ssr, m.rounding*m.rounding)
}

// WhyNoVariance gives the cause of a variance that is zero or not finite, if it knows one.
func (m *leastSquares) WhyNoVariance(weights []float64) error {
	switch {
	case linalg.MaxAbs(m.residuals[0]) == 0:
		return errPerfectFit
	case m.divisor() > 0 || !(linalg.MaxAbs(weights) > 0 && linalg.MaxAbs(weights) < math.Inf(1)):
		return nil
	case m.Variance(weights) != 0:
		if row := slices.IndexFunc(m.influences(weights), math.IsNaN); row >= 0 {
			return tally.RowError{Err: errLeverage, Row: row}
		}
		return nil
	case m.rule == symbolic.Cluster:
		return errZeroClusters
	}
	return errZeroScores
}

// Influence sets dst to each row's part in weights′θ̂.
func (m *leastSquares) Influence(dst, weights []float64) {
	m.project(dst, weights)
	for t, e := range m.residuals[0] {
		dst[t] *= e
	}
}

// project sets dst to X(X′X)⁻¹weights.
func (m *leastSquares) project(dst, weights []float64) {
	copy(m.weights, weights)
	m.qr.SolveTransposed(m.weights)
	clear(dst)
	for j, q := range m.qr.Q {
		linalg.AddScaled(dst, m.weights[j], q)
	}
}

// influences returns the aₜ for which w′θ̂ − w′θ = Σ aₜuₜ, with MacKinnon and White's (1985) corrections for leverage.
func (m *leastSquares) influences(weights []float64) []float64 {
	m.influence = linalg.Resize(m.influence, len(m.residuals[0]))
	m.project(m.influence, weights)
	if m.rule == symbolic.HC2 || m.rule == symbolic.HC3 {
		length := linalg.Dot(m.weights, m.weights)
		for t, h := range m.Leverage() {
			room, a := 1-h, m.influence[t]
			switch {
			case room <= constants.Negligible && a*a <= constants.Negligible*length:
				m.influence[t] = 0 // the row has a regressor to itself, and adds nothing to the target
			case room <= constants.Negligible:
				m.influence[t] = math.NaN()
			case m.rule == symbolic.HC2:
				m.influence[t] /= math.Sqrt(room)
			default:
				m.influence[t] /= room
			}
		}
	}
	return m.influence
}

// ClusterFreedom returns G − 1, if the variance is the cluster one.
func (m *leastSquares) ClusterFreedom() (int, bool) {
	if m.rule != symbolic.Cluster {
		return 0, false
	}
	return m.clusters.count - 1, true
}
