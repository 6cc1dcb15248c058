package methods

import (
	"errors"
	"fmt"
	"math"

	"mcrun/dgp"
	"mcrun/internal/inference/boot"
	"mcrun/internal/inference/fit"
	"mcrun/internal/inference/resample"
)

func init() {
	for statistic, summary := range map[boot.Statistic]string{
		boot.Wald: "(estimate − null)/se", boot.LM: "the Lagrange multiplier test", boot.LR: "the likelihood ratio test",
		boot.Plain: "estimate − null, not studentised; it needs a bootstrap",
	} {
		testKinds.Add(string(statistic), summary, func(k dgp.Keys, s *Setup) test { return newClassicalTest(k, s, statistic) })
	}
}

// A statisticTest compares a statistic with its asymptotic distribution, or with a bootstrap's.
type statisticTest struct {
	fit       *fit.Fit
	statistic boot.Statistic
	tails     tails
	together  bool
	asymptotic
	null               *boot.Null // nil if the test is asymptotic
	impose, fastDouble bool
}

func newClassicalTest(k dgp.Keys, s *Setup, statistic boot.Statistic) test {
	m := &statisticTest{fit: s.fit.Fit, statistic: statistic, together: k.Bool("joint", false), tails: lowerOnly}
	if s.refusePrediction(); !m.together { // a χ² statistic has only its high tail
		m.tails = readTails(k)
	} else if statistic == boot.Plain {
		k.Fail("joint", "a joint test needs a studentised statistic")
	} else if targets := m.fit.Targets; len(m.fit.Estimates) > len(targets.Involved()) {
		s.refuse("joint", fmt.Sprintf("%d targets depend on only %d parameter(s), so their covariance is singular", len(m.fit.Estimates), len(targets.Involved())))
	} else {
		for i, target := range m.fit.Names {
			if targets.Fixed(i) {
				s.refuse("joint", target+" is fixed by construction, so it cannot be part of a joint test")
			}
		}
	}
	switch statistic {
	case boot.Wald:
		s.studentisedFit()
	case boot.LM:
		s.restrictedFit()
	case boot.LR:
		s.likelihoodFit()
	default:
		k.Require("resample", "a scheme, since this statistic has no asymptotic critical value")
	}
	if !k.Has("resample") {
		if m.asymptotic.of = m.fit; !m.together && statistic != boot.LR {
			m.asymptotic = readAsymptotic(k, s, m.fit)
		}
		return m
	}
	if m.impose = k.Bool("impose_null", m.fit.Restricts() && resample.DrawsErrors(k)); m.impose {
		s.restrictedFit()
		m.null, m.fastDouble = s.underNull(m.tails, statistic)
	} else {
		m.null = s.aboutEstimate(m.tails, statistic)
	}
	return m
}

func (m *statisticTest) about() subject {
	if m.together {
		return allTargets
	}
	return eachTarget
}

// observe returns the sample's statistic. It needs the restricted fit p only for LM and LR.
func observe(f *fit.Fit, statistic boot.Statistic, target int, nulls []float64, p *fit.Point) float64 {
	switch {
	case statistic == boot.LM:
		return p.LM
	case statistic == boot.LR:
		return f.Restriction(max(target, 0)).SignedRoot(p)
	case target == fit.Joint:
		return f.JointWald(nulls)
	case statistic == boot.Plain:
		return f.Gap(target, nulls[0])
	}
	return f.Gap(target, nulls[0]) / f.StdErrs[target]
}

// unitOf returns the standard error that a statistic counts in.
func unitOf(f *fit.Fit, statistic boot.Statistic, target int) (float64, error) {
	if statistic == boot.LR {
		return lr{}.unit(f, target)
	}
	return f.Unit(target)
}

// checkVariance returns the reason why the statistic has no denominator, if there is one.
func (m *statisticTest) checkVariance(target int) (err error) {
	for i := range m.fit.Estimates {
		switch {
		case err != nil || target != fit.Joint && target != i || m.statistic == boot.Plain:
		case m.statistic == boot.Wald:
			_, err = m.fit.StdErr(i)
		default:
			_, err = unitOf(m.fit, m.statistic, i)
		}
	}
	return err
}

func (m *statisticTest) decide(dst *decision, target int, nulls []float64, level float64) (err error) {
	if err := m.checkVariance(target); err != nil {
		return err
	}
	var restricted *fit.Point
	if m.impose || m.statistic == boot.LM || m.statistic == boot.LR {
		if restricted, err = m.fit.Under(target, nulls); err != nil {
			return err
		}
	}
	if dst.statistic = observe(m.fit, m.statistic, target, nulls, restricted); math.IsNaN(dst.statistic) {
		return errSingular
	}
	switch {
	case m.null != nil:
		err = m.bootstrap(dst, target, nulls, restricted, level)
	case m.together:
		dst.statistic *= dst.statistic
		m.compareChiSquare(dst, float64(len(nulls)), level)
		return nil
	default:
		d := m.distribution(target)
		dst.p = m.tails.pValue(d.cdf(dst.statistic), d.cdf(-dst.statistic))
		dst.Lower, dst.Upper, err = m.tails.critical(d, 0, level)
	}
	if m.together {
		dst.statistic, dst.Upper = dst.statistic*dst.statistic, dst.Upper*dst.Upper
	}
	return err
}

var errSingular = errors.New("degenerate: the statistic's variance is zero or singular")

func (m *statisticTest) bootstrap(dst *decision, target int, nulls []float64, restricted *fit.Point, level float64) error {
	params := m.fit.Params
	if m.impose {
		params = restricted.Params
	} else if nulls = m.fit.Estimates; target != fit.Joint {
		nulls = nulls[target : target+1]
	}
	draws, seconds, err := dst.underNull(m.null, m.fastDouble, target, nulls, params)
	if err != nil {
		return err
	}
	return dst.compare(draws, seconds, m.tails, level)
}

// underNull returns a null's bootstrap statistics, and on request the fast double bootstrap's second level.
func (in *Interval) underNull(n *boot.Null, fastDouble bool, target int, nulls, params []float64) (draws, seconds *boot.Draws, err error) {
	if draws, err = in.use(n.Statistics(target, nulls, params)); err == nil && fastDouble {
		seconds, err = in.use(n.Seconds(target, nulls, params))
	}
	return draws, seconds, err
}

// compare sets the P value and the critical values from bootstrap statistics.
func (d *decision) compare(draws, seconds *boot.Draws, t tails, level float64) error {
	p := func(side boot.Side, signed float64) float64 {
		if seconds != nil {
			signed = boot.Adjust(draws, seconds, side, signed)
		}
		return draws.PValue(side, signed)
	}
	alpha := t.share(level)
	d.Lower, d.Upper = math.Inf(-1), math.Inf(1)
	if t == symmetric {
		d.p, d.Upper = p(boot.Both, math.Abs(d.statistic)), draws.Critical(boot.Both, alpha)
		d.Lower = -d.Upper
	} else {
		d.p = t.pValue(p(boot.Low, -d.statistic), p(boot.High, d.statistic))
	}
	if t == equal || t == upperOnly {
		d.Lower = -draws.Critical(boot.Low, alpha)
	}
	if t == equal || t == lowerOnly {
		d.Upper = draws.Critical(boot.High, alpha)
	}
	if math.IsNaN(d.Lower) || math.IsNaN(d.Upper) {
		return boot.ErrTooFew
	} else if seconds != nil { // it has a P value, but no critical value of its own
		d.Lower, d.Upper = math.NaN(), math.NaN()
	}
	return nil
}
