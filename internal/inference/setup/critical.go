package setup

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"mcrun/internal/inference/fit"
	"mcrun/internal/inference/interval"
)

// ReadCritical reads the keys "critical" and "df".
func (s *Setup) ReadCritical() interval.Asymptotic {
	k := s.Keys
	a := interval.Asymptotic{Of: s.Fit}
	words := []string{"normal", "t", "f", interval.BellMcCaffrey, "hotelling", interval.FixedB}
	if s.statesCritical(words) {
		a.Kind, a.Stated = interval.StatedValue, s.readStated("critical")
		return a
	}
	hasFreedom := k.Has("df")
	fallback := "normal"
	if hasFreedom {
		fallback = "t"
	}
	a.Kind = k.Choice("critical", fallback, words...)
	a.Kind = cmp.Or(map[string]string{"f": "t", "hotelling": interval.BellMcCaffrey}[a.Kind], a.Kind)
	switch {
	case hasFreedom && a.Kind != "t":
		k.Fail("df", `degrees of freedom go with critical = "t"`)
	case hasFreedom:
		a.Kind, a.Stated = interval.StatedFreedom, s.readStated("df")
	case a.Kind == "t" && s.Fit.Sandwich() == nil:
		s.Refuse("critical", `Student's critical value needs a model with degrees of freedom, or the key "df"`)
	case (a.Kind == interval.FixedB || a.Kind == "t") && s.weighsByHAC():
		s.Refuse("critical", `with weight = "hac" and more moments than parameters, the weight's own error enters `+
			"the limit, so this distribution does not hold; it does with a weight of one step")
	case a.Kind == interval.FixedB && !s.Fit.Serial():
		s.Refuse("critical", `fixed-b critical values go with the variance "newey-west", "quadratic-spectral" or "cosine"`)
		a.Kind = "normal"
	case a.Kind == interval.FixedB && s.Fit.Cosine():
		a.Kind = "t"
	case a.Kind == interval.BellMcCaffrey:
		s.checkBellMcCaffrey()
	}
	return a
}

// weighsByHAC reports whether the estimates depend on a HAC variance.
func (s *Setup) weighsByHAC() bool {
	m := s.Fit.Moments
	return m != nil && s.Fit.Serial() && m.Efficient() && m.Conditions() > len(s.Fit.Params)
}

var plainWord = regexp.MustCompile(`^\s*[A-Za-z]+(-[A-Za-z]+)*\s*$`)

// statesCritical reports whether the key holds a number or an expression. A word is one only if something defines it.
func (s *Setup) statesCritical(words []string) bool {
	k := s.Keys
	v := k.Get("critical")
	if v == nil || slices.ContainsFunc(words, func(word string) bool { return k.Is("critical", word) }) {
		return false
	}
	first, _, _ := strings.Cut(strings.TrimSpace(v.Text), "-")
	return !plainWord.MatchString(v.Text) || slices.Contains(k.Known, first) || k.Table.Get("let") != nil
}

// readStated reads a positive number, which may be a sample expression.
func (s *Setup) readStated(key string) *fit.Expression {
	e := s.Fit.NewExpression(s.Keys, false)
	e.Let()
	x := e.Read(key)
	if value, constant := x.Constant(); constant && !(value > 0) && !s.Keys.Failed() {
		s.Keys.Fail(key, fmt.Sprintf("expected a number above 0, not %v", value))
	}
	s.Compile(e, x)
	return e
}

func (s *Setup) checkBellMcCaffrey() {
	switch variance := s.shared.variance; {
	case s.Fit.Variance == nil || s.Fit.Variance.Satterthwaite == nil:
		s.Refuse("critical", "Bell and McCaffrey's critical value needs a linear regression")
	case s.Fit.Serial():
		s.Refuse("critical", `Bell and McCaffrey's critical value takes the errors to be uncorrelated; use "fixed-b"`)
	case s.Fit.Sandwich().TwoWay():
		s.Refuse("critical", `Bell and McCaffrey's critical value takes one dimension of clusters; use "t"`)
	case s.clustered() && variance != `"cr2"`:
		s.Keys.Warn(
			"critical",
			`with clusters Bell and McCaffrey pair their degrees of freedom with variance = "cr2"; `+
				`these are matched to the variance in use`,
		)
	case !s.clustered() && variance != `"hc2"`:
		s.Keys.Warn("critical", `Bell and McCaffrey pair their degrees of freedom with variance = "hc2"; `+
			`these are matched to the variance in use`)
	}
	s.RefusePrediction()
}

// ReadForm reads the key "form" of an LM statistic.
func (s *Setup) ReadForm() interval.Form {
	if s.Keys.Choice("form", "t", "t", "nr2") == "t" {
		return interval.Form{}
	}
	if !s.Fit.Resampling.Additive() || s.Fit.Sandwich() == nil || !s.Fit.Sandwich().Pooled() {
		s.Refuse(
			"form",
			`nR² is that of a least-squares regression whose errors have one variance, as with "classical"`,
		)
	}
	return interval.Form{NR2: s.Fit}
}
