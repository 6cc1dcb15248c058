package interval

import (
	"cmp"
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

// Writes reports whether the distribution depends on nothing of a sample but its degrees of freedom.
func (a *Asymptotic) Writes() bool { return a.Kind != BellMcCaffrey }

// A WrittenStudent is Student's distribution, or the normal, for a batch.
type WrittenStudent struct {
	df    *expr.Node
	known map[float64]*Student // by degrees of freedom
}

// OfBatch is Distribution for one that Writes.
func (a *Asymptotic) OfBatch(e symbolic.Estimate) *WrittenStudent {
	d := &WrittenStudent{df: expr.Zero, known: map[float64]*Student{}}
	if a.Kind == "t" {
		d.df = e.Freedom
	}
	return d
}

// function makes an expression of what depends on the distribution, and on x.
func (d *WrittenStudent) function(x *expr.Node, f func(s *Student, x float64) float64) *expr.Node {
	last := &Student{df: math.NaN()}
	return expr.Function2(func(df, x float64) float64 {
		if math.IsNaN(df) || math.IsNaN(x) {
			return math.NaN()
		}
		if last.df != df {
			last = cmp.Or(d.known[df], &Student{df: df})
			d.known[df] = last
		}
		return f(last, x)
	})(d.df, x)
}

// Critical is [Tails.Critical] about zero.
func (d *WrittenStudent) Critical(t Tails, level float64) (low, high *expr.Node) {
	both := func(s *Student, side float64) float64 {
		low, high, _ := t.Critical(s, 0, level) // which are NaN after an error
		return [...]float64{low, high}[int(side)]
	}
	return d.function(expr.Zero, both), d.function(expr.One, both)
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

func (d *WrittenStudent) cdf(x *expr.Node) *expr.Node {
	if d.df.Is(0) {
		return x.Apply("pnorm")
	}
	return d.function(x, (*Student).Cdf)
}

// PValue is [Tails.PValue] of a statistic.
func (d *WrittenStudent) PValue(t Tails, statistic *expr.Node) *expr.Node {
	switch t {
	case LowerOnly:
		return d.cdf(statistic.Neg())
	case UpperOnly:
		return d.cdf(statistic)
	}
	return d.cdf(statistic.Abs().Neg()).Mul(expr.Const(2)).AtMost(expr.One)
}

// Reflected is [Interval.Reflect] as expressions, for a standard error above zero.
func Reflected(e symbolic.Estimate, low, high *expr.Node) Written {
	return Written{Lower: expr.FMA(e.StdErr, high.Neg(), e.Value), Upper: expr.FMA(e.StdErr, low.Neg(), e.Value)}
}
