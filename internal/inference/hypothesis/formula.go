package hypothesis

import (
	"cmp"
	"errors"
	"math"

	"mcrun/internal/inference/boot"
	"mcrun/internal/inference/fit"
	"mcrun/internal/inference/interval"
	"mcrun/internal/inference/resample"
	"mcrun/internal/inference/setup"
	"mcrun/internal/inference/symbolic"
	"mcrun/internal/input/keys"
	"mcrun/internal/numeric/expr"
)

var (
	errStatistic = errors.New("the statistic is not a number")
	errPValue    = errors.New("the P value is not a number from 0 to 1")
	errReject    = errors.New("the rule of rejection is not a number")
)

// A formulaTest is one that the spec writes. Its expression gives the statistic, the P value and the verdict.
type formulaTest struct {
	fit        *fit.Fit
	expression *fit.Expression
	has        [3]bool // which of those the spec gives
}

const statisticOutput, pOutput, rejectOutput = 0, 1, 2

// NewFormula reads a test that is written in sample expressions.
func NewFormula(k keys.Keys, s *setup.Setup) interval.Test {
	s.RefusePrediction()
	e := s.Fit.NewExpression(k, true)
	e.Let()
	m := &formulaTest{fit: s.Fit, expression: e}
	outputs := []*expr.Node{expr.Zero, expr.Zero, expr.Zero}
	for i, key := range []string{"statistic", "p_value", "reject"} {
		m.has[i] = k.Has(key)
		if m.has[i] {
			outputs[i] = e.Read(key)
			e.Define(key, outputs[i])
		}
	}
	decides := m.has[pOutput] || m.has[rejectOutput]
	resampled := k.Has("resample")
	switch {
	case resampled && decides:
		k.Fail("resample", "the scheme gives the P value, so leave out p_value and reject")
	case !decides && k.Require("statistic", "a sample expression, with p_value, reject or resample") && !resampled:
		k.Warn(
			"statistic",
			"with no p_value, reject or resample the test never rejects; its quantiles are still counted",
		)
	}
	s.Compile(e, outputs...)
	if !e.ReadsStdErrs() {
		s.Declare(setup.Unstudentised)
	}
	if !resampled {
		return m
	}
	if e.Reads(e.Level) {
		k.Fail("statistic", "a statistic that is resampled cannot depend on the level")
	}
	return newResampled(k, s, e, interval.ReadTailsOr(k, interval.LowerOnly))
}

func (*formulaTest) About() interval.Subject { return interval.EachTarget }

func (m *formulaTest) DefaultNull() (float64, bool) {
	return math.NaN(), m.expression.Reads(m.expression.Null)
}

func (m *formulaTest) Decide(dst *interval.Decision, target int, nulls []float64, level float64) error {
	results, err := m.expression.Evaluate(m.fit, target, nulls[0], level)
	if err != nil {
		return err
	}
	switch p := results[pOutput]; {
	case math.IsNaN(results[statisticOutput]):
		return errStatistic
	case !(p >= 0 && p <= 1):
		return errPValue
	case math.IsNaN(results[rejectOutput]):
		return errReject
	}
	if m.has[statisticOutput] {
		dst.Statistic = results[statisticOutput]
	}
	if m.has[pOutput] {
		dst.P = results[pOutput]
	}
	if m.has[rejectOutput] || !m.has[pOutput] {
		dst.Decide(results[rejectOutput] != 0)
	}
	return nil
}

func (m *formulaTest) Writes() bool { return m.expression.Writes() }

func (m *formulaTest) Write(e symbolic.Estimate, nulls []*expr.Node, level float64) (w interval.Written) {
	outputs := m.expression.Write(e, nulls[0], level)
	if m.has[statisticOutput] {
		w.Statistic = outputs[statisticOutput]
	}
	if m.has[pOutput] {
		w.P = outputs[pOutput]
	}
	if m.has[rejectOutput] || !m.has[pOutput] {
		w.Rejects = outputs[rejectOutput]
	}
	return w
}

