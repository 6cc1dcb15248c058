package distribution

import (
	"math"

	"mcrun/dgp/stream"
	"mcrun/internal/numeric/expr"
	"mcrun/internal/numeric/fmath"
)

// This file goes on from families.go, with those of lifetimes, of waiting and of ratios.

func notBothPositive(a, b node) node { return expr.One.Sub(expr.Zero.Less(a).Mul(expr.Zero.Less(b))) }

// weibull has the survival function exp(−(x/scale)^shape).
var weibull = &Family{
	usage:      "weibull(shape, scale) with both above 0",
	names:      []string{"shape", "scale", "rate"},
	instead:    reciprocalAt(1),
	likelihood: weibullLikelihood,
	defaults:   []float64{none, 1},
	valid:      bothPositive,
	draw: func(r *stream.Stream, shape, scale float64) float64 {
		return scale * fmath.Exp(fmath.Log(-fmath.Log(r.Float64()))/shape)
	},
	moments: func(shape, scale float64) (float64, float64) {
		first, second := fmath.LogGamma(1+1/shape), fmath.LogGamma(1+2/shape)
		mean := scale * fmath.Exp(first)
		return mean, mean * mean * fmath.Expm1(math.FMA(-2, first, second))
	},
	quantile: func(p, shape, scale float64) float64 { return scale * fmath.Pow(-fmath.Log1p(-p), 1/shape) },
	formula:  &formula{of: weibullOf, invalid: notBothPositive},
}

func weibullOf(u, shape, scale node) node {
	return scale.Mul(u.Apply("log").Neg().Apply("log").Div(shape).Apply("exp"))
}

// pareto has the survival function (scale/x)^shape, from x = scale.
var pareto = &Family{
	usage:      "pareto(shape, scale) with both above 0",
	names:      []string{"shape", "scale"},
	likelihood: paretoLikelihood,
	defaults:   []float64{none, 1},
	valid:      bothPositive,
	draw: func(r *stream.Stream, shape, scale float64) float64 {
		return scale * fmath.Exp(-fmath.Log(r.Float64())/shape)
	},
	moments: func(shape, scale float64) (float64, float64) {
		mean := scale * shape / (shape - 1)
		switch {
		case shape <= 1:
			return none, none
		case shape <= 2:
			return mean, none
		}
		return mean, mean * mean / (shape * (shape - 2))
	},
	quantile: func(p, shape, scale float64) float64 { return scale * fmath.Exp(-fmath.Log1p(-p)/shape) },
	formula:  &formula{of: paretoOf, invalid: notBothPositive},
}

func paretoOf(u, shape, scale node) node {
	return scale.Mul(u.Apply("log").Neg().Div(shape).Apply("exp"))
}

// geometric counts the failures before the first success, as in R.
var geometric = &Family{
	usage:      "geometric(p) with 0 < p ≤ 1",
	names:      []string{"p|prob"},
	byMoments:  "1 / (1 + mean($))",
	likelihood: geometricLikelihood,
	defaults:   []float64{0.5},
	valid:      func(p, _ float64) bool { return p > 0 && p <= 1 },
	draw: func(r *stream.Stream, p, _ float64) float64 {
		return math.Floor(fmath.Log(r.Float64()) / fmath.Log1p(-p))
	},
	moments:  func(p, _ float64) (float64, float64) { return (1 - p) / p, (1 - p) / (p * p) },
	quantile: func(share, p, _ float64) float64 { return negativeBinomialQuantile(share, 1, p) },
	formula: &formula{
		of:      geometricOf,
		invalid: func(p, _ node) node { return notBothPositive(p, p).Add(expr.One.Less(p)) },
	},
}

func geometricOf(u, p, _ node) node { return u.Apply("log").Div(p.Neg().Apply("log1p")).Apply("floor") }

// negativeBinomial counts the failures before so many successes. It is a Poisson variable with a gamma mean.
var negativeBinomial = &Family{
	usage:      "negbinomial(size, p), or with mu = the mean in place of p, with size > 0 and 0 < p ≤ 1",
	names:      []string{"size", "p|prob", "mu|mean"},
	instead:    func(size, mean node) (int, node) { return 1, size.Div(size.Add(mean)) },
	byMoments:  "mean($)^2 / (var($) - mean($)), mean($) / var($)",
	likelihood: negativeBinomialLikelihood,
	defaults:   []float64{none, 0.5},
	valid:      func(size, p float64) bool { return size > 0 && p > 0 && p <= 1 && size/p < 1<<48 },
	draw: func(r *stream.Stream, size, p float64) float64 {
		return drawPoisson(r, float64(drawGamma(r, size)*(1-p)/p))
	},
	moments:  func(size, p float64) (float64, float64) { return size * (1 - p) / p, size * (1 - p) / (p * p) },
	quantile: negativeBinomialQuantile,
}

func negativeBinomialQuantile(share, size, p float64) float64 {
	mean := size * (1 - p) / p
	tails := func(k float64) fmath.Tails { return fmath.BetaTails(p, 1-p, size, k+1) }
	return fmath.CountQuantile(fmath.TailsAt(share, true), mean, mean/p, math.Inf(1), tails)
}

var fisher = &Family{
	usage:      "f(df1, df2) with both above 0",
	names:      []string{"df1", "df2"},
	likelihood: fisherLikelihood,
	defaults:   []float64{none, none},
	valid:      bothPositive,
	draw: func(r *stream.Stream, a, b float64) float64 {
		above := drawGamma(r, a/2) / a
		return above / (drawGamma(r, b/2) / b)
	},
	moments: func(a, b float64) (float64, float64) {
		mean := b / (b - 2)
		switch {
		case b <= 2:
			return none, none
		case b <= 4:
			return mean, none
		}
		return mean, 2 * mean * mean * (a + b - 2) / (a * (b - 4))
	},
	quantile: fisherQuantile,
}

func fisherQuantile(p, a, b float64) float64 {
	return fmath.OddsQuantile(fmath.TailsAt(p, true), a/2, b/2) * b / a
}

// Assignment returns a family whose draws have exactly so many ones in each block of that size, and zeros in the
// rest. Each is a one with the share of ones that remain (Knuth, TAOCP 3.4.2, algorithm S).
func Assignment(ones, size int) *Family {
	var left, onesLeft int
	return &Family{
		valid:   func(_, _ float64) bool { return true },
		restart: func() { left = 0 },
		draw: func(r *stream.Stream, _, _ float64) float64 {
			if left == 0 {
				left, onesLeft = size, ones
			}
			place := r.IntN(left)
			left--
			if place >= onesLeft {
				return 0
			}
			onesLeft--
			return 1
		},
	}
}

// Uniform returns the family from which others are made, and its standard arguments.
func Uniform() (*Family, []*expr.Node) { return uniform, []node{expr.Zero, expr.One} }

// Normal returns that family.
func Normal() *Family { return normal }
