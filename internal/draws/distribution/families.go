package distribution

import (
	"math"

	"mcrun/dgp/stream"
	"mcrun/internal/numeric/expr"
	"mcrun/internal/numeric/fmath"
)

// none stands for an argument that has no default, or a moment that does not exist.
var none = math.NaN()

var families = map[string]*Family{
	"normal":      normal,
	"laplace":     laplace,
	"logistic":    logistic,
	"cauchy":      cauchy,
	"uniform":     uniform,
	"exponential": exponential,
	"lognormal":   lognormal,
	"t":           student,
	"chisq":       chiSquare,
	"gamma":       gamma,
	"beta":        beta,
	"bernoulli":   bernoulli,
	"binomial":    binomial,
	"poisson":     poisson,
	"weibull":     weibull,
	"geometric":   geometric,
	"negbinomial": negativeBinomial,
	"pareto":      pareto,
	"f":           fisher,
}

func firstPositive(a, _ float64) bool     { return a > 0 }
func secondNonNegative(_, b float64) bool { return b >= 0 }
func bothPositive(a, b float64) bool      { return a > 0 && b > 0 }
func isProbability(p float64) bool        { return p >= 0 && p <= 1 }

func reciprocalAt(position int) func(a, third node) (int, node) {
	return func(_, third node) (int, node) { return position, expr.One.Div(third) }
}

// A standard is a distribution at location 0 and scale 1.
type standard struct {
	mean, variance float64
	draw           func(r *stream.Stream) float64
	quantile       func(p float64) float64
	// of is draw as an expression of a uniform number. The normal has none.
	of         func(u node) node
	byMoments  string
	likelihood *Likelihood
}

// locationScale is the family of a + b·z.
func locationScale(usage, scale string, z standard) *Family {
	draw := z.draw
	f := &formula{normal: true, of: scaled, invalid: secondNegative}
	if z.of != nil {
		f.normal = false
		f.of = func(u, a, b node) node { return scaled(z.of(u), a, b) }
	}
	return &Family{
		formula:   f,
		usage:     usage,
		names:     []string{"mean|location", scale},
		byMoments: z.byMoments, likelihood: z.likelihood,
		defaults: []float64{0, 1},
		valid:    secondNonNegative,
		draw:     func(r *stream.Stream, a, b float64) float64 { return math.FMA(b, draw(r), a) },
		moments:  func(a, b float64) (float64, float64) { return a + z.mean, b * b * z.variance },
		quantile: func(p, a, b float64) float64 { return math.FMA(b, z.quantile(p), a) },
	}
}

var normal = locationScale("normal(mean, sd) with sd ≥ 0", "sd", standard{
	byMoments:  "mean($), sd($)",
	likelihood: normalLikelihood,
	variance:   1,
	draw:       (*stream.Stream).Normal,
	quantile:   fmath.NormalQuantile,
})

var laplace = locationScale("laplace(mean, scale) with scale ≥ 0", "scale", standard{
	byMoments: "mean($), sd($) / sqrt(2)",
	variance:  2,
	draw:      func(r *stream.Stream) float64 { return laplaceQuantile(r.Float64()) },
	quantile:  laplaceQuantile,
	of: func(u node) node {
		below := u.AtMost(expr.One.Sub(u)).Mul(expr.Const(2)).Apply("log")
		return u.Less(expr.Const(0.5)).If(below, below.Neg())
	},
})

func laplaceQuantile(p float64) float64 { return math.Copysign(fmath.Log(2*min(p, 1-p)), p-0.5) }

var logistic = locationScale("logistic(mean, scale) with scale ≥ 0", "scale", standard{
	byMoments:  "mean($), sd($) * sqrt(3) / pi",
	likelihood: logisticLikelihood,
	variance:   math.Pi * math.Pi / 3,
	draw:       func(r *stream.Stream) float64 { return logisticQuantile(r.Float64()) },
	quantile:   logisticQuantile,
	of:         func(u node) node { return u.Div(expr.One.Sub(u)).Apply("log") },
})

func logisticQuantile(p float64) float64 { return fmath.Log(p / (1 - p)) }

var cauchy = locationScale("cauchy(mean, scale) with scale ≥ 0", "scale", standard{
	likelihood: cauchyLikelihood,
	mean:       none,
	variance:   none,
	draw:       func(r *stream.Stream) float64 { return cauchyOf(r.Float64()) },
	of:         expr.Function(cauchyOf),
	quantile:   func(p float64) float64 { return fmath.StudentQuantile(p, 1) },
})

