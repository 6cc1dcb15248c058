package cli

import (
	"bytes"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func specFile(t *testing.T, text string) string {
	t.Helper()
	file := filepath.Join(t.TempDir(), "spec.toml")
	if err := os.WriteFile(file, []byte(text), 0o666); err != nil {
		t.Fatal(err)
	}
	return file
}

// runText runs a spec, and returns the stored measures.
func runText(t *testing.T, text string, measures string) result {
	t.Helper()
	dir := filepath.Join(t.TempDir(), "run")
	warnings := warningsOf(t, "run", specFile(t, text), "--out", dir)
	r := csvOf(t, "report", dir, "--measures", measures)
	r.warnings = warnings
	return r
}

func TestTwoMeansAreAsTheMeanOfADifference(t *testing.T) {
	r := intervalCase(t, "two-means")
	for _, target := range []string{"mean(x) - mean(y)", "mean(x - y)"} {
		r.row("target", target).want(t, "lower", -0.502, 0.002)
		r.row("target", target).want(t, "upper", -0.169, 0.002)
	}
	r = runCase(t, "two-means", "--replications", "1000")
	two := r.row("target", "mean(x) - mean(y)", "method", "percentile-t", "measure", "coverage")
	one := r.row("target", "mean(x - y)", "method", "percentile-t", "measure", "coverage")
	two.want(t, "value", 0.96, 0.022)
	two.want(t, "value", one.number("value"), 0)
}

func TestScoreCoversUnderHeteroskedasticity(t *testing.T) {
	replications := 1000
	if testing.Short() {
		replications = 200
	}
	r := runCase(t, "score-variance", "--replications", fmt.Sprint(replications))
	tolerance := 3.5 * math.Sqrt(0.05*0.95/float64(replications))
	r.row("method", "percentile-t/score", "measure", "coverage").want(t, "value", 0.95, tolerance)
	r.row("method", "estimating-function/pairs", "measure", "coverage").want(t, "value", 0.95, tolerance)
	r.row("method", "T:wald/score", "measure", "rejection").want(t, "value", 0.05, tolerance)
}

// The square of a mean has the bias σ²/n.
func TestMOutOfNBias(t *testing.T) {
	text, err := os.ReadFile(casePath("m-out-of-n-bias", "run.toml"))
	if err != nil {
		t.Fatal(err)
	}
	r := runText(t, string(text), "bootstrap_bias")
	r.row("method", "normal/m-out-of-n", "measure", "bootstrap_bias").want(t, "value", 0.001, 0.0001)
}

func TestLRWarnsOfARobustVariance(t *testing.T) {
	warnings := runCase(t, "lr-robust", "--replications", "10").warnings
	if strings.Count(warnings, "warning:") != 1 || !strings.Contains(warnings, `LR statistic ignores variance = "hc1"`) {
		t.Errorf("got %q", warnings)
	}
}

func TestTruthsByName(t *testing.T) {
	const (
		gv    = `kind = "gregory-veall", n = 50, gamma = 2`
		fixed = gv + `, regressors = "fixed"`
		iv    = `kind = "iv-share", n = 100`
		gmm   = `kind = "gmm", target = "b1", `
		z     = `, instruments = ["z1", "z2", "z3"]`
		nls   = `kind = "nls", start = { alpha = 1, delta = 1, gamma = 1 }, target = "delta", formula = `
		named = "from the process by name"
		large = "but a sample of"
	)
	ols := func(formula, target string) string {
		return fmt.Sprintf(`kind = "ols", formula = %q, target = %q`, formula, target)
	}
	for _, c := range []struct{ process, model, want string }{
		{gv, ols("x1 ~ y + x2", "coef(x2)"), named},
		{gv, ols("y ~ x1 + x2", "coef(x2)"), ""},
		{gv, ols("y ~ x2 - 1", "coef(x2)"), ""},
		{gv, ols("y ~ x2 + I(x1^2)", "coef(x2)"), ""},
		{gv, ols("y ~ x1 + exp(x2)", "coef(intercept)"), large},
		{gv, ols("y ~ x2 + I(x1 + x2)", "coef(x2)"), large},
		{gv, ols("y ~ x1 + x2", "coef(x1)") + ", truth = 1", large},
		{fixed, ols("y ~ x1", "coef(x1)"), named},
		{fixed, ols("y ~ x2 + x1", "coef(x1)"), ""},
		{gv, nls + `"y = alpha + gamma * x2 + x1 * (delta / gamma)"`, ""},
		{gv, nls + `"y = alpha + delta * x1 + gamma * x2"`, large},
		{gv, nls + `"2 * y = alpha + delta * x1 / gamma + gamma * x2"`, large},
		{`kind = "iid", n = 50, distribution = "exponential"`, ols("x ~ I(x^2)", "coef(intercept)"), named},
		{`kind = "iid", n = 50, distribution = "exponential"`, ols("x ~ 1", "coef(intercept)"), ""},
		{`kind = "iid", n = 50, distribution = "normal(0, 1000)"`, `kind = "statistic", target = "median(x)", truth = 0`, ""},
		{`kind = "iid", n = 50, distribution = "exponential"`, `kind = "statistic", target = "median(x)", truth = 1`, large},
		{`kind = "ar", n = 50, rho = [0.5, 0.01]`, `kind = "ar", target = "rho1"`, named},
		{`kind = "ar", n = 50, rho = [0.5, 0]`, `kind = "ar", target = "irf(2)"`, ""},
		{`kind = "ar", n = 50, rho = 0.5`, `kind = "ar", lags = 3, target = "rho2"`, ""},
		{`kind = "ar", n = 50, rho = 0.5, constant = 1`, `kind = "ar", intercept = false, target = "rho"`, named},
		{`kind = "ar", n = 50, rho = 0.5, constant = 1`, `kind = "gmm", moments = ["y - constant"], target = "constant"`, large},
		{`kind = "var", n = 50, coefficients = [[[0.5, 0], [0, 0.5]], [[0, 0.1], [0, 0]]]`, `kind = "var", target = "irf(1, 2, 2)"`, named},
		{iv, gmm + `residual = "logit(y) - x2 * b2 - x1 * b1"` + z, ""},
		{iv, gmm + `residual = "y - b1 * x1 - b2 * x2"` + z, large},
		{iv, gmm + `residual = "logit(y) - b1 * x1"` + z, large},
		{iv, gmm + `residual = "logit(y) - b1 * x1 - b2 * x2", instruments = ["x1", "x2"]`, large},
		{iv, `kind = "nls", formula = "logit(y) = b1 * x1 + b2 * x2", start = { b1 = 0, b2 = 0 }, target = "b1"`, large},
	} {
		file := specFile(t, "replications = 2\nseed = 1\ndgp = {"+c.process+"}\nmodel = {"+c.model+"}\nmethod = [{kind = 'percentile', draws = 39}]")
		out := filepath.Join(t.TempDir(), "run")
		commands := [][]string{{"run", file, "--out", out}}
		if !testing.Short() {
			commands = append(commands, []string{"check", file}, []string{"submit", file, "--out", out, "--shards", "2", "--dry-run"})
		}
		for _, args := range commands {
			got := warningsOf(t, args...)
			if !strings.Contains(got, c.want) || c.want == "" && strings.Contains(got, "warning") {
				t.Errorf("%s of {%s} and {%s}: got %q, want %q", args[0], c.process, c.model, got, c.want)
			}
		}
	}
}

func TestOnlyTheFirstShardChecksTheTruth(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "run")
	for shard, want := range map[string]bool{"1/2": true, "2/2": false} {
		got := warningsOf(t, "run", casePath("truth-by-name", "run.toml"), "--out", dir, "--shard", shard)
		if strings.Contains(got, "but a sample of") != want || !strings.Contains(got, "the model explains x1") {
			t.Errorf("shard %s: %s", shard, got)
		}
	}
}

