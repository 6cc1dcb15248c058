package interval

import (
	"math"

	"mcrun/internal/inference/symbolic"
	"mcrun/internal/numeric/expr"
	"mcrun/internal/numeric/fmath"
)

// A Written result is a rule's as expressions, which can so be found for a batch of replications at once.
// A test's limits are its critical values, and only a test has a Statistic and a P value.
type Written struct {
	Lower, Upper *expr.Node
	Statistic, P *expr.Node
}

// A Writer is a method or a test that may need nothing of a sample but a target's estimate and standard error.
// Where the result is NaN, the rule is applied to that sample by itself.
type Writer interface {
	// Writes reports whether it does, with the keys that it has.
	Writes() bool
	// Write gives the result. Only a test reads the nulls: one, or that of each target.
	Write(e symbolic.Estimate, nulls []*expr.Node, level float64) Written
}

// IsFixed reports whether the distribution is the same for all samples of one size whose regressors have full rank.
func (a *Asymptotic) IsFixed() bool { return a.Kind != BellMcCaffrey }

// OfBatch is Distribution for one that IsFixed.
func (a *Asymptotic) OfBatch(e symbolic.Estimate) *Student {
	if a.Kind == "t" {
		return &Student{df: e.Freedom}
	}
	return &Student{}
}

// WriteChiSquare is CompareChiSquare as expressions.
func (a *Asymptotic) WriteChiSquare(statistic *expr.Node, df, level float64) Written {
	tail := expr.Function(func(x float64) float64 {
		_, p := fmath.Gamma(x/2, df/2)
		return p
	})
	return Written{
		Lower: expr.Const(math.Inf(-1)), Upper: expr.Const(a.ChiSquare(level, df)), Statistic: statistic, P: tail(statistic),
	}
}

// CdfOf is Cdf as an expression.
func (s *Student) CdfOf(x *expr.Node) *expr.Node {
	if s.df == 0 {
		return x.Apply("pnorm")
	}
	return expr.Function(s.Cdf)(x)
}

// PValueOf is PValue as an expression, for a symmetric distribution.
func (t Tails) PValueOf(d *Student, statistic *expr.Node) *expr.Node {
	switch t {
	case LowerOnly:
		return d.CdfOf(statistic.Neg())
	case UpperOnly:
		return d.CdfOf(statistic)
	}
	return d.CdfOf(statistic.Abs().Neg()).Mul(expr.Const(2)).AtMost(expr.One)
}

// Reflected is [Interval.Reflect] as expressions.
func Reflected(e symbolic.Estimate, low, high float64) Written {
	limit := func(critical float64) *expr.Node {
		if math.IsInf(critical, 0) {
			return expr.Const(-critical)
		}
		return expr.FMA(e.StdErr, expr.Const(-critical), e.Value)
	}
	return Written{Lower: limit(high), Upper: limit(low)}
}
