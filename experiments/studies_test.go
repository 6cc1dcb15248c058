package experiments_test

import (
	"encoding/csv"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/stat/distuv"

	"mcrun/experiment"
	"mcrun/report"
)

// The specs in studies are researchers' own designs, written in TOML alone.

func runStudy(t *testing.T, name string, settings ...string) *report.Results {
	t.Helper()
	s, err := experiment.Load("studies/"+name+".toml", settings...)
	return results(t, s, err)
}

func runOwn(t *testing.T, text string) *report.Results {
	t.Helper()
	s, err := experiment.Parse("own.toml", []byte("seed = 1\n"+text))
	return results(t, s, err)
}

var exactly = math.Inf(1)

func TestAKnownVariance(t *testing.T) {
	wantShares(t, all(runStudy(t, "known-variance"), "coverage"), exactly, 0.950004)
}

func TestProportionsAgreeWithEnumeration(t *testing.T) {
	z := distuv.UnitNormal.Quantile(0.975)
	var want []float64
	for _, d := range []distuv.Binomial{{N: 1000, P: 0.3}, {N: 20, P: 0.07}} {
		var wilson, clopper float64 // by the tests that they invert
		for k := 0.0; k <= d.N; k++ {
			if math.Abs(k-d.Mean())-0.5 <= z*d.StdDev() {
				wilson += d.Prob(k)
			}
			if d.CDF(k) >= 0.025 && 1-d.CDF(k-1) >= 0.025 {
				clopper += d.Prob(k)
			}
		}
		want = append(want, wilson, clopper)
	}
	wantShares(t, all(runStudy(t, "proportion", replications(50_000, 1_000_000)), "coverage"), exactly, want...)
}

// The shares that are not exact are from testdata/studies.py, which uses NumPy and SciPy alone.
func TestStudiesAgreeWithASeparateSimulation(t *testing.T) {
	for _, c := range []struct {
		name, measure string
		replications  float64
		want          []float64
	}{
		{"welch", "coverage", 100000, []float64{0.9513, 0.9512, 0.9519, 0.9481, 0.8890, 0.9502, 0.8842, 0.9345}},
		{"sample-effects", "coverage", 20000, []float64{0.9522, 0.9522, 0.9677, 0.9838, 0.9887, 1.0000}},
		{"permutation", "rejection", 5000, []float64{0.0502, 0.0496, 0.0524, 0.0736, 0.0698, 0.0722}},
		{"median-minimum", "coverage", 1000, []float64{0.9420, 0.0680, 0.9760, 0.0000, 0.0000, 0.0000}},
		{"log-linear", "coverage", 5000, []float64{0.8004, 0.9074, 0.8272}},
		{"weibull-region", "rejection", 5000, []float64{0.3116, 0.1240, 0.1204, 0.1154, 0.1052}},
		{"inner-bootstrap", "coverage", 400, []float64{0.9250}},
		{"fixed-b", "rejection", 100000, []float64{0.1490, 0.1278, 0.1181, 0.0756}},
	} {
		t.Run(c.name, func(t *testing.T) { wantShares(t, all(runStudy(t, c.name), c.measure), c.replications, c.want...) })
	}
}

// With four equal clusters the t statistic is √2 times Student's with two degrees of freedom.
func TestFourClusters(t *testing.T) {
	student := distuv.StudentsT{Sigma: 1, Nu: 2}
	c := student.Quantile(0.975) / math.Sqrt2
	shift := 0.1 / math.Sqrt(0.05+0.95/50)
	power := quad.Fixed(func(u float64) float64 {
		reach := c * math.Sqrt(-math.Log(u))
		return distuv.UnitNormal.CDF(shift-reach) + distuv.UnitNormal.CDF(-shift-reach)
	}, 0, 1, 2000, nil, 0)
	r := runStudy(t, "four-clusters")
	wantShares(t, all(r, "coverage")[:1], exactly, 2*student.CDF(c)-1)
	wantShares(t, all(r, "power"), exactly, power)
	if page := write(t, r, report.Options{At: []string{"method=no effect"}}); strings.Contains(page, "*") || !strings.Contains(page, "power") {
		t.Errorf("a false null has a star, or is not called power:\n%s", page)
	}
}

func write(t *testing.T, r *report.Results, o report.Options) string {
	t.Helper()
	var page strings.Builder
	if err := r.Write(&page, o); err != nil {
		t.Fatal(err)
	}
	return page.String()
}

