package distribution

import (
	"math"
	"slices"
	"strconv"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"mcrun/dgp/stream"
	"mcrun/internal/input/keys"
	"mcrun/internal/numeric/fmath"
)

type reference interface {
	CDF(x float64) float64
	Mean() float64
	Variance() float64
}

var references = map[string]reference{
	"normal":                        distuv.UnitNormal,
	"Normal(1e6, 1e-3)":             distuv.Normal{Mu: 1e6, Sigma: 1e-3},
	"uniform(-2, 5)":                distuv.Uniform{Min: -2, Max: 5},
	"exponential(1e-8)":             distuv.Exponential{Rate: 1e-8},
	"t(0.2)":                        distuv.StudentsT{Sigma: 1, Nu: 0.2},
	"t(5)":                          distuv.StudentsT{Sigma: 1, Nu: 5},
	"t(1e6)":                        distuv.StudentsT{Sigma: 1, Nu: 1e6},
	"cauchy(1, 2)":                  distuv.StudentsT{Mu: 1, Sigma: 2, Nu: 1},
	"chisq(0.1)":                    distuv.ChiSquared{K: 0.1},
	"chisq(3)":                      distuv.ChiSquared{K: 3},
	"lognormal(1, 5)":               distuv.LogNormal{Mu: 1, Sigma: 5},
	"gamma(0.02, 3)":                distuv.Gamma{Alpha: 0.02, Beta: 3},
	"gamma(1)":                      distuv.Gamma{Alpha: 1, Beta: 1},
	"gamma(1e6, 1e3)":               distuv.Gamma{Alpha: 1e6, Beta: 1e3},
	"beta(0.02, 0.5)":               distuv.Beta{Alpha: 0.02, Beta: 0.5},
	"beta(2, 3)":                    distuv.Beta{Alpha: 2, Beta: 3},
	"beta(0.5, 1e4)":                distuv.Beta{Alpha: 0.5, Beta: 1e4},
	"laplace(1, 3)":                 distuv.Laplace{Mu: 1, Scale: 3},
	"logistic(-1, 0.5)":             distuv.Logistic{Mu: -1, S: 0.5},
	"bernoulli(0.001)":              distuv.Bernoulli{P: 0.001},
	"bernoulli(1)":                  distuv.Bernoulli{P: 1},
	"binomial(10, 0.3)":             distuv.Binomial{N: 10, P: 0.3},
	"binomial(40, 0.97)":            distuv.Binomial{N: 40, P: 0.97},
	"binomial(1e5, 0.0001)":         distuv.Binomial{N: 1e5, P: 0.0001},
	"poisson(0.01)":                 distuv.Poisson{Lambda: 0.01},
	"poisson(17)":                   distuv.Poisson{Lambda: 17},
	"weibull(3, rate = 0.5)":        distuv.Weibull{K: 3, Lambda: 2},
	"weibull(0.3)":                  distuv.Weibull{K: 0.3, Lambda: 1},
	"pareto(scale = 2, shape = 3)":  distuv.Pareto{Xm: 2, Alpha: 3},
	"f(3, 9)":                       distuv.F{D1: 3, D2: 9},
	"gamma(shape = 1.4, scale = 4)": distuv.Gamma{Alpha: 1.4, Beta: 0.25},
	"geometric(0.2)":                failures{size: 1, p: 0.2},
	"negbinomial(2.5, mu = 7.5)":    failures{size: 2.5, p: 0.25},
	"poisson(1e5)":                  distuv.Poisson{Lambda: 1e5},
}

// failures is the negative binomial distribution, which gonum lacks.
type failures struct{ size, p float64 }

func (f failures) CDF(x float64) float64 {
	if x < 0 {
		return 0
	}
	return distuv.Beta{Alpha: f.size, Beta: math.Floor(min(x, 1e6)) + 1}.CDF(f.p)
}

