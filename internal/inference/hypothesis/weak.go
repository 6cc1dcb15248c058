package hypothesis

import (
	"math"
	"slices"

	"mcrun/internal/inference/boot"
	"mcrun/internal/inference/estimator"
	"mcrun/internal/inference/interval"
	"mcrun/internal/inference/setup"
	"mcrun/internal/input/keys"
	"mcrun/internal/numeric/linalg"
)

// A Weak test is of an endogenous regressor's coefficient β, with the controls partialled out.
//
// Let δ be the reduced form of y − βx, with the covariance Ψ, and π that of x less its regression on δ. Then
// AR = δ′Ψ⁻¹δ, KLM = (π′Ψ⁻¹δ)²/π′Ψ⁻¹π, and the rank statistic is π′Var(π)⁻¹π. With one variance for all errors they are
// Anderson and Rubin's, Kleibergen's and Moreira's own.
type Weak struct {
	interval.Asymptotic
	statistic boot.Statistic
	byF       bool // AR is compared with F

	form               *estimator.ReducedForm
	psi, cross, spread []float64
}

// NewWeak reads one for the model iv.
func NewWeak(k keys.Keys, s *setup.Setup, statistic boot.Statistic) *Weak {
	m := &Weak{Asymptotic: interval.Asymptotic{Of: s.EndogenousFit()}, statistic: statistic}
	if statistic == boot.AR {
		fallback := "normal"
		if s.Fit.Sandwich().Pooled() || s.Fit.Cosine() {
			fallback = "f"
		}
		m.byF = k.Choice("critical", fallback, "normal", "f") == "f"
	} else {
		s.WarnFewTerms(`"anderson-rubin" allows for it`)
	}
	return m
}

// About implements [interval.Test].
func (*Weak) About() interval.Subject { return interval.EachTarget }

// statistics are those at one value.
type statistics struct {
	ar, klm, strength float64
	score             float64 // π′Ψ⁻¹δ, whose square is in KLM
}

func (s statistics) clr() float64 {
	gap := s.ar - s.strength
	root := math.Sqrt(math.FMA(gap, gap, 4*s.klm*s.strength))
	if gap < 0 { // where the sum would cancel
		return 2 * s.klm * s.strength / (root - gap)
	}
	return (gap + root) / 2
}

// at takes β as the estimate plus unit·sin/cos, and so reaches infinity. It is NaN where Ψ is singular.
func (m *Weak) at(cos, sin, unit float64) statistics {
	r, size := m.form, len(m.form.X)
	m.psi = linalg.Resize(m.psi, size*size)
	m.cross = linalg.Resize(m.cross, size*size)
	m.spread = linalg.Resize(m.spread, size*size)
	// δ is of cos·y − sin·unit·x, and π starts from sin·y + cos·unit·x, which gives the same statistics as x does.
	a, b := [2]float64{cos, -sin * unit}, [2]float64{sin, cos * unit}
	covariance := func(first, second [2]float64, i, j int) float64 {
		own := math.FMA(first[0]*second[0], r.YY[i*size+j], float64(first[1]*second[1]*r.XX[i*size+j]))
		return math.FMA(first[1]*second[0], r.XY[i*size+j], math.FMA(first[0]*second[1], r.XY[j*size+i], own))
	}
	delta, pi := make([]float64, size), make([]float64, size)
	for i := range size {
		delta[i], pi[i] = math.FMA(a[0], r.Y[i], float64(a[1]*r.X[i])), math.FMA(b[0], r.Y[i], float64(b[1]*r.X[i]))
		for j := range size {
			m.psi[i*size+j] = covariance(a, a, i, j)
			m.cross[i*size+j] = covariance(b, a, i, j)
			m.spread[i*size+j] = covariance(b, b, i, j)
		}
	}
	if !linalg.Cholesky(m.psi, size) {
		return statistics{ar: math.NaN(), klm: math.NaN(), strength: math.NaN()}
	}
	linalg.SolveLower(delta, m.psi)
	s := statistics{ar: linalg.Dot(delta, delta)}
	if m.statistic == boot.AR || size == 1 {
		s.klm = s.ar
		return s
	}
	for i := range size {
		row := m.cross[i*size:][:size]
		linalg.SolveLower(row, m.psi)
		pi[i] -= linalg.Dot(row, delta)
		for j := range i + 1 {
			m.spread[i*size+j] -= linalg.Dot(row, m.cross[j*size:])
		}
	}
	s.strength = math.NaN()
	if m.statistic == boot.CLR && linalg.Cholesky(m.spread, size) {
		s.strength = linalg.SolveFactored(slices.Clone(pi), m.spread)
	}
	linalg.SolveLower(pi, m.psi)
	s.score = linalg.Dot(pi, delta)
	s.klm = s.score * s.score / linalg.Dot(pi, pi)
	return s
}

func (m *Weak) atSlope(slope, unit float64) statistics {
	cos := 1 / math.Sqrt(math.FMA(slope, slope, 1))
	return m.at(cos, slope*cos, unit)
}

// load returns a scale for β: the ratio of the two equations' spreads.
func (m *Weak) load() (unit float64, err error) {
	m.form, err = m.Of.Instrumented.ReducedForm()
	if err != nil {
		return 0, err
	}
	unit = math.Sqrt(linalg.MaxAbs(m.form.YY) / linalg.MaxAbs(m.form.XX))
	if !(unit > 0 && unit < math.Inf(1)) {
		return 0, interval.ErrSingular
	}
	return unit, nil
}

// Decide implements [interval.Test].
func (m *Weak) Decide(dst *interval.Decision, _ int, nulls []float64, level float64) error {
	unit, err := m.load()
	if err != nil {
		return err
	}
	s, instruments := m.atSlope((nulls[0]-m.form.Origin)/unit, unit), float64(len(m.form.X))
	dst.Statistic = map[boot.Statistic]float64{boot.AR: s.ar, boot.KLM: s.klm, boot.CLR: s.clr()}[m.statistic]
	switch {
	case math.IsNaN(dst.Statistic):
		return interval.ErrSingular
	case m.byF:
		return m.CompareWald(dst, instruments, m.form.Freedom, level)
	case m.statistic == boot.AR:
		m.CompareChiSquare(dst, instruments, level)
	case m.statistic == boot.KLM:
		m.CompareChiSquare(dst, 1, level)
	default:
		dst.P = ConditionalPValue(dst.Statistic, s.strength, 1, instruments)
	}
	return nil
}