func TestBundledSpecsAndStartersRaiseNoAlarm(t *testing.T) {
	if testing.Short() {
		t.Skip("this fits 200,000 rows in each of many cells")
	}
	bundled, _ := filepath.Glob("../../../experiments/*.toml")
	starters, _ := filepath.Glob("starters/*.toml")
	if len(bundled) == 0 || len(starters) == 0 {
		t.Fatal("found no specs")
	}
	for _, file := range append(bundled, starters...) {
		if strings.Contains(readText(t, file), `kind = "script"`) {
			continue
		}
		for line := range strings.Lines(warningsOf(t, "check", file)) {
			// One experiment shows a wrong bootstrap on purpose, and two show inconsistent estimators.
			inconsistent := strings.Contains(line, "conley-et-al2008.toml:30:") || strings.Contains(file, "dhaene-jochmans")
			if !strings.Contains(line, "without recentring") && !inconsistent {
				t.Errorf("%s: %s", file, line)
			}
		}
	}
}

func TestCheckSaysWhenAllReplicationsFail(t *testing.T) {
	file := specFile(t, `replications = 100
seed = 1
grid = { s = [1, 0], n = [20, 30] }
parameters = { s = 1 }
dgp = { kind = "formula", equations = ["z ~ normal", "x = 1 + s * z"] }
model = { kind = "statistic", target = "mean(x)", truth = 1 }
method = [{ kind = "percentile" }, { kind = "percentile-t" }]`)
	var stdout, stderr bytes.Buffer
	code := Run(t.Context(), []string{"check", file}, &stdout, &stderr)
	got := stderr.String()
	for _, want := range []string{`"percentile-t" failed for mean(x) in all`, "where s = 0", "1 other cell(s): degenerate"} {
		if code != 0 || strings.Count(got, "\n") != 1 || !strings.Contains(got, want) {
			t.Errorf("exit %d, and %q lacks %q", code, got, want)
		}
	}
}
