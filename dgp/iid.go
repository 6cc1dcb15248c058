package dgp

import (
	"math"

	"mcrun/dgp/internal/system"
	"mcrun/dgp/stream"
	"mcrun/internal/draws/distribution"
	"mcrun/internal/draws/lanes"
	"mcrun/internal/inference/truth"
	"mcrun/internal/input/sample"
	"mcrun/internal/numeric/expr"
)

func init() {
	Register("iid", "independent draws x from a distribution, whose moments and quantiles it knows", newIID)
}

// iid draws the one column x.
type iid struct{ x distribution.Distribution }

func newIID(k Keys, _ int) Process {
	k.Require("distribution", `one such as "exponential(1)"`)
	return &iid{x: distribution.Read(k, "distribution")}
}

func (*iid) Columns() []string { return []string{"x"} }

func (p *iid) Draw(s *Sample, r *stream.Stream) {
	for t := range s.Columns[0] {
		s.Columns[0][t] = p.x.Draw(r)
	}
}

// Batches returns a function that draws the batch, or nil if it cannot. The lags are draws too.
func (p *iid) Batches(b *sample.Batch) func(sample.Span) {
	s := system.New(b, system.Shape{BurnIn: b.Lags, Starts: []float64{0}})
	if s == nil {
		return nil
	}
	family, first, second := p.x.Arguments()
	s.SetDraw(0, system.Draw{Family: family, A: first, B: second, Part: lanes.Whole})
	return s.Draw
}

func (p *iid) Truth(name string) (float64, bool) {
	x := p.summary(name)
	return x, math.Abs(x) <= math.MaxFloat64
}

// summary returns NaN for a name that it does not know.
func (p *iid) summary(name string) float64 {
	mean, variance := p.x.Moments()
	switch name {
	case "mean(x)", "coef(intercept)":
		return mean
	case "var(x)":
		return variance
	case "sd(x)":
		return math.Sqrt(variance)
	case "min(x)":
		return p.x.Quantile(0)
	case "max(x)":
		return p.x.Quantile(1)
	case "median(x)":
		return p.x.Quantile(0.5)
	}
	f, err := expr.Parse(name)
	if err != nil {
		return math.NaN()
	}
	call, args, _ := f.Call()
	if call != "quantile" || len(args) != 2 || args[0].String() != "x" {
		return math.NaN()
	}
	share, _ := args[1].Number(expr.Scope{})
	return p.x.Quantile(share)
}

// Match knows the summaries of x, and its regression on a constant alone.
func (*iid) Match(e truth.Equation) truth.Match {
	if e.Regression && len(e.Parameters) > 1 {
		const reason = "the process knows the mean of x, and the model has regressors beside the intercept"
		return truth.Match{Differs: reason}
	}
	return truth.Match{Own: true}
}
