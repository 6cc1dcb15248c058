package dgp

import (
	"maps"
	"math"
	"slices"
	"strings"

	"mcrun/dgp/stream"
	"mcrun/internal/input/keys"
	"mcrun/internal/numeric/expr"
	"mcrun/internal/numeric/fmath"
	"mcrun/internal/support/suggest"
)

// A family is a distribution with up to two arguments, a and b.
type family struct {
	usage    string
	standard []float64 // the arguments of the bare name; NaN where there is no standard
	valid    func(a, b float64) bool
	draw     func(r *stream.Stream, a, b float64) float64
	moments  func(a, b float64) (mean, variance float64) // NaN where one does not exist
}

var none = math.NaN()

func firstPositive(a, _ float64) bool { return a > 0 }
func bothPositive(a, b float64) bool  { return a > 0 && b > 0 }
func probability(p float64) bool      { return p >= 0 && p <= 1 }

// locationScale is the family of a + b·z, where z has the given mean and variance.
func locationScale(usage string, mean, variance float64, z func(r *stream.Stream) float64) *family {
	return &family{
		usage, []float64{0, 1}, func(_, b float64) bool { return b >= 0 },
		func(r *stream.Stream, a, b float64) float64 { return math.FMA(b, z(r), a) },
		func(a, b float64) (float64, float64) { return a + mean, b * b * variance },
	}
}

var families = map[string]*family{
	"normal":   locationScale("normal(mean, sd) with sd ≥ 0", 0, 1, (*stream.Stream).Normal),
	"laplace":  locationScale("laplace(mean, scale) with scale ≥ 0", 0, 2, drawLaplace),
	"logistic": locationScale("logistic(mean, scale) with scale ≥ 0", 0, math.Pi*math.Pi/3, drawLogistic),
	"cauchy":   locationScale("cauchy(mean, scale) with scale ≥ 0", none, none, drawCauchy),
	"uniform": {
		"uniform(a, b) with a ≤ b", []float64{0, 1}, func(a, b float64) bool { return a <= b },
		func(r *stream.Stream, a, b float64) float64 { return math.FMA(b-a, r.Float64(), a) },
		func(a, b float64) (float64, float64) { return (a + b) / 2, (b - a) * (b - a) / 12 },
	},
	"exponential": {
		"exponential(rate) with rate > 0", []float64{1}, firstPositive,
		func(r *stream.Stream, rate, _ float64) float64 { return -fmath.Log(r.Float64()) / rate },
		func(rate, _ float64) (float64, float64) { return 1 / rate, 1 / (rate * rate) },
	},
	"lognormal": {
		"lognormal(meanlog, sdlog) with sdlog ≥ 0", []float64{0, 1}, func(_, b float64) bool { return b >= 0 },
		func(r *stream.Stream, a, b float64) float64 { return fmath.Exp(math.FMA(b, r.Normal(), a)) },
		func(a, b float64) (float64, float64) {
			mean := fmath.Exp(math.FMA(b/2, b, a))
			return mean, mean * mean * fmath.Expm1(float64(b*b))
		},
	},
	"t": {
		"t(df) with df > 0", []float64{none}, firstPositive,
		func(r *stream.Stream, df, _ float64) float64 { return r.Normal() * math.Sqrt(df/2/drawGamma(r, df/2)) },
		func(df, _ float64) (float64, float64) {
			switch {
			case df <= 1:
				return none, none
			case df <= 2:
				return 0, none
			}
			return 0, df / (df - 2)
		},
	},
	"chisq": {
		"chisq(df) with df > 0", []float64{none}, firstPositive,
		func(r *stream.Stream, df, _ float64) float64 { return 2 * drawGamma(r, df/2) },
		func(df, _ float64) (float64, float64) { return df, 2 * df },
	},
	"gamma": {
		"gamma(shape, rate) with both above 0", []float64{none, 1}, bothPositive,
		func(r *stream.Stream, shape, rate float64) float64 { return drawGamma(r, shape) / rate },
		func(shape, rate float64) (float64, float64) { return shape / rate, shape / (rate * rate) },
	},
	"beta": {
		"beta(a, b) with both above 0", []float64{none, none}, bothPositive, drawBeta,
		func(a, b float64) (float64, float64) { return a / (a + b), a * b / ((a + b) * (a + b) * (a + b + 1)) },
	},
	"bernoulli": {
		"bernoulli(p) with 0 ≤ p ≤ 1", []float64{0.5}, func(p, _ float64) bool { return probability(p) },
		func(r *stream.Stream, p, _ float64) float64 { return drawBinomial(r, 1, p) },
		func(p, _ float64) (float64, float64) { return p, p * (1 - p) },
	},
	"binomial": {
		"binomial(n, p) with a whole n ≥ 0 and 0 ≤ p ≤ 1", []float64{none, 0.5},
		func(n, p float64) bool { return n >= 0 && n < 1<<53 && n == math.Trunc(n) && probability(p) }, drawBinomial,
		func(n, p float64) (float64, float64) { return n * p, n * p * (1 - p) },
	},
	"poisson": {
		"poisson(mean) with mean ≥ 0", []float64{1}, func(mean, _ float64) bool { return mean >= 0 && mean < 1<<53 },
		func(r *stream.Stream, mean, _ float64) float64 { return drawPoisson(r, mean) },
		func(mean, _ float64) (float64, float64) { return mean, mean },
	},
}

