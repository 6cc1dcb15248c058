// Package hypothesis turns a statistic into a P value, asymptotically or by a bootstrap.
// The tests in methods/test are made of it.
package hypothesis

import (
	"fmt"
	"math"
	"slices"

	"mcrun/internal/inference/boot"
	"mcrun/internal/inference/fit"
	"mcrun/internal/inference/interval"
	"mcrun/internal/inference/resample"
	"mcrun/internal/inference/setup"
	"mcrun/internal/inference/symbolic"
	"mcrun/internal/input/keys"
	"mcrun/internal/numeric/expr"
)

// A statisticTest compares a statistic with its asymptotic distribution, or with a bootstrap's.
type statisticTest struct {
	interval.Asymptotic
	fit         *fit.Fit
	statistic   boot.Statistic
	tails       interval.Tails
	joint       bool       // of all the targets together
	null        *boot.Null // nil if the test is asymptotic
	imposesNull bool
	fastDouble  bool
	interpolate bool
	form        interval.Form
}

// NewClassical reads a test of one target, or of all together.
// The caller has checked that the model suits the statistic.
func NewClassical(k keys.Keys, s *setup.Setup, statistic boot.Statistic) interval.Test {
	if k.Is("resample", resample.Permutation) && !statistic.Restricted() {
		return permuted(k, s, statistic)
	}
	m := &statisticTest{fit: s.Fit, statistic: statistic, joint: k.Bool("joint", false)}
	s.RefusePrediction()
	if m.joint {
		m.tails = interval.LowerOnly // a χ² statistic has only its high tail
		checkJoint(k, s, statistic)
	} else {
		m.tails = interval.ReadTails(k)
	}
	if statistic == boot.LM {
		m.form = s.ReadForm()
	}
	if !k.Has("resample") {
		m.Asymptotic = interval.Asymptotic{Of: m.fit}
		if statistic != boot.LR {
			m.Asymptotic = s.ReadCritical()
		}
		if m.joint && m.Kind == interval.FixedB {
			s.Refuse("critical", `a kernel's fixed-b critical values are for one target; `+
				`for a joint test use variance = "cosine", or resample = "block"`)
		}
		return m
	}
	m.interpolate = k.Bool("interpolate", false)
	m.imposesNull = k.Bool("impose_null", m.fit.Restricts() && resample.DrawsErrors(k))
	if m.imposesNull {
		s.RestrictedFit()
		m.null, m.fastDouble = s.UnderNull(m.tails, statistic)
	} else {
		m.null = s.AboutEstimate(m.tails, statistic)
	}
	if m.interpolate && m.fastDouble {
		k.Fail("interpolate", "the fast double bootstrap's P value is not interpolated")
	}
	return m
}

// checkJoint refuses a joint test that the statistic or the targets do not allow.
func checkJoint(k keys.Keys, s *setup.Setup, statistic boot.Statistic) {
	if statistic == boot.Plain {
		k.Fail("joint", "a joint test needs a studentised statistic")
		return
	}
	if slices.ContainsFunc(s.Fit.Targets.All(), s.Fit.Targets.StatesStdErr) {
		s.Refuse("joint", `the key "se" gives no covariances, which a joint test needs`)
	}
	s.NeedCovariances("joint")
	targets, params := len(s.Fit.Estimates), len(s.Fit.Targets.Involved())
	if targets > params {
		const reason = "%d targets depend on only %d parameter(s), so their covariance is singular"
		s.Refuse("joint", fmt.Sprintf(reason, targets, params))
		return
	}
	for i, target := range s.Fit.Names {
		if s.Fit.Targets.Fixed(i) {
			s.Refuse("joint", target+" is fixed by construction, so it cannot be part of a joint test")
		}
	}
}

func (m *statisticTest) About() interval.Subject {
	if m.joint {
		return interval.AllTargets
	}
	return interval.EachTarget
}

// checkVariance returns the reason why the statistic has no denominator, if there is one.
func (m *statisticTest) checkVariance(target int) (err error) {
	if m.statistic == boot.Plain {
		return nil
	}
	for i := range m.fit.Estimates {
		if target != fit.Joint && target != i {
			continue
		}
		if m.statistic == boot.Wald {
			_, err = m.fit.StdErr(i)
		} else {
			_, err = interval.UnitOf(m.fit, m.statistic, i)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (m *statisticTest) Decide(dst *interval.Decision, target int, nulls []float64, level float64) (err error) {
	if err := m.checkVariance(target); err != nil {
		return err
	}
	var restricted *fit.Point
	if m.imposesNull || m.statistic.Restricted() {
		restricted, err = m.fit.Under(target, nulls)
		if err != nil {
			return err
		}
	}
	dst.Statistic = interval.Observe(m.fit, m.statistic, target, nulls, restricted)
	if math.IsNaN(dst.Statistic) {
		return interval.ErrSingular
	}
	if m.null != nil {
		err = m.bootstrap(dst, target, nulls, restricted, level)
		dst.Lower, dst.Upper = m.form.FromT(dst.Lower), m.form.FromT(dst.Upper)
	}
	dst.Statistic = m.form.FromT(dst.Statistic)
	switch {
	case m.null != nil:
	case m.joint:
		dst.Statistic *= dst.Statistic
		return m.CompareJoint(dst, len(nulls), level)
	default:
		err = m.Compare(dst, m.tails, target, level)
	}
	if m.joint {
		// The χ² form is the square.
		dst.Statistic *= dst.Statistic
		dst.Upper *= dst.Upper
	}
	return err
}

// mostJoint bounds the targets of a joint test that is written out, whose passes over the rows grow with their square.
const mostJoint = 4

func (m *statisticTest) Writes() bool {
	few := !m.joint || len(m.fit.Estimates) <= mostJoint && m.Kind == "normal"
	return m.statistic == boot.Wald && m.null == nil && m.Asymptotic.Writes() && few
}

func (m *statisticTest) Write(e symbolic.Estimate, nulls []*expr.Node, level float64) interval.Written {
	if m.joint {
		distance := e.Distance(nulls)
		return m.WriteChiSquare(distance.Mul(distance), float64(len(nulls)), level)
	}
	return m.OfBatch(e, level).Compare(m.tails, e.Gap(nulls[0]).Div(e.StdErr), level)
}

// bootstrap draws from the restricted fit, or else from the estimates, which are then the null of the draws.
func (m *statisticTest) bootstrap(
	dst *interval.Decision, target int, nulls []float64, restricted *fit.Point, level float64,
) error {
	params := m.fit.Params
	switch {
	case m.imposesNull:
		params = restricted.Params
	case target == fit.Joint:
		nulls = m.fit.Estimates
	default:
		nulls = m.fit.Estimates[target : target+1]
	}
	draws, seconds, err := dst.UnderNull(m.null, m.fastDouble, target, nulls, params)
	if err != nil {
		return err
	}
	err = dst.Compare(draws, seconds, m.tails, level)
	if m.interpolate {
		dst.Interpolate(draws, m.tails)
	}
	return err
}
