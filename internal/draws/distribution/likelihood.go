package distribution

import (
	"math"

	"mcrun/internal/numeric/expr"
	"mcrun/internal/numeric/fmath"
)

// A Likelihood is a family as a model sees it.
type Likelihood struct {
	// LogDensity may lack terms that depend on y alone. It is NaN where the arguments are out of range.
	LogDensity func(y, a, b *expr.Node) *expr.Node
	// Information is the expected one, by a twice, by both, and by b twice. It is nil if it has no closed form.
	Information func(a, b *expr.Node) [3]*expr.Node
	// Of turns a uniform number into a draw, and is monotone in the arguments as far as the family is.
	Of func(u, a, b *expr.Node) *expr.Node
	// Supports is 1 for a y that the family can give. It is nil if that is any.
	Supports func(y, a, b *expr.Node) *expr.Node
	// Fixed names an argument that moves the support, and so cannot be estimated.
	Fixed [2]string
	// Canonical says that the log-density's second derivative does not depend on y.
	Canonical bool
}

// Likelihood returns nil if the family has none that is smooth. Where an argument is a link of an index, as in
// bernoulli(logistic(z)), it returns the likelihood of that index, which is accurate in the
// tails, and puts the index in args.
func (f *Family) Likelihood(args []*expr.Node) *Likelihood {
	for _, link := range []struct {
		family   *Family
		position int
		function string
		*Likelihood
	}{
		{bernoulli, 0, "logistic", logitLikelihood},
		{bernoulli, 0, "pnorm", probitLikelihood},
		{binomial, 1, "logistic", binomialLogitLikelihood},
		{poisson, 0, "exp", logPoissonLikelihood},
	} {
		if index := args[link.position].Argument(link.function); f == link.family && index != nil {
			args[link.position] = index
			return link.Likelihood
		}
	}
	return f.likelihood
}

var one, half = expr.One, expr.Const(0.5)

func log(x node) node       { return x.Apply("log") }
func logAbove0(x node) node { return log(x.Above(expr.Zero)) }
func square(x node) node    { return x.Mul(x) }

// times is zero where the count is, whatever the logarithm.
func times(count, logarithm node) node { return count.If(count.Mul(logarithm), expr.Zero) }

func trigamma(x node) node {
	at := []node{expr.Scalar(new(float64))}
	slope := expr.Jacobian([]node{at[0].Apply("lgamma")}, at)[0]
	return expr.Substitute(expr.Jacobian(slope, at)[0], at, []node{x})[0]
}

// within is NaN unless 0 ≤ p ≤ 1.
func within(p, x node) node { return p.Less(expr.Zero).Add(one.Less(p)).If(expr.Const(math.NaN()), x) }

func isPositive(y, _, _ node) node  { return expr.Zero.Less(y) }
func notNegative(y, _, _ node) node { return one.Sub(y.Less(expr.Zero)) }
func isShare(y, _, _ node) node     { return one.Sub(y.Less(expr.Zero)).Sub(one.Less(y)) }
func upToFirst(y, n, _ node) node   { return one.Sub(y.Less(expr.Zero)).Mul(one.Sub(n.Less(y))) }

func ofFirst(information node) [3]node  { return [3]node{information, expr.Zero, expr.Zero} }
func ofSecond(information node) [3]node { return [3]node{expr.Zero, expr.Zero, information} }

// located is the likelihood of a + b·z, given z's, and its information about each at b = 1.
func located(logDensity, quantile func(z node) node, location, scale float64) *Likelihood {
	return &Likelihood{
		LogDensity: func(y, a, b node) node { return logDensity(y.Sub(a).Div(b)).Sub(logAbove0(b)) },
		Information: func(_, b node) [3]node {
			return [3]node{expr.Const(location).Div(square(b)), expr.Zero, expr.Const(scale).Div(square(b))}
		},
		Of: func(u, a, b node) node { return a.AddMul(b, quantile(u)) },
	}
}

var normalLikelihood = located(
	func(z node) node { return square(z).Mul(expr.Const(-0.5)) }, func(u node) node { return u.Apply("qnorm") }, 1, 2)

var logisticLikelihood = located(
	func(z node) node { return z.SubMul(expr.Const(2), z.Apply("softplus")) },
	func(u node) node { return log(u.Div(one.Sub(u))) }, 1./3, (math.Pi*math.Pi+3)/9)