func (f failures) Mean() float64     { return f.size * (1 - f.p) / f.p }
func (f failures) Variance() float64 { return f.Mean() / f.p }

func readReference(t *testing.T, text string) Distribution {
	k := read(t, "d = "+strconv.Quote(text))
	d := Read(k, "d")
	if k.Failed() {
		t.Fatal(k.Mistakes)
	}
	return d
}

// Kolmogorov's statistic exceeds 2.3/√n with probability 0.00005, and less often for counts.
func TestSamplersFollowTheirDistributions(t *testing.T) {
	const n = 100_000
	tested := map[*Family]bool{}
	for text, want := range references {
		d, r, x := readReference(t, text), stream.New(1, 1), make([]float64, n)
		for i := range x {
			x[i] = d.Draw(r)
		}
		slices.Sort(x)
		for i := 0; i < n; i += 20 {
			atMost, _ := slices.BinarySearch(x, math.Nextafter(x[i], math.Inf(1)))
			if gap := math.Abs(float64(atMost)/n - want.CDF(x[i])); !(gap < 2.3/math.Sqrt(n)) {
				t.Errorf("%s: the distribution function is off by %v at %v", text, gap, x[i])
				break
			}
		}
		if mean, variance := d.Moments(); !math.IsNaN(variance) {
			near(t, text+": the mean", mean, want.Mean(), 1e-12*math.Abs(mean))
			near(t, text+": the variance", variance, want.Variance(), 1e-12*variance)
		}
		tested[d.family] = true
	}
	if len(tested) != len(families) {
		t.Errorf("only %d of %d families were tested", len(tested), len(families))
	}
}

func TestBadErrorsAreRefused(t *testing.T) {
	for _, text := range []string{"t", "t(2)", "cauchy", "gamma(-1)", "normal(0, 1, 2)", "binomial(2.5, 0.5)", "gauss", "1 + normal", "bernoulli(0)"} {
		k := read(t, "errors = "+strconv.Quote(text))
		if ReadErrors(k); !k.Failed() {
			t.Errorf("%s was accepted", text)
		}
	}
}

func TestQuantilesInvertTheDistributionFunction(t *testing.T) {
	for text, want := range references {
		d := readReference(t, text)
		for _, share := range []float64{0.05, 0.5, 0.9} {
			x := d.Quantile(share)
			step := 1e-7*math.Abs(x) + 1e-300
			if !(want.CDF(x+step) >= share-1e-9 && want.CDF(x-step) <= share+1e-9) {
				t.Errorf("%s: the %v quantile is %v", text, share, x)
			}
		}
	}
}

func read(t *testing.T, table string) *keys.Reader {
	t.Helper()
	doc, err := keys.Parse(table)
	if err != nil {
		t.Fatal(err)
	}
	c := &keys.Context{Mistakes: &keys.Mistakes{}, Warnings: &keys.Mistakes{}}
	return c.Reader(doc, "dgp")
}

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %v, want %v ± %v", what, got, want, tolerance)
	}
}

// The test that saves most logarithms changes no draw.
func TestGammaIsMarsagliaAndTsangs(t *testing.T) {
	for _, shape := range []float64{1, 1.5, 2.5, 40, 1e6, 1e15} {
		got, want := stream.New(1, 1), stream.New(1, 1)
		d := shape - 1./3
		c := 1 / math.Sqrt(9*d)
		for range 300_000 {
			z := want.Normal()
			w := math.FMA(c, z, 1)
			if w <= 0 {
				continue
			}
			v, zz, u := float64(w*w*w), float64(z*z), want.Float64()
			if u >= math.FMA(-0.0331*zz, zz, 1) && fmath.Log(u) >= math.FMA(d, 1-v+fmath.Log(v), zz/2) {
				continue
			}
			if x := drawGamma(got, shape); x != d*v {
				t.Fatalf("shape %v: got %v, want %v", shape, x, d*v)
			}
		}
	}
}
