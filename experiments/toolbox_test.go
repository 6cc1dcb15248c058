package experiments_test

import (
	"math"
	"testing"

	"mcrun/experiment"
	"mcrun/report"
)

func runText(t *testing.T, text string, settings ...string) *report.Results {
	t.Helper()
	s, err := experiment.Parse("test.toml", []byte("seed = 1\n"+text), settings...)
	return results(t, s, err)
}

var exact = math.Inf(1)

// The reference is a separate simulation of 200,000 replications.
func TestTheMeanOfExponentials(t *testing.T) {
	r := runText(t, `grid = { n = [10, 20] }
dgp = { kind = "iid", distribution = "exponential" }
model = { kind = "statistic", target = "mean(x)" }
method = [{ kind = "wald" }, { kind = "percentile" }, { kind = "basic" }, { kind = "bca" }, { kind = "percentile-t" }]`, replications(20_000, 200_000))
	wantShares(t, all(r, "coverage"), 200_000, 0.8696, 0.8632, 0.8405, 0.8778, 0.9418, 0.9042, 0.9038, 0.8863, 0.9145, 0.9469)
}

func TestExactCoverages(t *testing.T) {
	const many = "replications=400_000"
	r := runText(t, `case = [{ n = 20, distribution = "bernoulli(0.1)" }, { n = 40, distribution = "bernoulli(0.3)" }]
dgp = { kind = "iid" }
model = { kind = "statistic", target = "mean(x)" }
method = [{ kind = "wald" }]`, many)
	wantShares(t, all(r, "coverage"), exact, 0.876037, 0.929940)

	r = runText(t, `dgp = { kind = "iid", n = 4, distribution = "normal(3, 2)" }
model = { kind = "statistic", target = "mean(x)" }
method = [{ kind = "wald", critical = "t" }]`, many)
	wantShares(t, all(r, "coverage"), exact, 0.95)

	for _, process := range []string{`{ kind = "gregory-veall", n = 7, gamma = 2 }`,
		`{ kind = "formula", n = 7, equations = ["x1 ~ chisq(2)", "x2 = i", "y ~ normal(1 + x1 / 2 + 2 * x2, 3)"] }`} {
		r = runText(t, `model = { kind = "ols", formula = "y ~ x1 + x2", at = { x1 = 2, x2 = -1 }, target = ["coef(x1)", "fitted", "prediction"], truth = [0.5, 0] }
method = [{ kind = "wald", critical = "t" }]`, many, "dgp="+process)
		wantShares(t, all(r, "coverage"), exact, 0.95, 0.95, 0.95)
	}
}

// A t test's power is that of the noncentral t: R's power.t.test(10, 1, type = "one.sample", strict = TRUE).
func TestPower(t *testing.T) {
	r := runText(t, `dgp = { kind = "iid", n = 10, distribution = "normal" }
model = { kind = "statistic", target = "mean(x)" }
test = [{ kind = "wald", critical = "t", null = 1 }]`, "replications=100_000")
	wantShares(t, all(r, "rejection"), exact, 0.803097)
}

// The squared mean of n standard normals has the bias 1/n, and its bootstrap bias has the mean (n − 1)/n².
func TestBootstrapBiasIsJudgedAgainstTheTrueBias(t *testing.T) {
	r := runText(t, `draws = 199
dgp = { kind = "iid", n = 10, distribution = "normal" }
model = { kind = "statistic", target = "mean(x)^2" }
method = [{ kind = "normal" }, { kind = "normal", bias_correct = true, label = "adjusted" }]`, "replications=50_000")
	for i, m := range append(all(r, "bias"), all(r, "bootstrap_bias")...) {
		if want := []float64{0.1, 0.01, 0.09, 0.09}[i]; math.Abs(m.Value-want) > 3.5*m.MCSE {
			t.Errorf("%s of %s is %v ± %v, want %v", m.Name, m.Method, m.Value, m.MCSE, want)
		}
	}
}

// Every cell agrees, unless the spec records why it does not.
func TestPublishedTables(t *testing.T) {
	for name, size := range map[string][2]int{
		"imbens-kolesar2016": {3_000, 100_000}, "cameron-gelbach-miller2008": {1_000, 10_000}, "goncalves-kilian2004": {100, 2_000},
	} {
		s, err := experiment.Load(name, replications(size[0], size[1]))
		compared, differ := 0, 0
		for m := range results(t, s, err).Measures() {
			if m.Verdict != "" && m.Note == "" {
				if compared++; m.Verdict == "differs" {
					differ++
					t.Logf("%s %v %s: %v against %v", name, m.Cell, m.Method, m.Value, m.Published)
				}
			}
		}
		if compared < 29 || 100*differ > 3*compared {
			t.Errorf("%s: %d of %d cells differ", name, differ, compared)
		}
	}
}
