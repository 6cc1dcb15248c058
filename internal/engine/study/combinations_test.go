package study

import (
	"cmp"
	"flag"
	"fmt"
	"maps"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"mcrun/internal/input/registry"
	"mcrun/internal/stored/tally"
)

var update = flag.Bool("update", false, "rewrite docs/combinations.md")

// These are read before other tests register their own.
var builtInModels, builtInMethods = withoutScript(registry.Model.Kinds()), withoutScript(registry.Method.Kinds())

// withoutScript leaves that kind to the tests that have an interpreter.
func withoutScript(kinds map[string]string) map[string]string {
	kinds = maps.Clone(kinds)
	delete(kinds, "script")
	return kinds
}

const regression = `dgp = { kind = "formula", n = 60, equations = ["x ~ uniform(0, 2)", "u ~ %s", "y = %s"] }` + "\n"

// designs gives each model a process for which it is right.
var designs = map[string]string{
	"statistic": `dgp = { kind = "iid", n = 60, distribution = "normal" }` + "\n" + `model = { kind = "statistic", target = "mean(x)" }`,
	"ols":       fmt.Sprintf(regression, "normal", "1 + x + u") + `model = { kind = "ols", formula = "y ~ x", target = "coef(x)", truth = 1 }`,
	"ols, clustered": `dgp = { kind = "formula", n = 60, groups = 20, equations = ["a ~ normal per group", "u ~ normal", "y = group + a + u"] }` + "\n" +
		`model = { kind = "ols", formula = "y ~ group", cluster = "group", variance = "cluster", target = "coef(group)", truth = 1 }`,
	"nls":     fmt.Sprintf(regression, "normal", "2 * exp(x) + u") + `model = { kind = "nls", formula = "y = a * exp(b * x)", start = { a = 2, b = 1 }, target = "b", truth = 1 }`,
	"logit":   fmt.Sprintf(regression, "logistic", "x - 1 > u") + `model = { kind = "logit", formula = "y ~ x", target = "coef(x)", truth = 1 }`,
	"probit":  fmt.Sprintf(regression, "normal", "x - 1 > u") + `model = { kind = "probit", formula = "y ~ x", target = "coef(x)", truth = 1 }`,
	"poisson": fmt.Sprintf(regression, "poisson(exp(x))", "u") + `model = { kind = "poisson", formula = "y ~ x", target = "coef(x)", truth = 1 }`,
	"iv": fmt.Sprintf(regression, "normal", "x + u") +
		`model = { kind = "iv", formula = "y ~ x", instruments = ["I(x^3)", "I(exp(x))"], target = "coef(x)", truth = 1 }`,
	"likelihood": fmt.Sprintf(regression, "weibull(2, exp(x))", "u") +
		`model = { kind = "likelihood", formula = "y ~ weibull(k, exp(b * x))", start = { k = 1, b = 0 }, target = "b", truth = 1 }`,
	"ar":  `dgp = { kind = "ar", n = 60, rho = 0.5 }` + "\n" + `model = { kind = "ar", target = "rho" }`,
	"var": `dgp = { kind = "var", n = 60, coefficients = [[0.5, 0], [0.3, 0.5]] }` + "\n" + `model = { kind = "var", target = "irf(2, 1, 1)" }`,
	"lp":  `dgp = { kind = "ar", n = 60, rho = 0.5 }` + "\n" + `model = { kind = "lp", augment = true, target = "irf(2)" }`,
	"gmm": `dgp = { kind = "iv-share", n = 100, k = 1 }` + "\n" +
		`model = { kind = "gmm", residual = "logit(y) - b1 * x1", instruments = ["z1", "z2", "z3"], target = "b1" }`,
}

var schemeLetters = [][2]string{
	{"", "–"}, {"pairs", "P"}, {"residual", "R"}, {"normal", "N"}, {"parametric", "A"}, {"wild", "W"}, {"block", "B"}, {"m-out-of-n", "M"}, {"score", "S"},
	{"permutation", "T"},
}

func isVariant(design string) bool { return strings.Contains(design, ",") }

