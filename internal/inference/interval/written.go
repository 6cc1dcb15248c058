package interval

import (
	"math"

	"mcrun/internal/inference/symbolic"
	"mcrun/internal/numeric/expr"
	"mcrun/internal/numeric/fmath"
	"mcrun/internal/numeric/longrun"
)

// A Written result is a rule's as expressions, which can so be found for a batch of replications at once.
// A test's limits are its critical values, and only a test has a Statistic and a P value.
type Written struct {
	Lower, Upper *expr.Node
	Statistic, P *expr.Node
	// Freedom is that of Student's distribution, if the rule uses one.
	Freedom *expr.Node
	// Rejects, if set, is a test's verdict: 1, 0 or NaN. It may then lack the others.
	Rejects *expr.Node
}

// A Writer is a method or a test that can be written in a sample's columns and its fit.
// Where the result is NaN, the rule is applied to that sample by itself.
type Writer interface {
	// Writes reports whether it does, with the keys that it has.
	Writes() bool
	// Write gives the result. Only a test reads the nulls: one, or that of each target.
	Write(e symbolic.Estimate, nulls []*expr.Node, level float64) Written
}

// Writes reports whether the distribution can be written for a batch.
func (a *Asymptotic) Writes() bool {
	if a.Kind == FixedB {
		return !a.Of.Sandwich().Serial.Automatic
	}
	return a.Kind != BellMcCaffrey && (a.Stated == nil || a.Stated.Writes())
}

// A WrittenStudent is Student's distribution, or the normal, for a batch.
type WrittenStudent struct {
	df     *expr.Node
	window *longrun.Window      // of the fixed-b distribution, whose share then stands in df
	stated *expr.Node           // the critical value, if it is
	known  map[float64]*Student // by degrees of freedom
}

// OfBatch is Distribution for one that Writes.
func (a *Asymptotic) OfBatch(e symbolic.Estimate, level float64) *WrittenStudent {
	d := &WrittenStudent{df: expr.Zero, known: map[float64]*Student{}}
	switch a.Kind {
	case "t":
		d.df = e.Freedom
	case FixedB:
		share := a.Of.Sandwich().BandwidthOf(e.Samples.Rows).Div(e.Samples.Rows)
		d.df, d.window = symbolic.Provided(share, share.Less(expr.Const(mostShare))), a.Of.Sandwich().Serial.Window
	case StatedFreedom:
		d.df = a.Stated.Write(e, nil, level)[0].Above(expr.Zero)
	case StatedValue:
		d.stated = a.Stated.Write(e, nil, level)[0].Above(expr.Zero)
	}
	return d
}

// Freedom is nil for the normal distribution.
func (d *WrittenStudent) Freedom() *expr.Node {
	if d.df.Is(0) || d.window != nil {
		return nil
	}
	return d.df
}

// function makes an expression of what depends on the distribution, and on x.
func (d *WrittenStudent) function(x *expr.Node, f func(s *Student, x float64) float64) *expr.Node {
	last := &Student{df: math.NaN()}
	return expr.Function2(func(df, x float64) float64 {
		if math.IsNaN(df) || math.IsNaN(x) {
			return math.NaN()
		}
		if last.df != df {
			last = d.of(df)
		}
		return f(last, x)
	})(d.df, x)
}

// of remembers the first few whole degrees of freedom.
func (d *WrittenStudent) of(df float64) *Student {
	if d.window != nil {
		return &Student{df: df, fixed: d.window.FixedB(df)}
	}
	s := d.known[df]
	if s == nil {
		s = &Student{}
		s.setFreedom(df)
	}
	if df == math.Trunc(df) && len(d.known) < 1000 {
		d.known[df] = s
	}
	return s
}

// Critical is [Tails.Critical] about zero.
func (d *WrittenStudent) Critical(t Tails, level float64) (low, high *expr.Node) {
	high = d.stated
	if high == nil {
		high = d.function(expr.Zero, func(s *Student, _ float64) float64 { return s.critical(t, level) })
	}
	low = high.Neg()
	if t == LowerOnly {
		low = expr.Const(math.Inf(-1))
	}
	if t == UpperOnly {
		high = expr.Const(math.Inf(1))
	}
	return low, high
}

// Compare is [Asymptotic.Compare] as expressions.
func (d *WrittenStudent) Compare(t Tails, statistic *expr.Node, level float64) Written {
	w := Written{Statistic: statistic, Freedom: d.Freedom()}
	w.Lower, w.Upper = d.Critical(t, level)
	if d.stated == nil {
		w.P = d.pValue(t, statistic)
		return w
	}
	beyond := statistic.Less(w.Lower).Add(w.Upper.Less(statistic))
	w.Rejects = symbolic.Provided(beyond, statistic.IsNumber(), d.stated.IsNumber())
	return w
}

// WriteChiSquare is CompareChiSquare as expressions.
func (a *Asymptotic) WriteChiSquare(statistic *expr.Node, df, level float64) Written {
	tail := expr.Function(func(x float64) float64 {
		_, p := fmath.Gamma(x/2, df/2)
		return p
	})
	return Written{
		Lower: expr.Const(math.Inf(-1)), Upper: expr.Const(a.ChiSquare(level, df)),
		Statistic: statistic, P: tail(statistic),
	}
}

func (d *WrittenStudent) cdf(x *expr.Node) *expr.Node {
	if d.df.Is(0) {
		return x.Apply("pnorm")
	}
	return d.function(x, (*Student).Cdf)
}

// pValue is [Tails.PValue] of a statistic.
func (d *WrittenStudent) pValue(t Tails, statistic *expr.Node) *expr.Node {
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
