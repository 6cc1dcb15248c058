package expr

import (
	"math"
	"slices"

	"mcrun/internal/numeric/fmath"
)

// A family is a distribution with up to two shapes, whose functions Go evaluates.
type family struct {
	tails    func(x, a, b float64) fmath.Tails
	quantile func(want fmath.Tails, a, b float64) float64
	// logDensity is nil for a distribution of counts.
	logDensity func(x, a, b *Node) *Node
}

var (
	student, gamma, odds    = new(family), new(family), new(family)
	beta, binomial, poisson = new(family), new(family), new(family)
)

func init() {
	half := Const(0.5)
	lgamma := func(x *Node) *Node { return x.Apply("lgamma") }
	logBeta := func(a, b *Node) *Node { return lgamma(a).Add(lgamma(b)).Sub(lgamma(a.Add(b))) }
	power := func(x, a *Node) *Node { return a.Sub(One).Mul(x.Apply("log")) }
	*student = family{
		tails:    func(t, df, _ float64) fmath.Tails { return fmath.StudentTails(t, df) },
		quantile: func(want fmath.Tails, df, _ float64) float64 { return fmath.StudentTailsQuantile(want, df) },
		logDensity: func(t, df, _ *Node) *Node {
			kernel := df.Add(One).Mul(half).Mul(t.Mul(t).Div(df).Apply("log1p"))
			return kernel.Add(logBeta(half, df.Mul(half))).AddMul(half, df.Apply("log")).Neg()
		},
	}
	*gamma = family{
		tails:      func(x, shape, _ float64) fmath.Tails { return fmath.GammaTails(x, shape) },
		quantile:   func(want fmath.Tails, shape, _ float64) float64 { return fmath.GammaQuantile(want, shape) },
		logDensity: func(x, shape, _ *Node) *Node { return power(x, shape).Sub(x).Sub(lgamma(shape)) },
	}
	*odds = family{
		tails:    fmath.OddsTails,
		quantile: fmath.OddsQuantile,
		logDensity: func(x, a, b *Node) *Node {
			return power(x, a).SubMul(a.Add(b), x.Apply("log1p")).Sub(logBeta(a, b))
		},
	}
	*beta = family{
		tails:      func(x, a, b float64) fmath.Tails { return fmath.BetaTails(x, 1-x, a, b) },
		quantile:   fmath.BetaQuantile,
		logDensity: func(x, a, b *Node) *Node { return power(x, a).Add(power(One.Sub(x), b)).Sub(logBeta(a, b)) },
	}
	*binomial = family{tails: fmath.BinomialTails, quantile: fmath.BinomialQuantile}
	*poisson = family{
		tails:    func(k, mean, _ float64) fmath.Tails { return fmath.PoissonTails(k, mean) },
		quantile: func(want fmath.Tails, mean, _ float64) float64 { return fmath.PoissonQuantile(want, mean) },
	}
}

// LogDensity returns that of "t", "gamma" with rate one, "beta", or the "odds" of a beta variable.
func LogDensity(name string, x, a, b *Node) *Node {
	return map[string]*family{"t": student, "gamma": gamma, "beta": beta, "odds": odds}[name].logDensity(x, a, b)
}

func (d *family) density(x *Node, shapes []*Node) *Node {
	return d.logDensity(x, shapes[0], shapes[len(shapes)-1]).Apply("exp")
}

// p returns a tail at args[0], for the shapes that follow it.
func (d *family) p(lower bool, args ...*Node) *Node {
	fn := remembering(func(x, a, b float64) float64 { return d.tails(x, a, b).Of(lower) }, len(args))
	fn.partial = func(n *Node, i int) *Node {
		switch {
		case i > 0:
			return byDifferences(n, i)
		case d.logDensity == nil:
			return Zero
		}
		return signed(d.density(n.args[0], n.args[1:]), lower)
	}
	return invoke(fn, args...)
}

// q inverts p.
func (d *family) q(lower bool, args ...*Node) *Node {
	fn := remembering(func(p, a, b float64) float64 { return d.quantile(fmath.TailsAt(p, lower), a, b) }, len(args))
	fn.partial = func(n *Node, i int) *Node {
		switch {
		case d.logDensity == nil:
			return Zero
		case i > 0:
			return byDifferences(n, i)
		}
		return signed(One.Div(d.density(n, n.args[1:])), lower)
	}
	return invoke(fn, args...)
}

// byDifferences is the derivative by a shape, which has no closed form. It takes five
// points, in proportion to the shape.
func byDifferences(n *Node, shape int) *Node {
	const share = 2e-4
	at := func(steps float64) *Node {
		args := slices.Clone(n.args)
		args[shape] = args[shape].Mul(Const(math.FMA(steps, share, 1)))
		return invoke(n.fn, args...)
	}
	rise := at(1).Sub(at(-1)).Mul(Const(8)).Sub(at(2).Sub(at(-2)))
	return rise.Div(n.args[shape].Mul(Const(12 * share)))
}

// remembering returns a function of so many arguments that keeps recent values, since counts give the same ones often.
// It serves one goroutine.
func remembering(eval func(a, b, c float64) float64, count int) *function {
	type entry struct {
		arguments [3]uint64
		value     float64
		known     bool
	}
	var table []entry
	calls := 0
	return &function{eval: func(a, b, c float64) float64 {
		if count < 3 {
			c = 0
		}
		calls++
		if calls < 3 { // a constant is folded once, and needs no table
			return eval(a, b, c)
		}
		if table == nil {
			table = make([]entry, 1<<10)
		}
		key := [3]uint64{math.Float64bits(a), math.Float64bits(b), math.Float64bits(c)}
		const golden = 0x9E3779B97F4A7C15
		hash := uint64(0)
		for _, word := range key {
			hash = (hash ^ word ^ word>>32) * golden
		}
		e := &table[hash>>54]
		if !e.known || e.arguments != key {
			*e = entry{arguments: key, value: eval(a, b, c), known: true}
		}
		return e.value
	}}
}
