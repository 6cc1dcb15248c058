package suite

import (
	"fmt"
	"math"
	"os"
	"strings"
	"testing"

	"mcrun/dgp/stream"
	"mcrun/internal/inference/estimator"
	"mcrun/internal/input/keys"
	"mcrun/internal/numeric/linalg"
	"mcrun/internal/stored/tally"
)

// testdata/variances.R writes the data and the expected values, with R's sandwich 3.0, AER and gmm.

// onClusters applies methods to 60 rows in 9 unsorted clusters g, of 1 to 17 rows, or in the two clusters half.
func onClusters(t *testing.T, model string, methods ...string) []tally.Outcome {
	t.Helper()
	text, err := os.ReadFile("testdata/variances.csv")
	if err != nil {
		t.Fatal(err)
	}
	names, rows, _ := strings.Cut(string(text), "\n")
	names = strings.ReplaceAll(names, ",", " ")
	return onData(t, names, numbers(t, rows), "level = 0.9\ndraws = 99", model, methods...)
}

// rValues returns R's values for a fit, by the keys of each variance.
func rValues(t *testing.T, fit string) map[string][]float64 {
	t.Helper()
	text, err := os.ReadFile("testdata/variances.txt")
	if err != nil {
		t.Fatal(err)
	}
	values := map[string][]float64{}
	for line := range strings.Lines(string(text)) {
		fields := strings.Fields(line)
		if fields[0] != fit {
			continue
		}
		variance := fmt.Sprintf("variance = %q, ", fields[1])
		if fields[1] == "g" || fields[1] == "half" {
			variance = fmt.Sprintf("variance = 'cluster', cluster = %q, ", fields[1])
		}
		values[variance] = numbers(t, strings.Join(fields[2:], "\n"))[0]
	}
	if len(values) == 0 {
		t.Fatalf("R has no fit %q", fit)
	}
	return values
}

const (
	coefAndRatio = "target = ['coef(x)', 'coef(x)/coef(w)']"
	bAndRatio    = "target = ['b', 'b/c']"
	meanAndRatio = "kind = 'statistic', target = ['mean(y)', 'mean(y)/mean(yes)']"
	threeStarts  = "start = {a = 0.5, b = 0.4, c = 0.5}, "
	curveFit     = "kind = 'nls', formula = 'y = exp(a + b*x) + c*w', " + threeStarts
	instrumented = "kind = 'gmm', residual = 'y - a - b*x - c*w', instruments = ['1', 'z1', 'z2', 'w'], "
	withOneDummy = "kind = 'gmm', residual = 'y - a - b*x - c*w - d*one', " +
		"instruments = ['1', 'z1', 'z2', 'w', 'one'], "
	poissonScores = "kind = 'gmm', residual = 'abs(y) - exp(a + b*x + c*w)', " +
		"instruments = ['1', 'x', 'w'], " + threeStarts
)