// permuted is the Wald test, or that of the estimate, by permutation.
func permuted(k keys.Keys, s *setup.Setup, statistic boot.Statistic) interval.Test {
	s.RefusePrediction()
	e := s.Fit.NewExpression(k, true)
	gap := e.Estimate.Sub(e.Null)
	if statistic == boot.Wald {
		gap = gap.Div(e.StdErr)
	}
	s.Compile(e, gap)
	return newResampled(k, s, e, interval.ReadTails(k))
}

// A resampledTest compares a statistic with its values in bootstrap samples, or in permutations of the sample.
type resampledTest struct {
	fit                   *fit.Fit
	expression            *fit.Expression
	tails                 interval.Tails
	null                  *boot.Null
	imposesNull, permutes bool
}

func newResampled(k keys.Keys, s *setup.Setup, e *fit.Expression, tails interval.Tails) interval.Test {
	m := &resampledTest{fit: s.Fit, expression: e, tails: tails, permutes: k.Is("resample", resample.Permutation)}
	if !m.permutes {
		m.imposesNull = k.Bool("impose_null", m.fit.Restricts() && resample.DrawsErrors(k) && e.Reads(e.Null))
	}
	if m.permutes && k.Has("null") {
		k.Warn("null", `permutations test that there is no effect at all; "null" must be the target's value then`)
	}
	if m.imposesNull {
		s.RestrictedFit()
	}
	m.null = s.Recomputed(tails, e, m.imposesNull)
	if m.null.Bootstrap().Scheme().Rows != nil && !e.Reads(e.Null) {
		k.Warn(
			"resample",
			`drawn rows impose no null, so the statistic must be centred; in each draw "null" is the estimate`,
		)
	}
	return m
}

func (*resampledTest) About() interval.Subject { return interval.EachTarget }

// DefaultNull is no effect for a permutation test.
func (m *resampledTest) DefaultNull() (float64, bool) {
	if m.permutes {
		return 0, false
	}
	return math.NaN(), m.imposesNull || m.expression.Reads(m.expression.Null)
}

func (m *resampledTest) Decide(dst *interval.Decision, target int, nulls []float64, level float64) error {
	results, err := m.expression.Evaluate(m.fit, target, nulls[0], level)
	if err != nil {
		return err
	}
	dst.Statistic = results[statisticOutput]
	if math.IsNaN(dst.Statistic) {
		return errStatistic
	}
	params := m.fit.Params
	if m.imposesNull {
		restricted, err := m.fit.Under(target, nulls)
		if err != nil {
			return err
		}
		params = restricted.Params
	} else if !m.permutes {
		nulls = m.fit.Estimates[target : target+1]
	}
	draws, _, err := dst.UnderNull(m.null, false, target, nulls, params)
	if err != nil {
		return err
	}
	if !m.permutes {
		return dst.Compare(draws, nil, m.tails, level)
	}
	dst.P = permutationPValue(dst.Statistic, draws.Values, m.tails, m.null.Bootstrap().Exhaustive())
	dst.Decide(dst.P <= 1-level+1e-13)
	return nil
}

// permutationPValue is the share of the arrangements that are at least as extreme as the
// sample's, which is one of them.
func permutationPValue(statistic float64, draws []float64, tails interval.Tails, exhaustive bool) float64 {
	statistic = max(-math.MaxFloat64, min(statistic, math.MaxFloat64)) // as the draws are
	// Those that are equal in theory differ by rounding, also near zero.
	typical := 0.0
	for _, x := range draws[:min(len(draws), 32)] {
		if math.Abs(x) < math.MaxFloat64 {
			typical += float64(math.Abs(x) / 32)
		}
	}
	slack := float64(1e-10 * cmp.Or(max(math.Abs(statistic), typical), 1))
	var low, high, far, own float64
	for _, x := range draws {
		low += indicator(x <= statistic+slack)
		high += indicator(x >= statistic-slack)
		far += indicator(math.Abs(x) >= math.Abs(statistic)-slack)
	}
	if !exhaustive {
		own = 1
	}
	total := float64(len(draws)) + own
	if tails == interval.Symmetric {
		return (far + own) / total
	}
	return tails.PValue((low+own)/total, (high+own)/total)
}

func indicator(holds bool) float64 {
	if holds {
		return 1
	}
	return 0
}