// numbers returns the column "value" of a report in the long form.
func numbers(t *testing.T, r *report.Results, o report.Options) (values, stdErrs []float64) {
	t.Helper()
	o.Format = "csv"
	rows, _ := csv.NewReader(strings.NewReader(write(t, r, o))).ReadAll()
	at := slices.Index(rows[0], "value")
	for _, row := range rows[1:] {
		value, _ := strconv.ParseFloat(row[at], 64)
		se, _ := strconv.ParseFloat(row[at+1], 64)
		values, stdErrs = append(values, value), append(stdErrs, se)
	}
	return values, stdErrs
}

const oversized = `replications = 100_000
grid = { mu = [0, 0.5] }
dgp = { kind = "iid", n = 5, distribution = "normal(mu, 1)" }
model = { kind = "statistic", target = "mean(x)" }
test = [{ kind = "formula", statistic = "3 * sqrt(n) * (estimate - null)", p_value = "pnorm(-statistic)", null = 0 }]`

func TestQuantilesAndAdjustedPower(t *testing.T) {
	r, z := runOwn(t, oversized), distuv.UnitNormal.Quantile(0.95)
	shift := 0.5 * math.Sqrt(5)
	got, stdErrs := numbers(t, r, report.Options{Measures: []string{"adjusted_power", "quantile:0.95"}, Null: []string{"mu=0"}})
	want := []float64{0.05, 3 * z, distuv.UnitNormal.CDF(shift - z), 3 * (z + shift)}
	for i := range want {
		if len(got) != len(want) || math.Abs(got[i]-want[i]) > 3.5*stdErrs[i]+1e-12 || stdErrs[i] > 0.03 {
			t.Fatalf("got %v ± %v, want %v", got, stdErrs, want)
		}
	}
}

// An exact test of 20 arrangements has the size 1/20 at the level 0.95, and with random ones too.
func TestPermutationTestsAreExact(t *testing.T) {
	for _, design := range []string{
		`n = 6, equations = ["d ~ assign(3)", "y ~ lognormal", "s = 1", "g = i"]`,
		`n = 24, equations = ["d ~ assign(2, of = 6)", "s = ceil(i / 6)", "y ~ lognormal(s, 1)", "g = i"]`,
		`n = 36, groups = 12, equations = ["d ~ assign(5) per group", "a ~ normal per group", "y ~ normal(a, 1)", "s = 1", "g = group"]`,
	} {
		r := runOwn(t, `replications = 20_000
draws = 39
dgp = { kind = "formula", `+design+` }
model = { kind = "ols", formula = "y ~ d", target = "coef(d)", truth = 0, cluster = "g", variance = "cluster" }
test = [{ kind = "wald", resample = "permutation", permute = "d", strata = "s", tails = "lower" }]`)
		wantShares(t, all(r, "rejection"), exactly, 0.05)
	}
}

// The parametric bootstrap of a normal sample's t statistic is exact.
func TestAFittedDistributionGivesAPivotItsLevel(t *testing.T) {
	r := runOwn(t, `replications = 20_000
draws = 39
dgp = { kind = "iid", n = 5, distribution = "exponential(3)" }
model = { kind = "statistic", target = "mean(x)", se = "mean(x)" }
method = [{ kind = "percentile-t", resample = "parametric", distribution = "exponential" }]
test = [{ kind = "formula", statistic = "max(x) / sum(x)", resample = "parametric", distribution = "x ~ gamma(1, 1 / median(x))" }]`)
	wantShares(t, all(r, "rejection"), exactly, 0.05, 0.05)
}

func sameValues(t *testing.T, got, want []report.Measure, tolerance float64) {
	t.Helper()
	same := func(a, b report.Measure) bool { return math.Abs(a.Value-b.Value) <= tolerance*math.Abs(b.Value) }
	if len(want) == 0 || !slices.EqualFunc(got, want, same) {
		t.Errorf("got\n%v\nwant\n%v", got, want)
	}
}

