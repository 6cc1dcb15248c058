// Package hypothesis turns a statistic into a P value, asymptotically or by a bootstrap. The tests in methods/test are made of it.
package hypothesis

import (
	"fmt"
	"math"

	"mcrun/internal/inference/boot"
	"mcrun/internal/inference/fit"
	"mcrun/internal/inference/interval"
	"mcrun/internal/inference/resample"
	"mcrun/internal/inference/setup"
	"mcrun/internal/input/keys"
)

// A statisticTest compares a statistic with its asymptotic distribution, or with a bootstrap's.
type statisticTest struct {
	fit       *fit.Fit
	statistic boot.Statistic
	tails     interval.Tails
	together  bool
	interval.Asymptotic
	null               *boot.Null // nil if the test is asymptotic
	impose, fastDouble bool
}

// NewClassical reads a test of one target, or of all together. The caller has checked that the model suits the statistic.
func NewClassical(k keys.Keys, s *setup.Setup, statistic boot.Statistic) interval.Test {
	m := &statisticTest{fit: s.Fit.Fit, statistic: statistic, together: k.Bool("joint", false), tails: interval.LowerOnly}
	if s.RefusePrediction(); !m.together { // a χ² statistic has only its high tail
		m.tails = interval.ReadTails(k)
	} else if statistic == boot.Plain {
		k.Fail("joint", "a joint test needs a studentised statistic")
	} else if targets := m.fit.Targets; len(m.fit.Estimates) > len(targets.Involved()) {
		s.Refuse("joint", fmt.Sprintf("%d targets depend on only %d parameter(s), so their covariance is singular", len(m.fit.Estimates), len(targets.Involved())))
	} else {
		for i, target := range m.fit.Names {
			if targets.Fixed(i) {
				s.Refuse("joint", target+" is fixed by construction, so it cannot be part of a joint test")
			}
		}
	}
	if !k.Has("resample") {
		if m.Asymptotic.Of = m.fit; !m.together && statistic != boot.LR {
			m.Asymptotic = s.ReadCritical()
		}
		return m
	}
	if m.impose = k.Bool("impose_null", m.fit.Restricts() && resample.DrawsErrors(k)); m.impose {
		s.RestrictedFit()
		m.null, m.fastDouble = s.UnderNull(m.tails, statistic)
	} else {
		m.null = s.AboutEstimate(m.tails, statistic)
	}
	return m
}

func (m *statisticTest) About() interval.Subject {
	if m.together {
		return interval.AllTargets
	}
	return interval.EachTarget
}

// checkVariance returns the reason why the statistic has no denominator, if there is one.
func (m *statisticTest) checkVariance(target int) (err error) {
	for i := range m.fit.Estimates {
		switch {
		case err != nil || target != fit.Joint && target != i || m.statistic == boot.Plain:
		case m.statistic == boot.Wald:
			_, err = m.fit.StdErr(i)
		default:
			_, err = interval.UnitOf(m.fit, m.statistic, i)
		}
	}
	return err
}

func (m *statisticTest) Decide(dst *interval.Decision, target int, nulls []float64, level float64) (err error) {
	if err := m.checkVariance(target); err != nil {
		return err
	}
	var restricted *fit.Point
	if m.impose || m.statistic == boot.LM || m.statistic == boot.LR {
		if restricted, err = m.fit.Under(target, nulls); err != nil {
			return err
		}
	}
	if dst.Statistic = interval.Observe(m.fit, m.statistic, target, nulls, restricted); math.IsNaN(dst.Statistic) {
		return interval.ErrSingular
	}
	switch {
	case m.null != nil:
		err = m.bootstrap(dst, target, nulls, restricted, level)
	case m.together:
		dst.Statistic *= dst.Statistic
		m.CompareChiSquare(dst, float64(len(nulls)), level)
		return nil
	default:
		d := m.Distribution(target)
		dst.P = m.tails.PValue(d.Cdf(dst.Statistic), d.Cdf(-dst.Statistic))
		dst.Lower, dst.Upper, err = m.tails.Critical(d, 0, level)
	}
	if m.together {
		dst.Statistic, dst.Upper = dst.Statistic*dst.Statistic, dst.Upper*dst.Upper
	}
	return err
}

func (m *statisticTest) bootstrap(dst *interval.Decision, target int, nulls []float64, restricted *fit.Point, level float64) error {
	params := m.fit.Params
	if m.impose {
		params = restricted.Params
	} else if nulls = m.fit.Estimates; target != fit.Joint {
		nulls = nulls[target : target+1]
	}
	draws, seconds, err := dst.UnderNull(m.null, m.fastDouble, target, nulls, params)
	if err != nil {
		return err
	}
	return dst.Compare(draws, seconds, m.tails, level)
}