var cauchyLikelihood = located(
	func(z node) node { return square(z).Apply("log1p").Neg() },
	expr.Function(cauchyOf),
	0.5,
	0.5,
)

var lognormalLikelihood = &Likelihood{
	LogDensity:  func(y, a, b node) node { return normalLikelihood.LogDensity(log(y), a, b) },
	Information: normalLikelihood.Information,
	Of:          func(u, a, b node) node { return normalLikelihood.Of(u, a, b).Apply("exp") },
	Supports:    isPositive,
}

var exponentialLikelihood = &Likelihood{
	LogDensity:  func(y, rate, _ node) node { return logAbove0(rate).SubMul(rate, y) },
	Information: func(rate, _ node) [3]node { return ofFirst(one.Div(square(rate))) },
	Of:          func(u, rate, _ node) node { return log(u).Neg().Div(rate) },
	Supports:    notNegative,
}

var weibullLikelihood = &Likelihood{
	LogDensity: func(y, shape, scale node) node {
		z := shape.Mul(log(y).Sub(logAbove0(scale)))
		return logAbove0(shape).Add(z).Sub(z.Apply("exp"))
	},
	Information: func(shape, scale node) [3]node {
		const rest = 1 - 0.57721566490153286 // less Euler's constant
		return [3]node{
			expr.Const(rest*rest + math.Pi*math.Pi/6).
				Div(square(shape)),
			expr.Const(-rest).Div(scale), square(shape.Div(scale)),
		}
	},
	Of:       weibullOf,
	Supports: isPositive,
}

var paretoLikelihood = &Likelihood{
	LogDensity:  func(y, shape, scale node) node { return logAbove0(shape).SubMul(shape, log(y.Div(scale))) },
	Information: func(shape, _ node) [3]node { return ofFirst(one.Div(square(shape))) },
	Of:          paretoOf,
	Supports:    func(y, _, scale node) node { return one.Sub(y.Less(scale)) },
	Fixed:       [2]string{"", "scale"},
}

var gammaQuantile = expr.Function2(
	func(p, shape float64) float64 { return fmath.GammaQuantile(fmath.TailsAt(p, true), shape) },
)

var gammaLikelihood = &Likelihood{
	LogDensity: func(y, shape, rate node) node {
		return shape.Mul(logAbove0(rate).Add(log(y))).SubMul(rate, y).Sub(shape.Above(expr.Zero).Apply("lgamma"))
	},
	Information: func(shape, rate node) [3]node {
		return [3]node{trigamma(shape), one.Div(rate).Neg(), shape.Div(square(rate))}
	},
	Of:       func(u, shape, rate node) node { return gammaQuantile(u, shape).Div(rate) },
	Supports: isPositive,
}

var chiSquareLikelihood = &Likelihood{
	LogDensity:  func(y, df, _ node) node { return gammaLikelihood.LogDensity(y, df.Mul(half), half) },
	Information: func(df, _ node) [3]node { return ofFirst(trigamma(df.Mul(half)).Mul(expr.Const(0.25))) },
	Of:          func(u, df, _ node) node { return gammaLikelihood.Of(u, df.Mul(half), half) },
	Supports:    isPositive,
}

var betaLikelihood = &Likelihood{
	LogDensity: func(y, a, b node) node { return expr.LogDensity("beta", y, a.Above(expr.Zero), b.Above(expr.Zero)) },
	Information: func(a, b node) [3]node {
		both := trigamma(a.Add(b))
		return [3]node{trigamma(a).Sub(both), both.Neg(), trigamma(b).Sub(both)}
	},
	Of:       expr.Function3(func(p, a, b float64) float64 { return fmath.BetaQuantile(fmath.TailsAt(p, true), a, b) }),
	Supports: func(y, _, _ node) node { return expr.Zero.Less(y).Mul(y.Less(one)) },
}

var studentLikelihood = &Likelihood{
	LogDensity: func(y, df, _ node) node { return expr.LogDensity("t", y, df.Above(expr.Zero), expr.Zero) },
	Of:         expr.Function3(func(p, df, _ float64) float64 { return fmath.StudentQuantile(p, df) }),
}

var fisherLikelihood = &Likelihood{
	LogDensity: func(y, a, b node) node {
		a, b = a.Above(expr.Zero), b.Above(expr.Zero)
		return expr.LogDensity("odds", y.Mul(a).Div(b), a.Mul(half), b.Mul(half)).Add(log(a.Div(b)))
	},
	Of:       expr.Function3(fisherQuantile),
	Supports: isPositive,
}