func TestSeveralModelsAreEachAsAlone(t *testing.T) {
	const rest = `replications = 300
draws = 39
dgp = { kind = "formula", n = 30, burn_in = 9, equations = ["x ~ normal", "y ~ normal(0.5 * y[-1] + x, 1)"] }
method = [{ kind = "wald" }, { kind = "percentile-t" }, { kind = "formula", lower = "estimate - sd(y)" }]
model = [%s]`
	models := []string{
		`{ kind = "ar", label = "one", target = { slope = "rho" }, truth = 0.5 }`,
		`{ kind = "ar", label = "two", lags = 2, target = { slope = "rho1" }, truth = { slope = 0.5 } }`,
		`{ kind = "ols", formula = "y ~ x", target = { slope = "coef(x) / 2" }, truth = "0.5 + mean(x) / 9", label = "ols" }`,
	}
	together := runOwn(t, fmt.Sprintf(rest, strings.Join(models, ", ")))
	for _, name := range []string{"covered", "bias", "mean_length"} {
		var want []report.Measure
		for _, model := range models {
			want = append(want, all(runOwn(t, fmt.Sprintf(rest, model)), name)...)
		}
		sameValues(t, all(together, name), want, 0)
	}
	covered := all(together, "coverage")
	got, _ := numbers(t, together, report.Options{Paired: "one", At: []string{"model=ols", "method=wald"}, Measures: []string{"coverage"}})
	if len(got) != 2 || math.Abs(got[1]-(covered[6].Value-covered[0].Value)) > 1e-12 || covered[6].Model != "ols" {
		t.Errorf("paired by model: %v", got)
	}
}

func TestOwnPartsEqualTheBuiltInOnes(t *testing.T) {
	const binary = `replications = 60
draws = 39
dgp = { kind = "formula", n = 80, equations = ["x ~ normal", "y ~ bernoulli(logistic(x / 2))"] }
model = { %s, truth = 0.5 }
method = [
  { kind = "wald" }, { kind = "lr" }, { kind = "lm" }, { kind = "lm", variance = "hc0", label = "robust" }, { kind = "bca" },
  { kind = "estimating-function" }, { kind = "percentile-t", resample = "parametric" }, { kind = "inversion", statistic = "lr" },
]`
	const likelihood = `kind = "likelihood", start = { a = 0, b = 0 }, target = "b", formula = "y ~ %s"`
	const regression = `replications = 500
dgp = { kind = "formula", n = 12, equations = ["x ~ normal", "y ~ t(3)"] }
model = { kind = "ols", formula = "y ~ x", target = "coef(x)", truth = 0, variance = "hc3" }
method = [{ %s }]`
	const hc3 = `kind = "formula", let = ["c = x - mean(x)", "reach = qt(0.975, n - 2) * sqrt(sum((c * residual / (1 - leverage))^2)) / sum(c^2)"],
lower = "estimate - reach", upper = "estimate + reach"`
	for _, c := range []struct{ spec, own, builtIn string }{
		{binary, fmt.Sprintf(likelihood, "bernoulli(logistic(a + b * x))"), `kind = "logit", formula = "y ~ x", target = "coef(x)"`},
		{binary, fmt.Sprintf(likelihood, "bernoulli(pnorm(a + b * x))") + `, information = "expected"`, `kind = "probit", formula = "y ~ x", target = "coef(x)"`},
		{binary, fmt.Sprintf(likelihood, "poisson(exp(a + b * x))"), `kind = "poisson", formula = "y ~ x", target = "coef(x)"`},
		{regression, strings.ReplaceAll(hc3, "\n", " "), `kind = "wald", critical = "t"`},
	} {
		own, builtIn := runOwn(t, fmt.Sprintf(c.spec, c.own)), runOwn(t, fmt.Sprintf(c.spec, c.builtIn))
		sameValues(t, all(own, "covered"), all(builtIn, "covered"), 0)
		sameValues(t, all(own, "mean_length"), all(builtIn, "mean_length"), 1e-6)
	}
}

