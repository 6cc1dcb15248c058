package dgp

import (
	"math"
	"strings"

	"mcrun/dgp/stream"
	"mcrun/internal/numeric/expr"
	"mcrun/internal/numeric/fmath"
)

func init() {
	Register("iid", "independent draws x from a distribution, whose moments and quantiles it knows", newIID)
}

type iid struct{ distribution }

func newIID(k Keys, _ int) Process {
	k.Require("distribution", `one such as "exponential(1)"`)
	return &iid{readDistribution(k, "distribution")}
}

func (*iid) Columns() []string { return []string{"x"} }

func (p *iid) Draw(s *Sample, r *stream.Stream) {
	for t := range s.Columns[0] {
		s.Columns[0][t] = p.draw(r, p.a, p.b)
	}
}

func (p *iid) Truth(name string) (float64, bool) {
	x := math.NaN()
	switch mean, variance := p.moments(p.a, p.b); name {
	case "mean(x)", "coef(intercept)":
		x = mean
	case "var(x)":
		x = variance
	case "sd(x)":
		x = math.Sqrt(variance)
	case "min(x)":
		x = p.quantile(0)
	case "max(x)":
		x = p.quantile(1)
	case "median(x)":
		x = p.quantile(0.5)
	default:
		if f, err := expr.Parse(name); err == nil {
			if call, args, _ := f.Call(); call == "quantile" && len(args) == 2 && args[0].String() == "x" {
				share, _ := args[1].Number(expr.Scope{})
				x = p.quantile(share)
			}
		}
	}
	return x, math.Abs(x) <= math.MaxFloat64
}

// quantile returns the least x with F(x) ≥ p, or for p = 0 the start of the support.
func (d distribution) quantile(p float64) float64 {
	a, b, inf := d.a, d.b, math.Inf(1)
	tail := math.Copysign(fmath.Log(2*min(p, 1-p)), p-0.5)
	lower := func(x, shape float64) float64 { below, _ := fmath.Gamma(x, shape); return below }
	switch name, _, _ := strings.Cut(d.usage, "("); name {
	case "normal":
		return math.FMA(b, fmath.NormalQuantile(p), a)
	case "lognormal":
		return fmath.Exp(math.FMA(b, fmath.NormalQuantile(p), a))
	case "laplace":
		return math.FMA(b, tail, a)
	case "logistic":
		return math.FMA(b, fmath.Log(p/(1-p)), a)
	case "uniform":
		return math.FMA(b-a, p, a)
	case "exponential":
		return -fmath.Log1p(-p) / a
	case "cauchy":
		return math.FMA(b, fmath.StudentQuantile(p, 1), a)
	case "t":
		return fmath.StudentQuantile(p, a)
	case "chisq":
		return fmath.ChiSquareQuantile(p, a)
	case "gamma":
		return fmath.Invert(p, inf, func(x float64) float64 { return lower(x*b, a) })
	case "beta":
		return fmath.Invert(p, 1, func(x float64) float64 { return fmath.Beta(x, a, b) })
	case "poisson":
		return fmath.Invert(p, inf, func(x float64) float64 { return 1 - lower(a, math.Floor(x)+1) })
	case "bernoulli":
		a, b = 1, a
		fallthrough
	case "binomial": // the allowance keeps rounding from passing over a count at which F is exactly p
		return fmath.Invert(p, a, func(x float64) float64 { return fmath.Beta(1-b, a-math.Floor(x), math.Floor(x)+1) + 1e-13 })
	}
	return math.NaN()
}