func TestVariancesMatchR(t *testing.T) {
	for _, c := range [][2]string{
		{"logit", "kind = 'logit', formula = 'yes ~ x + w', " + coefAndRatio},
		{"logit", "kind = 'logit', formula = 'yes ~ I(0*x) + x + w + I(2*(g < 99))', " + coefAndRatio},
		{"probit", "kind = 'probit', formula = 'yes ~ x + w', " + coefAndRatio},
		{"separated", "kind = 'logit', formula = 'yes ~ x + w + sep', " + coefAndRatio},
		{"nls", curveFit + bAndRatio},
		{"nls", "kind = 'nls', formula = 'y = a*exp(b*x) + c*w + d*(g > 99)', " +
			"start = {a = 1, b = 0.4, c = 0.5, d = 0}, " + bAndRatio},
		{"2sls", instrumented + "weight = '2sls', " + bAndRatio},
		{"2sls", "kind = 'gmm', residual = 'y - a - b*x - c*w - 2*d', weight = '2sls', " +
			"instruments = ['z1', 'z2', 'z1 - z2', 'w', '1'], " + bAndRatio},
		{"dummy", withOneDummy + "weight = '2sls', " + bAndRatio},
		{"identity", instrumented + "weight = 'identity', " + bAndRatio},
		{"two-step", instrumented + bAndRatio},
		{"poisson", poissonScores + bAndRatio},
		{"poisson", "kind = 'gmm', moments = ['abs(y) - exp(a + b*x + c*w)', 'x*(abs(y) - exp(a + b*x + c*w))', " +
			"'w*(abs(y) - exp(a + b*x + c*w))'], " + threeStarts + bAndRatio},
		{"means", meanAndRatio},
	} {
		for variance, want := range rValues(t, c[0]) {
			model := variance + c[1]
			out := onClusters(t, model, "kind = 'wald'",
				isTest+"kind = 'wald', label = 'joint', joint = true, null = 0")
			joint := out[len(out)-1]
			got := []float64{out[0].StdErr, out[1].StdErr, joint.Statistic}
			if math.IsNaN(want[2]) { // two clusters give a covariance of rank one
				if !strings.HasPrefix(joint.Reason, "degenerate") {
					t.Errorf("%s: the joint test gave %+v", model, joint)
				}
				got = got[:2]
			}
			for i := range got {
				if !within(got[i]/want[i], 1, 1e-6) {
					t.Errorf("%s: got %v, want %v", model, got, want)
					break
				}
			}
		}
	}
}

// The LM statistic is R's, and at each limit of the lm interval it is the critical value.
func TestRobustLMMatchesR(t *testing.T) {
	for fit, model := range map[string]string{
		"lm-logit":  "kind = 'logit', formula = 'yes ~ x + w', target = 'coef(x)'",
		"lm-probit": "kind = 'probit', formula = 'yes ~ x + w', target = 'coef(x)'",
		"lm-nls":    curveFit + "target = 'b'",
	} {
		for variance, want := range rValues(t, fit) {
			out := onClusters(t, variance+model, "kind = 'lm'", isTest+"kind = 'lm', label = 'test', null = 0.3")
			if !within(out[1].Statistic, want[0], 1e-5) {
				t.Errorf("%s%s: got %+v, want %v", variance, model, out[1], want)
			}
			wantCriticalAtLimits(t, variance+model, out[0])
		}
	}
	for variance := range rValues(t, "poisson") {
		for _, model := range []string{instrumented, poissonScores} {
			model = variance + model + "target = 'b'"
			wantCriticalAtLimits(t, model, onClusters(t, model, "kind = 'lm'")[0])
		}
	}
}

func wantCriticalAtLimits(t *testing.T, model string, o tally.Outcome) {
	t.Helper()
	for _, limit := range []float64{o.Lower, o.Upper} {
		if math.IsInf(limit, 0) && strings.Contains(model, "half") {
			continue
		}
		test := onClusters(t, model, fmt.Sprintf("%skind = 'lm', null = %v", isTest, limit))[0]
		if !within(test.PValue, 0.1, 1e-5) {
			t.Errorf("%s: P is %v at a limit of %+v", model, test.PValue, o)
		}
	}
}

func init() {
	for _, kind := range []string{"logit", "probit", "nls"} {
		estimator.Kinds.Add("refitted-"+kind, "", func(k keys.Keys, d estimator.Design) estimator.Model {
			return looped{estimator.Kinds.Get(kind)(k, d)}
		})
	}
	estimator.Kinds.Add("refitted-gmm", "", func(k keys.Keys, d estimator.Design) estimator.Model {
		return loopedMoments{looped{estimator.Kinds.Get("gmm")(k, d)}}
	})
}

// loopedMoments is a looped model whose draws are recentred by the model inside another such.
type loopedMoments struct{ looped }

func (m loopedMoments) Capabilities() estimator.Capabilities {
	c := m.looped.Capabilities()
	c.Moments = unwrapping{c.Moments}
	return c
}