// works reports whether a combination is accepted. One that is must then cover a true value most of the time.
func works(t *testing.T, design, entry string) (accepted, resamples bool) {
	s, err := Parse("x.toml", []byte("replications = 20\nseed = 1\nlevel = 0.9\ndraws = 39\n"+design+"\n"+entry))
	if err != nil {
		if !strings.Contains(err.Error(), "x.toml:7") {
			t.Errorf("%s\n%s: the refusal does not point at the method: %v", design, entry, err)
		}
		return false, false
	}
	cell, _ := s.Cell(0)
	verdicts, reason := map[tally.Verdict]int{}, ""
	for n := 1; n <= 20; n++ {
		_, outcomes := cell.Replicate(n)
		if verdicts[outcomes[0].Verdict]++; outcomes[0].Verdict == tally.Failure {
			reason += outcomes[0].Reason + "; "
		}
	}
	right := tally.Covers
	if strings.Contains(entry, "first-stage") { // whose null is false where the instruments are good
		right = tally.Excludes
	}
	if verdicts[right] < 11 || verdicts[tally.Failure] > 2 || strings.Contains(reason, tally.Panic) || strings.Contains(reason, tally.Breach) {
		t.Errorf("%s\n%s: %v %s", design, entry, verdicts, reason)
	}
	for key, value := range s.plan.Settings {
		resamples = resamples || strings.HasSuffix(key, ".resample") && value != unset
	}
	return true, resamples
}

func TestEveryCombinationWorksOrIsRefused(t *testing.T) {
	if testing.Short() {
		t.Skip("this runs about 1,600 specs")
	}
	models := slices.Sorted(maps.Keys(designs))
	if len(schemeLetters) != len(registry.Scheme.Kinds())+1 || !slices.Equal(slices.DeleteFunc(slices.Clone(models), isVariant), slices.Sorted(maps.Keys(builtInModels))) {
		t.Fatal("a model or a scheme is missing from this test")
	}
	page := "# Combinations\n\nEach letter is a `resample` that works with a method and a model. `mcrun check` refuses every other, with the reason.\n" +
		"A test runs them all, on one parameter of each model, and writes this page: `go test ./internal/engine/study -run Combination -update`.\n\n– is no bootstrap"
	for _, s := range schemeLetters[1:] {
		page += fmt.Sprintf(", %s `%s`", s[1], s[0])
	}
	page += ".\n"
	for i, kinds := range []map[string]string{builtInMethods, withoutScript(registry.Test.Kinds())} {
		section := []string{"method", "test"}[i]
		page += fmt.Sprintf("\n| `[[%s]]` | `%s` |\n|%s\n", section, strings.Join(models, "` | `"), strings.Repeat(" --- |", len(models)+1))
		for _, kind := range slices.Sorted(maps.Keys(kinds)) {
			if strings.HasPrefix(kinds[kind], "another name") {
				continue
			}
			page += "| `" + kind + "` |"
			for _, name := range models {
				page += " " + schemesOf(t, designs[name], section, kind) + " |"
			}
			page += "\n"
		}
	}
	const file = "../../../docs/combinations.md"
	if stored, _ := os.ReadFile(file); string(stored) != page && (!*update || os.WriteFile(file, []byte(page), 0o666) != nil) {
		t.Errorf("%s should be:\n%s", file, page)
	}
}

func schemesOf(t *testing.T, design, section, kind string) (letters string) {
	for _, s := range schemeLetters {
		keys := map[string]string{"calibrated": ", inner_draws = 39", "interval": `, from = "percentile"`}[kind]
		switch {
		case kind == "formula" && section == "method":
			keys = `, lower = "estimate - 2 * se"`
		case kind == "formula" && s[0] == "":
			keys = `, reject = "estimate - null > 2 * se"`
		case kind == "formula":
			keys = `, statistic = "estimate - null"`
		}
		if s[0] == "permutation" { // of a column that the target does not depend on, or else of the model's only one
			column := regexp.MustCompile(`"(\w) ~ normal per|"(u) ~`).FindStringSubmatch(design)
			keys += fmt.Sprintf(", permute = %q", cmp.Or(strings.Join(column[min(1, len(column)):], ""), "x"))
		}
		if s[0] != "" {
			keys += fmt.Sprintf(", resample = %q", s[0])
		}
		if accepted, resamples := works(t, design, fmt.Sprintf("%s = [{ kind = %q%s }]", section, kind, keys)); accepted && (s[0] != "" || !resamples) {
			letters += s[1]
		}
	}
	return letters
}