var uniform = &Family{
	usage:     "uniform(a, b) with a ≤ b",
	names:     []string{"min|a", "max|b"},
	byMoments: "mean($) - sqrt(3) * sd($), mean($) + sqrt(3) * sd($)",
	defaults:  []float64{0, 1},
	valid:     func(a, b float64) bool { return a <= b },
	draw:      func(r *stream.Stream, a, b float64) float64 { return math.FMA(b-a, r.Float64(), a) },
	moments:   func(a, b float64) (float64, float64) { return (a + b) / 2, (b - a) * (b - a) / 12 },
	quantile:  func(p, a, b float64) float64 { return math.FMA(b-a, p, a) },
	formula: &formula{
		of:      func(u, a, b node) node { return scaled(u, a, b.Sub(a)) },
		invalid: func(a, b node) node { return b.Less(a) },
	},
}

var exponential = &Family{
	usage:      "exponential(rate) with rate > 0",
	names:      []string{"rate", "mean|scale"},
	instead:    reciprocalAt(0),
	byMoments:  "1 / mean($)",
	likelihood: exponentialLikelihood,
	defaults:   []float64{1},
	valid:      firstPositive,
	draw:       func(r *stream.Stream, rate, _ float64) float64 { return -fmath.Log(r.Float64()) / rate },
	moments:    func(rate, _ float64) (float64, float64) { return 1 / rate, 1 / (rate * rate) },
	quantile:   func(p, rate, _ float64) float64 { return -fmath.Log1p(-p) / rate },
	formula: &formula{
		of:      func(u, rate, _ node) node { return u.Apply("log").Neg().Div(rate) },
		invalid: func(rate, _ node) node { return rate.Less(expr.Zero) }, // and zero gives an infinity
	},
}

var lognormal = &Family{
	usage:      "lognormal(meanlog, sdlog) with sdlog ≥ 0",
	names:      []string{"meanlog", "sdlog"},
	byMoments:  "mean(log($)), sd(log($))",
	likelihood: lognormalLikelihood,
	defaults:   []float64{0, 1},
	valid:      secondNonNegative,
	draw:       func(r *stream.Stream, a, b float64) float64 { return fmath.Exp(math.FMA(b, r.Normal(), a)) },
	moments: func(a, b float64) (float64, float64) {
		mean := fmath.Exp(math.FMA(b/2, b, a))
		return mean, mean * mean * fmath.Expm1(float64(b*b))
	},
	quantile: func(p, a, b float64) float64 { return fmath.Exp(math.FMA(b, fmath.NormalQuantile(p), a)) },
	formula: &formula{
		normal:  true,
		of:      func(z, a, b node) node { return scaled(z, a, b).Apply("exp") },
		invalid: secondNegative,
	},
}

var student = &Family{
	usage:      "t(df) with df > 0",
	names:      []string{"df"},
	likelihood: studentLikelihood,
	defaults:   []float64{none},
	valid:      firstPositive,
	draw:       func(r *stream.Stream, df, _ float64) float64 { return newGamma(df / 2).student(r) },
	prepare:    func(df, _ float64) func(*stream.Stream) float64 { return newGamma(df / 2).student },
	moments: func(df, _ float64) (float64, float64) {
		switch {
		case df <= 1:
			return none, none
		case df <= 2:
			return 0, none
		}
		return 0, df / (df - 2)
	},
	quantile: func(p, df, _ float64) float64 { return fmath.StudentQuantile(p, df) },
}

var chiSquare = &Family{
	usage:      "chisq(df) with df > 0",
	names:      []string{"df"},
	byMoments:  "mean($)",
	likelihood: chiSquareLikelihood,
	defaults:   []float64{none},
	valid:      firstPositive,
	draw:       func(r *stream.Stream, df, _ float64) float64 { return 2 * drawGamma(r, df/2) },
	prepare: func(df, _ float64) func(*stream.Stream) float64 {
		g := newGamma(df / 2)
		return func(r *stream.Stream) float64 { return 2 * g.draw(r) }
	},
	moments:  func(df, _ float64) (float64, float64) { return df, 2 * df },
	quantile: func(p, df, _ float64) float64 { return fmath.ChiSquareQuantile(p, df) },
}