// parseFamily reads a call such as t(5), or a bare name, and returns two arguments.
func parseFamily(f expr.Formula, scope expr.Scope) (*family, []*expr.Node, error) {
	name, given, isCall := f.Call()
	if !isCall {
		name, _ = f.Name()
	}
	d := families[strings.ToLower(name)]
	if d == nil {
		return nil, nil, f.Fail("unknown distribution" + suggest.Expected(name, slices.Sorted(maps.Keys(families))))
	}
	args := []*expr.Node{expr.Zero, expr.Zero}
	for i, standard := range d.standard {
		args[i] = expr.Const(standard)
		if i < len(given) {
			var err error
			if args[i], err = given[i].Build(scope); err != nil {
				return nil, nil, err
			}
		}
	}
	a, knownA := args[0].Constant()
	b, knownB := args[1].Constant()
	if len(given) > len(d.standard) || knownA && knownB && !d.accepts(a, b) {
		return nil, nil, f.Fail("expected " + d.usage)
	}
	return d, args, nil
}

func (d *family) accepts(a, b float64) bool {
	return math.Abs(a) <= math.MaxFloat64 && math.Abs(b) <= math.MaxFloat64 && d.valid(a, b)
}

// A distribution is a family with its arguments.
type distribution struct {
	*family
	a, b float64
}

func readDistribution(k Keys, key string) distribution {
	f, err := expr.Parse(k.Text(key, "normal"))
	var d distribution
	var args []*expr.Node
	if err == nil {
		d.family, args, err = parseFamily(f, keys.Scope(k))
	}
	if err != nil {
		k.Fail(key, err.Error())
		return distribution{families["normal"], 0, 1}
	}
	d.a, _ = args[0].Constant()
	d.b, _ = args[1].Constant()
	return d
}

// noise is a distribution centred and scaled to variance one.
type noise struct {
	distribution
	mean, sd float64
	normal   bool
}

func readNoise(k Keys) noise {
	d := readDistribution(k, "errors")
	mean, variance := d.moments(d.a, d.b)
	if !(variance > 0 && variance <= math.MaxFloat64) {
		k.Fail("errors", "errors are scaled to variance one, but this distribution has no finite, positive variance; a formula process can use it unscaled")
	}
	return noise{d, mean, math.Sqrt(variance), d.family == families["normal"]}
}

func (e *noise) next(r *stream.Stream) float64 {
	if e.normal {
		return r.Normal()
	}
	return (e.draw(r, e.a, e.b) - e.mean) / e.sd
}