type unwrapping struct{ estimator.Moments }

func (m unwrapping) Follow(parent estimator.Model) { m.Moments.Follow(parent.(loopedMoments).Model) }

func TestBatchesStudentiseAsRefitsDo(t *testing.T) {
	const clustered = "variance = 'cluster', cluster = 'g', "
	variances := []string{"variance = 'sample', ", "variance = 'hc1', ", "variance = 'hc3', "}
	for _, c := range []struct {
		model, scheme string
		variances     []string
	}{
		{"kind = 'logit', formula = 'yes ~ x + w', " + coefAndRatio, "pairs", variances},
		{"kind = 'probit', formula = 'yes ~ x + w', " + coefAndRatio, "parametric", append(variances, clustered)},
		{curveFit + bAndRatio, "pairs", variances},
		{curveFit + bAndRatio, "residual", append(variances, clustered)},
		{instrumented + bAndRatio, "pairs", variances},
		{instrumented + "weight = 'identity', " + bAndRatio, "pairs", variances},
		{withOneDummy + "weight = '2sls', " + bAndRatio, "pairs", variances},
		{withOneDummy + bAndRatio, "pairs", variances[2:]},
		{meanAndRatio, "pairs", variances[:2]},
	} {
		refitted := strings.Replace(c.model, "kind = '", "kind = 'refitted-", 1)
		refitted = strings.Replace(refitted, "refitted-statistic", "looped-statistic", 1)
		method := fmt.Sprintf("kind = 'percentile-t', resample = %q", c.scheme)
		for _, variance := range c.variances {
			want := onClusters(t, variance+refitted, method)
			for i, got := range onClusters(t, variance+c.model, method) {
				wantLimits(t, variance+c.model+c.scheme, got, want[i].Lower, want[i].Upper, 1e-5)
			}
		}
	}
}

// A linear regression written as another model has the cluster bootstraps and the jackknife of ols.
func TestClusterBootstrapsMatchThoseOfLeastSquares(t *testing.T) {
	pairs := []string{
		"kind = 'percentile-t', resample = 'pairs'", "kind = 'bca', resample = 'pairs'",
		"kind = 'wald', critical = 't'",
		"kind = 'calibrated', resample = 'pairs', inner_draws = 19, draws = 39",
	}
	wild := append([]string{
		"kind = 'percentile-t', label = 'wild', resample = 'wild', weights = 'webb'",
		"kind = 'inversion', resample = 'wild'", "kind = 'lm'",
		isTest + "kind = 'wald', label = 'test', resample = 'wild', null = 0.6",
	}, pairs...)
	const mean = "kind = 'ols', formula = 'y ~ 1', target = 'coef(intercept)'"
	const slope = "kind = 'ols', formula = 'y ~ x + w', target = 'coef(x)'"
	for _, c := range []struct {
		model, ols string
		methods    []string
	}{
		{"kind = 'nls', formula = 'y = a + b*x + c*w', target = 'b', " + threeStarts[:len(threeStarts)-2], slope, wild},
		{"kind = 'gmm', residual = 'y - a - b*x - c*w', instruments = ['1', 'x', 'w'], target = 'b'", slope, pairs},
		{"kind = 'statistic', target = 'mean(y)'", mean, pairs},
	} {
		for _, variance := range []string{"'cluster'", "'hc1'"} {
			variance = "cluster = 'g', variance = " + variance + ", "
			want := onClusters(t, variance+c.ols, c.methods...)
			for i, got := range onClusters(t, variance+c.model, c.methods...) {
				wantLimits(t, fmt.Sprint(variance, c.model, i), got, want[i].Lower, want[i].Upper, 1e-6)
			}
		}
	}
}