// Each pair of rules must reject in the same replications.
func TestTestsAreDualToTheirIntervals(t *testing.T) {
	for _, c := range [][2]string{
		{`kind = "normal"`, `kind = "normal"`},
		{`kind = "estimating-function"`, `kind = "estimating-function", interpolate = true`},
		{`kind = "percentile-t", resample = "pairs", strata = "d"`, `kind = "formula", statistic = "(estimate - null) / se", resample = "pairs", strata = "d", tails = "equal"`},
		{`kind = "inversion", resample = "wild", limits = false`, `kind = "formula", statistic = "(cov(x, y) / var(x) - null) / se", resample = "wild", tails = "equal"`},
		{`kind = "symmetrised"`, `kind = "interval", from = "symmetrised"`},
		{`kind = "wald", critical = "1 + 9 / n"`, `kind = "formula", reject = "abs(estimate - null) > 1.6 * se"`},
	} {
		r := runOwn(t, fmt.Sprintf(`replications = 500
draws = 39
level = 0.8
dgp = { kind = "formula", n = 15, equations = ["x ~ normal", "d = i > 5", "y ~ x + t(3)"] }
model = { kind = "ols", formula = "y ~ x", target = "coef(x)", truth = 1 }
method = [{ label = "interval", %s }]
test = [{ label = "test", %s }]`, c[0], c[1]))
		got, stdErrs := numbers(t, r, report.Options{Paired: "interval", At: []string{"method=test"}, Measures: []string{"rejection"}})
		if len(got) != 2 || got[0] < 0.1 || got[1] != 0 || stdErrs[1] != 0 {
			t.Errorf("%v: %v ± %v", c, got, stdErrs)
		}
	}
}

func TestBadLimitsAreCountedFailures(t *testing.T) {
	r := runOwn(t, `replications = 4_000
dgp = { kind = "iid", n = 4, distribution = "normal" }
model = { kind = "statistic", target = "mean(x)" }
method = [
  { kind = "formula", label = "NaN", upper = "min(1, sqrt(estimate))" },
  { kind = "formula", label = "crossed", lower = "estimate", upper = 0 },
  { kind = "formula", label = "empty", upper = "mean(x[x > 0])" },
]
test = [{ kind = "formula", reject = "log(estimate) > 0" }, { kind = "formula", label = "P", p_value = "1 + estimate / 99" }]`)
	wantShares(t, all(r, "failure_rate"), exactly, 0.5, 0.5, 1./16, 0.5, 0.5)
}

// With one parameter, the projection of a bootstrapped set is the set.
func TestABootstrappedSetIsItsTests(t *testing.T) {
	for _, kind := range []string{"anderson-rubin", "klm", "clr"} {
		r := runOwn(t, fmt.Sprintf(`replications = 60
draws = 39
level = 0.8
dgp = { kind = "iv-share", n = 40, k = 1, strength = 0.2 }
model = { kind = "gmm", residual = "logit(y) - b1 * x1", instruments = ["z1..z3"], target = "b1" }
method = [{ kind = "projection", from = %q, resample = "pairs" }]
test = [{ kind = %[1]q, resample = "pairs" }]`, kind))
		covered := all(r, "covered")
		sameValues(t, covered[:1], covered[1:], 0)
	}
}

func TestOwnTablesAgreeWithThePapers(t *testing.T) {
	for _, name := range []string{
		"hansen2017-powers", "hansen2017-ratio", "diebold-mariano1995", "fuller1976",
		"mackinnon-lockwood-williams2004", "mackinnon-lockwood-williams2004-resampling",
		"petersen2005", "conley-et-al2008", "kao1999", "dhaene-jochmans2015",
	} {
		var settings []string
		if testing.Short() {
			settings = []string{"replications=1000"}
		}
		cells := 0
		for m := range runBundled(t, name, settings...).Published() {
			cells++
			if m.Verdict != "agrees" && m.Note == "" && !testing.Short() {
				t.Errorf("%s: %+v", name, m)
			}
		}
		if cells < 25 {
			t.Errorf("%s has %d published cells", name, cells)
		}
	}
}

// The bootstraps of these take minutes at full size, which "mcrun reproduce" runs.
func TestTimeSeriesTablesAgreeWithThePapers(t *testing.T) {
	const authors = "montiel-olea-plagborg-moller"
	for name, replications := range map[string]int{
		"lazarus-et-al2018": 50_000, authors + "2021": 500, authors + "2021-var": 200, authors + "2021-long": 200,
		authors + "2019": 200, authors + "2019-long": 500,
	} {
		if testing.Short() && name != "lazarus-et-al2018" {
			continue
		}
		cells, agree := 0, 0
		for m := range runBundled(t, name, fmt.Sprint("replications=", replications)).Published() {
			cells++
			if m.Verdict == "agrees" {
				agree++
			}
		}
		if cells < 18 || float64(agree) < 0.95*float64(cells) {
			t.Errorf("%s: %d of %d cells agree", name, agree, cells)
		}
	}
}