var gamma = &Family{
	usage:      "gamma(shape, rate) with both above 0",
	names:      []string{"shape", "rate", "scale"},
	instead:    reciprocalAt(1),
	byMoments:  "mean($)^2 / var($), mean($) / var($)",
	likelihood: gammaLikelihood,
	defaults:   []float64{none, 1},
	valid:      bothPositive,
	draw:       func(r *stream.Stream, shape, rate float64) float64 { return drawGamma(r, shape) / rate },
	prepare: func(shape, rate float64) func(*stream.Stream) float64 {
		g := newGamma(shape)
		return func(r *stream.Stream) float64 { return g.draw(r) / rate }
	},
	moments: func(shape, rate float64) (float64, float64) { return shape / rate, shape / (rate * rate) },
	quantile: func(p, shape, rate float64) float64 {
		return fmath.Invert(p, math.Inf(1), func(x float64) float64 { return gammaCDF(x*rate, shape) })
	},
}

func gammaCDF(x, shape float64) float64 {
	below, _ := fmath.Gamma(x, shape)
	return below
}

var beta = &Family{
	usage:      "beta(a, b) with both above 0",
	names:      []string{"shape1|a", "shape2|b"},
	byMoments:  "mean($) * (mean($) * (1 - mean($)) / var($) - 1), (1 - mean($)) * (mean($) * (1 - mean($)) / var($) - 1)",
	likelihood: betaLikelihood,
	defaults:   []float64{none, none},
	valid:      bothPositive,
	draw:       drawBeta,
	moments: func(a, b float64) (float64, float64) {
		return a / (a + b), a * b / ((a + b) * (a + b) * (a + b + 1))
	},
	quantile: func(p, a, b float64) float64 {
		return fmath.Invert(p, 1, func(x float64) float64 { return fmath.Beta(x, a, b) })
	},
}

var bernoulli = &Family{
	usage:      "bernoulli(p) with 0 ≤ p ≤ 1",
	names:      []string{"p|prob"},
	byMoments:  "mean($)",
	likelihood: bernoulliLikelihood,
	defaults:   []float64{0.5},
	valid:      func(p, _ float64) bool { return isProbability(p) },
	draw:       func(r *stream.Stream, p, _ float64) float64 { return drawBinomial(r, 1, p) },
	moments:    func(p, _ float64) (float64, float64) { return p, p * (1 - p) },
	quantile:   func(share, p, _ float64) float64 { return binomialQuantile(share, 1, p) },
	formula: &formula{
		of:      func(u, p, _ node) node { return u.Less(p) },
		invalid: func(p, _ node) node { return p.Less(expr.Zero).Add(expr.One.Less(p)) },
	},
}

var binomial = &Family{
	usage:      "binomial(n, p) with a whole n ≥ 0 and 0 ≤ p ≤ 1",
	names:      []string{"n|size", "p|prob"},
	likelihood: binomialLikelihood,
	defaults:   []float64{none, 0.5},
	valid:      func(n, p float64) bool { return n >= 0 && n < 1<<53 && n == math.Trunc(n) && isProbability(p) },
	draw:       drawBinomial,
	moments:    func(n, p float64) (float64, float64) { return n * p, n * p * (1 - p) },
	quantile:   binomialQuantile,
}

func binomialQuantile(share, n, p float64) float64 {
	const allowance = 1e-13 // keeps rounding from passing over a count at which F is exactly the share
	return fmath.Invert(share, n, func(x float64) float64 {
		return fmath.Beta(1-p, n-math.Floor(x), math.Floor(x)+1) + allowance
	})
}

var poisson = &Family{
	usage:      "poisson(mean) with mean ≥ 0",
	names:      []string{"mean|lambda"},
	byMoments:  "mean($)",
	likelihood: poissonLikelihood,
	defaults:   []float64{1},
	valid:      func(mean, _ float64) bool { return mean >= 0 && mean < 1<<53 },
	draw:       func(r *stream.Stream, mean, _ float64) float64 { return drawPoisson(r, mean) },
	prepare: func(mean, _ float64) func(*stream.Stream) float64 {
		if mean > direct {
			return func(r *stream.Stream) float64 { return drawPoisson(r, mean) }
		}
		floor := fmath.Exp(-mean)
		return func(r *stream.Stream) float64 { return countFactors(r, floor) }
	},
	moments: func(mean, _ float64) (float64, float64) { return mean, mean },
	quantile: func(p, mean, _ float64) float64 {
		return fmath.Invert(p, math.Inf(1), func(x float64) float64 { return 1 - gammaCDF(mean, math.Floor(x)+1) })
	},
}
