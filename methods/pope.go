package methods

import (
	"slices"

	"mcrun/internal/inference/fit"
	"mcrun/internal/inference/interval"
	"mcrun/internal/inference/setup"
	"mcrun/internal/input/keys"
)

func init() {
	setup.AddMethod("pope", "the Wald interval at lag coefficients less Pope's analytic bias", newPope)
}

// pope is g(θ̃) ± c·se for the corrected coefficients θ̃. The delta method takes the gradient at θ̃,
// and the covariance of the least-squares estimates.
type pope struct {
	fit      *fit.Fit
	tails    interval.Tails
	critical interval.Asymptotic

	correction *fit.PopeCorrection
	turn       int
	corrected  []float64
	targets    []*fit.Evaluator
	gradient   []float64
}

func newPope(k keys.Keys, s *setup.Setup) interval.Method {
	needLagCoefficients(s)
	return &pope{fit: s.StudentisedFit(), tails: interval.ReadTails(k), critical: s.ReadCritical()}
}

// needLagCoefficients refuses the spec unless a correction of those can serve its targets.
func needLagCoefficients(s *setup.Setup) (has bool) {
	switch {
	case s.Fit.Autoregression == nil || s.Fit.Resampling.Process != nil:
		s.Refuse("kind", "this method corrects the lag coefficients of an autoregression, and the model has none")
	case slices.ContainsFunc(s.Fit.Targets.Involved(), s.Fit.Autoregression.Constant):
		s.Refuse("kind", "this method does not correct the constant, so no target may depend on it")
	default:
		return true
	}
	return false
}

func (m *pope) correct() {
	if m.correction == nil {
		m.correction = fit.NewPopeCorrection(m.fit.Autoregression, len(m.fit.Params))
		m.gradient = make([]float64, len(m.fit.Params))
		for target := range m.fit.Estimates {
			m.targets = append(m.targets, m.fit.Targets.Evaluator(target))
		}
	}
	m.turn, m.corrected = m.fit.Turn, append(m.corrected[:0], m.fit.Params...)
	m.correction.Apply(m.corrected, m.fit.Sample.Rows())
}

func (m *pope) Interval(dst *interval.Interval, target int, level float64) error {
	if _, err := m.fit.StdErr(target); err != nil {
		return err
	}
	if m.turn != m.fit.Turn {
		m.correct()
	}
	e := m.targets[target]
	copy(e.Theta, m.corrected)
	dst.Estimate = e.Value()
	for j := range m.gradient {
		m.gradient[j] = e.Slope(j)
	}
	dst.StdErr = m.fit.DeltaMethod(m.gradient)
	low, high, err := m.critical.Critical(dst, m.tails, target, level)
	dst.Reflect(dst.Estimate, dst.StdErr, low, high)
	return err
}
