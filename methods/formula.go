package methods

import (
	"errors"
	"math"

	"mcrun/internal/inference/fit"
	"mcrun/internal/inference/interval"
	"mcrun/internal/inference/setup"
	"mcrun/internal/inference/symbolic"
	"mcrun/internal/input/keys"
	"mcrun/internal/numeric/expr"
)

func init() {
	setup.AddMethod("formula", "your own limits, as sample expressions", newFormula)
}

var (
	errNoLimit = errors.New("a limit is not a number")
	errCrossed = errors.New("the limits cross")
)

// formula is an interval that the spec writes.
type formula struct {
	fit    *fit.Fit
	limits *fit.Expression
}

func newFormula(k keys.Keys, s *setup.Setup) interval.Method {
	e := s.Fit.NewExpression(k, false)
	e.Let()
	limits := []*expr.Node{expr.Const(math.Inf(-1)), expr.Const(math.Inf(1))}
	for i, key := range []string{"lower", "upper"} {
		if k.Has(key) {
			limits[i] = e.Read(key)
		}
	}
	if !k.Has("lower") {
		k.Require("upper", `a limit, or both, such as upper = "estimate + 2 * se"`)
	}
	s.Compile(e, limits...)
	if !e.ReadsStdErrs() {
		s.Declare(setup.Unstudentised)
	}
	return &formula{fit: s.Fit, limits: e}
}

func (m *formula) Interval(dst *interval.Interval, target int, level float64) error {
	limits, err := m.limits.Evaluate(m.fit, target, math.NaN(), level)
	if err != nil {
		return err
	}
	dst.Lower, dst.Upper = limits[0], limits[1]
	return checkLimits(dst)
}

func checkLimits(dst *interval.Interval) error {
	switch {
	case math.IsNaN(dst.Lower) || math.IsNaN(dst.Upper):
		return errNoLimit
	case !(dst.Upper-dst.Lower >= 0): // as two equal infinities do
		return errCrossed
	}
	return nil
}

func (m *formula) Writes() bool { return m.limits.Writes() }

func (m *formula) Write(e symbolic.Estimate, _ []*expr.Node, level float64) interval.Written {
	limits := m.limits.Write(e, nil, level)
	return interval.Written{Lower: limits[0], Upper: limits[1]}
}