var binomialLikelihood = &Likelihood{
	LogDensity: func(y, n, p node) node {
		return within(p, times(y, log(p)).Add(times(n.Sub(y), p.Neg().Apply("log1p"))))
	},
	Information: func(n, p node) [3]node { return ofSecond(n.Div(p.Mul(one.Sub(p)))) },
	Of: expr.Function3(
		func(u, n, p float64) float64 { return fmath.BinomialQuantile(fmath.TailsAt(u, true), n, p) },
	),
	Supports: upToFirst,
	Fixed:    [2]string{"n", ""},
}

var binomialLogitLikelihood = &Likelihood{
	LogDensity: func(y, n, z node) node { return y.Mul(z).SubMul(n, z.Apply("softplus")) },
	Of:         func(u, n, z node) node { return binomialLikelihood.Of(u, n, z.Apply("logistic")) },
	Supports:   upToFirst,
	Fixed:      [2]string{"n", ""},
	Canonical:  true,
}

var bernoulliLikelihood = &Likelihood{
	LogDensity:  func(y, p, _ node) node { return binomialLikelihood.LogDensity(y, one, p) },
	Information: func(p, _ node) [3]node { return ofFirst(one.Div(p.Mul(one.Sub(p)))) },
	Of:          func(u, p, _ node) node { return u.Less(p) },
	Supports:    isShare,
}

var logitLikelihood = &Likelihood{
	LogDensity: func(y, z, _ node) node { return binomialLogitLikelihood.LogDensity(y, one, z) },
	Of:         func(u, z, _ node) node { return u.Less(z.Apply("logistic")) },
	Supports:   isShare,
	Canonical:  true,
}

var probitLikelihood = &Likelihood{
	LogDensity: func(y, z, _ node) node {
		return times(y, log(z.Apply("pnorm"))).Add(times(one.Sub(y), log(z.Neg().Apply("pnorm"))))
	},
	Information: func(z, _ node) [3]node {
		density, variance := z.Apply("dnorm"), z.Apply("pnorm").Mul(z.Neg().Apply("pnorm"))
		return ofFirst(variance.If(density.Mul(density.Div(variance)), expr.Zero))
	},
	Of:       func(u, z, _ node) node { return u.Less(z.Apply("pnorm")) },
	Supports: isShare,
}

// PoissonOf is the quantile at a uniform number. Small means are summed from zero, which is faster.
func PoissonOf(u, mean float64) float64 {
	if !(mean < 100 && u < 1-1e-9) {
		return fmath.PoissonQuantile(fmath.TailsAt(u, true), mean)
	}
	count, chance := 0.0, fmath.Exp(-mean)
	for u -= chance; u > 0; u -= chance {
		count++
		chance = float64(chance * mean / count)
	}
	return count
}

var poissonLikelihood = &Likelihood{
	LogDensity: func(y, mean, _ node) node {
		return mean.Less(expr.Zero).If(expr.Const(math.NaN()), times(y, log(mean)).Sub(mean))
	},
	Information: func(mean, _ node) [3]node { return ofFirst(one.Div(mean)) },
	Of:          expr.Function3(func(u, mean, _ float64) float64 { return PoissonOf(u, mean) }),
	Supports:    notNegative,
}

var logPoissonLikelihood = &Likelihood{
	LogDensity: func(y, z, _ node) node { return y.Mul(z).Sub(z.Apply("exp")) },
	Of:         func(u, z, b node) node { return poissonLikelihood.Of(u, z.Apply("exp"), b) },
	Supports:   notNegative,
	Canonical:  true,
}

var geometricLikelihood = &Likelihood{
	LogDensity:  func(y, p, _ node) node { return within(p, log(p).Add(times(y, p.Neg().Apply("log1p")))) },
	Information: func(p, _ node) [3]node { return ofFirst(one.Div(square(p).Mul(one.Sub(p)))) },
	Of:          geometricOf,
	Supports:    notNegative,
}

var negativeBinomialLikelihood = &Likelihood{
	LogDensity: func(y, size, p node) node {
		size = size.Above(expr.Zero)
		ways := y.Add(size).Apply("lgamma").Sub(size.Apply("lgamma"))
		return within(p, ways.AddMul(size, log(p)).Add(times(y, p.Neg().Apply("log1p"))))
	},
	Of:       expr.Function3(negativeBinomialQuantile),
	Supports: notNegative,
}