func TestAVarianceThatFailsSaysWhy(t *testing.T) {
	const oneCluster = "variance = 'cluster', cluster = 'g', "
	columns := withDummy(40) // whose third column is constant
	for _, model := range []string{
		"kind = 'statistic', target = 'mean(y)'",
		"kind = 'logit', formula = 'I(y > 0) ~ x', target = 'coef(x)'",
		"kind = 'gmm', residual = 'y - b*x', instruments = ['1', 'x'], target = 'b'",
		"kind = 'ols', formula = 'y ~ x', target = 'coef(x)'",
	} {
		o := onData(t, "y x g", columns, "", oneCluster+model, "kind = 'wald'")[0]
		if !strings.Contains(o.Reason, "one cluster") {
			t.Errorf("%s: got %+v", model, o)
		}
	}
	o := onClusters(t, withOneDummy+"variance = 'hc3', target = 'd'", "kind = 'wald'")[0]
	if !strings.Contains(o.Reason, "leverage one") {
		t.Errorf("the dummy's own coefficient: got %+v", o)
	}
}

// The leverages of 2SLS with one regressor are zₜxₜ/z′x, and here the first is 2.
func TestALeverageAboveOneLeavesHC3Defined(t *testing.T) {
	y, x, z := []float64{1, 2, 0, 3, 1}, []float64{4, 1, -2, -2, 1}, []float64{1, 1, 1, 1, 1}
	const b = 3.5
	variance := 0.0
	for row := range y {
		variance += math.Pow((y[row]-b*x[row])/2/(1-x[row]/2), 2)
	}
	out := onData(t, "y x z", [][]float64{y, x, z}, "",
		"kind = 'gmm', residual = 'y - b*x', instruments = ['z'], target = 'b'",
		"kind = 'wald', variance = 'hc3'", "kind = 'wald', variance = 'hc2', label = 'hc2'")
	if !within(out[0].StdErr, math.Sqrt(variance), 1e-10) || !strings.Contains(out[1].Reason, "above one") {
		t.Errorf("got %+v, want %v and a failure", out, math.Sqrt(variance))
	}
}

// With 100 clusters whose rows are alike, only the cluster variance covers.
func TestClusterVarianceCovers(t *testing.T) {
	const replications, clusters, size = 400, 100, 4
	for model, truth := range map[string]float64{
		"kind = 'statistic', target = 'mean(y)'":                                              0,
		"kind = 'probit', formula = 'I(y > 0) ~ x', target = 'coef(x)'":                       0.5,
		"kind = 'nls', formula = 'y = a + exp(b)*x', start = {a = 0, b = 0}, target = 'b'":    math.Log(0.5),
		"kind = 'gmm', residual = 'y - a - b*x', instruments = ['1', 'x', 'z'], target = 'b'": 0.5,
	} {
		b := newBench(t, "", "kind = 'given', n = 1, columns = ['y', 'x', 'z', 'g']",
			fmt.Sprintf("truth = %v, cluster = 'g', variance = 'cluster', %s", truth, model),
			"kind = 'wald', critical = 't'", "kind = 'wald', variance = 'hc1', label = 'rows'")
		columns := linalg.Columns(4, clusters*size)
		b.sample.Columns = columns
		var covered [2]float64
		for replication := range replications {
			r := stream.New(testSeed, replication)
			for g := range clusters {
				x, shock := r.Normal(), r.Normal()
				for row := g; row < clusters*size; row += clusters {
					columns[0][row] = 0.5*x + 0.8*shock + 0.6*r.Normal()
					columns[1][row], columns[2][row], columns[3][row] = x, r.Normal(), float64(g)
				}
			}
			for i, o := range b.apply(replication) {
				if o.Lower <= truth && truth <= o.Upper {
					covered[i] += 1. / replications
				}
			}
		}
		if !within(covered[0], 0.95, 3*math.Sqrt(0.95*0.05/replications)) || covered[1] > 0.9 {
			t.Errorf("%s: the coverage is %v by clusters and by rows", model, covered)
		}
	}
}
