package study

import (
	"cmp"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"
	"testing"

	"mcrun/internal/input/registry"
	"mcrun/internal/stored/tally"
)

// otherValues are values to try for each key that a method, a test or a scheme may ask for.
var otherValues = map[string][]string{
	"tails": {`"lower"`}, "critical": {`"t"`}, "quantile": {`"type7"`}, "limits": {"false"}, "draws": {"39"},
	"variance": {`"hc0"`, `"hc3"`, `"ml"`}, "inner_draws": {"19"}, "bias_correct": {"true"}, "scan": {"0.05"},
	"statistic": {`"lm"`, `"lr"`}, "steps": {"1"}, "residuals": {`"restricted"`, `"unrestricted"`},
	"fast_double": {"true"}, "rescale": {`"none"`, `"leverage"`, `"df"`}, "weights": {`"webb"`},
	"block": {`"circular"`}, "block_length": {"7"}, "m": {"30"}, "rate": {"0.3"}, "design": {`"fixed"`},
	"start": {`"random"`}, "recentre": {"false"}, "interval": {`"percentile-t"`}, "bias": {`"pope"`}, "bias_draws": {"9"}, "nested": {"true"},
	"df": {"3"}, "form": {`"nr2"`}, "interpolate": {"true"}, "strata": {`"y"`}, "distribution": {`"normal"`}, "let": {`"?"`},
	"from": {`"wald"`}, "null": {"0.7"}, "joint": {"true"}, "impose_null": {"false", "true"},
}

// identities are the keys that may change nothing here, with the reason. Each pattern is
// matched against "design | table | key = value".
var identities = map[string]string{
	`^(logit|probit|poisson|likelihood) .* variance = "ml"$`:     "a likelihood has no divisor to choose",
	`^likelihood . kind = "l[mr]".* impose_null = `:              "a Weibull's logarithm has a location and a scale, so these are pivots",
	`("percentile-t|"inversion|function|resample).* = "ml"$`:     "a constant factor cancels between sample and draws",
	`^(gmm|statistic|lp) . kind = "percentile-t".* = "hc0"$`:     "so does the factor n/(n − k) of their default",
	`("score"|function", resample = "pairs") . variance = "hc0"`: "that is the variance in use",
	`^(ols|ar).*"inversion".* statistic = "l[mr]"$`:              "in a linear model these rise with the Wald statistic",
	`^(ols|ar|var).* rescale = "(none|df)"$`:                     "in a linear model a pivot is free of the errors' scale",
	`"estimating-function".* rescale = "(none|df)"$`:             "its statistic is free of the errors' scale",
	`^ols.*"(normal|parametric)" . residuals = `:                 "they set only the scale of Gaussian errors",
	`^ols.*"(normal|parametric|residual)" . impose_null = `:      "the errors of a linear estimate are free of the truth",
	`^nls . kind = "lm".* (steps|rescale|residuals) = `:          "this design is linear once its target is held",
	`^statistic . kind = "calibrated".*"block" . quantile`:       "with so few draws, both rules can pick the extreme ones",
	`"projection" . from = "wald"`:                               "the ellipsoid of one parameter is its Wald interval",
}

// A keyTrial is a spec as it runs.
type keyTrial struct {
	settings         map[string]string
	warnings, result string
	amongDraws       bool // some P value is neither 0 nor 1
}

// trySpec returns nil for a spec that is refused. The result has a search's steps, and no standard error.
func trySpec(text string, settings ...string) *keyTrial {
	s, err := Parse("x.toml", []byte("replications = 2\nseed = 1\nlevel = 0.9\ndraws = 19\n"+text), settings...)
	if err != nil {
		return nil
	}
	trial := &keyTrial{settings: s.plan.Settings, warnings: strings.Join(s.Warnings(), "\n")}
	c, _ := s.Cell(0)
	for n := 1; n <= 2; n++ {
		_, outcomes := c.Replicate(n)
		for _, o := range outcomes {
			trial.result += fmt.Sprintf("%v %.9g;", o.Verdict, []float64{o.Lower, o.Upper, o.PValue, o.Statistic, o.Truth, o.Estimate})
			trial.amongDraws = trial.amongDraws || o.PValue > 0 && o.PValue < 1
			if strings.Contains(text, "inversion") {
				trial.result += fmt.Sprint(o.Iterations)
			}
			if strings.HasPrefix(o.Reason, tally.Panic) {
				panic(text + o.Reason)
			}
		}
	}
	return trial
}

func (t *keyTrial) differs(from *keyTrial) bool {
	return t == nil || t.result != from.result || t.warnings != from.warnings
}

func TestNoKeyOfAMethodIsSilentlyIgnored(t *testing.T) {
	count := 0
	for _, design := range slices.Sorted(maps.Keys(designs)) {
		for i, kinds := range []map[string]string{builtInMethods, registry.Test.Kinds()} {
			for _, kind := range slices.Sorted(maps.Keys(kinds)) {
				for _, scheme := range schemeLetters {
					count++
					if testing.Short() && count%23 != 0 || strings.HasPrefix(kinds[kind], "another name") {
						continue
					}
					table := fmt.Sprintf("kind = %q", kind)
					if kind == "calibrated" {
						table += ", inner_draws = 19"
					}
					if scheme[0] != "" {
						table += fmt.Sprintf(", resample = %q", scheme[0])
					}
					auditTable(t, design, []string{"method", "test"}[i], table)
				}
			}
		}
	}
	for _, table := range []string{
		`kind = "calibrated"`, `kind = "inversion", statistic = "lr"`, `kind = "kilian", interval = "basic"`,
		`kind = "projection", from = "percentile"`, `kind = "projection", from = "lr"`,
	} {
		auditTable(t, "ar", "method", table)
	}
	auditTable(t, "gmm", "method", `kind = "projection", from = "klm"`)
}

// auditTable gives each key that the table could have another value.
func auditTable(t *testing.T, design, section, table string) {
	spec := func(more string) string {
		return fmt.Sprintf("%s\n%s = [{ %s%s }]", designs[design], section, table, more)
	}
	base := trySpec(spec(""))
	if base == nil {
		return
	}
	for _, setting := range slices.Sorted(maps.Keys(base.settings)) {
		_, key, own := strings.Cut(setting, `".`)
		if !own || key == "label" || key == "resample" || strings.Contains(table, key+" =") {
			continue
		}
		if otherValues[key] == nil {
			t.Errorf("%s: give otherValues one for %q", table, key)
		}
		for _, value := range otherValues[key] {
			change := key + " = " + value
			slow := key == "fast_double" && section == "method" && design != "ols" // the tests try it with the rest
			beyond := key == "interpolate" && !base.amongDraws
			if slow || beyond || value == base.settings[setting] || trySpec(spec(", "+change)).differs(base) {
				continue
			}
			line := design + " | " + table + " | " + change
			matches := func(pattern string) bool { return regexp.MustCompile(pattern).MatchString(line) }
			if !slices.ContainsFunc(slices.Collect(maps.Keys(identities)), matches) {
				t.Errorf("ignored: %s", line)
			}
		}
	}
}

// A keyCase is a [dgp] and a [model] table, with another value for each key that they could have.
type keyCase struct {
	process, model, method string
	others                 map[string]string
}

func (c keyCase) spec() string {
	return fmt.Sprintf("dgp = { %s }\nmodel = { %s }\nmethod = [{ %s }]", c.process, c.model, cmp.Or(c.method, `kind = "wald"`))
}

// sharedValues serve every process and model that has the key.
var sharedValues = map[string]string{
	"dgp.n": "50", "dgp.errors": `"t(5)"`, "dgp.sigma": "2", "dgp.start": "3", "dgp.rho": "0.2", "dgp.burn_in": "5",
	"dgp.fixed": `["x"]`, "model.truth": "9", "model.variance": `"hc0"`, "model.lags": "2", "model.intercept": "false",
	"model.trend": "true", "model.augment": "true", "dgp.theta": "0.4",
	"model.cluster": `"y"`, "model.weights": `"g"`, "model.leverage": `"controls"`, "dgp.panel": "true",
}

// describesInput are the keys that say what is studied, or how a file is read. Other tests cover those.
var describesInput = []string{
	"kind", "target", "formula", "equations", "residual", "moments", "column", "columns", "file", "groups",
	"label", "let", "loglik",
}

func TestNoKeyOfAProcessOrModelIsSilentlyIgnored(t *testing.T) {
	const formula = `kind = "formula", n = 40, equations = ["x ~ normal", "g = i % 8", "u ~ normal", "y = x > u"]`
	regressors := func(kind string) string {
		return fmt.Sprintf(`kind = %q, formula = "y ~ x", target = "coef(x)", truth = 1`, kind)
	}
	ols := map[string]string{"model.cluster": `"g"`, "model.at": "{ x = 1 }"}
	tried := map[string]bool{}
	for _, c := range []keyCase{
		{`kind = "ar", n = 40, rho = 0.5`, `kind = "ar", target = "irf(2)"`, "", map[string]string{"dgp.constant": "1", "dgp.start": "30"}},
		{`kind = "ar", n = 40, rho = 0.5`, `kind = "ar", target = "constant"`, "", map[string]string{"dgp.constant": "1"}},
		{`kind = "var", n = 40, coefficients = [[0.5, 0], [0.3, 0.5]]`, `kind = "var", target = "oirf(2, 1, 1)"`, "",
			map[string]string{"dgp.coefficients": "[[0.2, 0], [0.3, 0.5]]", "dgp.covariance": "[[1, 0.5], [0.5, 1]]",
				"dgp.theta": "[[0.2, 0], [0.3, 0.5]]"}},
		{`kind = "arma", n = 40, rho = 0.5, theta = 0.1`, `kind = "lp", target = "oirf(2)"`, `kind = "percentile-t"`,
			map[string]string{
				"dgp.constant": "1", "dgp.start": "30", "model.bias_correct": "false", "model.recentre": "false",
				"model.bandwidth": "9", "model.prewhiten": "true", "model.adjust": "true",
			}},
		{`kind = "iid", n = 40, distribution = "normal"`, `kind = "statistic", target = "mean(x)"`, "",
			map[string]string{"dgp.distribution": `"t(5)"`, "model.cluster": `"x"`, "model.se": `"sd(x)"`}},
		{formula, `kind = "likelihood", formula = "y ~ bernoulli(pnorm(a + x * b))", start = { a = 0, b = 0 }, target = "b", truth = 1`, "",
			map[string]string{
				"model.start": "{ a = 0, b = 1e300 }", "model.lower": "{ a = 0 }", "model.upper": "{ b = 0.1 }",
				"model.information": `"expected"`,
			}},
		{formula, regressors("poisson"), "", nil},
		{`kind = "gregory-veall", n = 40, gamma = 1`,
			`kind = "nls", formula = "y = a + b^2 * x1", start = { a = 1, b = 1 }, target = "a + b", truth = 2`, "",
			map[string]string{"dgp.gamma": "2", "dgp.delta": "2", "dgp.alpha": "2", "dgp.regressors": `"fixed"`, "model.start": "{ a = 1, b = -1 }"}},
		{`kind = "iv-share", n = 40`,
			`kind = "gmm", residual = "logit(y) - b1^2 * x1 - b2 * x2", start = { b1 = 1, b2 = 1 }, instruments = ["z1", "z2", "z3"], target = "b1"`, "",
			map[string]string{
				"dgp.k": "3", "dgp.instruments": "4", "dgp.beta": "2", "dgp.strength": "2", "model.weight": `"identity"`,
				"model.instruments": `["z1", "z2"]`, "model.start": "{ b1 = -1, b2 = 1 }",
			}},
		{formula, `kind = "iv", formula = "y ~ x", instruments = ["u", "g"], target = "coef(x)", truth = 1`, "",
			map[string]string{"model.estimator": `"liml"`, "model.instruments": `["u"]`}},
		{formula, regressors("logit"), "", nil},
		{formula, regressors("probit"), "", nil},
		{formula, regressors("ols"), "", ols},
		{formula, regressors("ols") + `, variance = "hc1"`, "", ols},
		{formula, regressors("ols"), `kind = "lr"`, ols},
		{formula, regressors("ols"), `kind = "inversion", statistic = "lr", resample = "wild"`, ols},
	} {
		base := trySpec(c.spec())
		if base == nil {
			t.Fatalf("refused: %s", c.spec())
		}
		tried[base.settings["model.kind"]] = true
		for setting := range base.settings {
			table, key, _ := strings.Cut(setting, ".")
			if table != "dgp" && table != "model" || slices.Contains(describesInput, key) {
				continue
			}
			value := cmp.Or(c.others[setting], sharedValues[setting])
			invariant := (key == "sigma" || key == "constant") && strings.Contains(c.model, "irf(2)")
			invariant = invariant || key == "adjust" // a constant factor cancels between sample and draws
			if value == "" {
				t.Errorf("%s: give %s another value", c.spec(), setting)
			} else if !invariant && !trySpec(c.spec(), setting+"="+value).differs(base) {
				t.Errorf("%s\nignores %s = %s", c.spec(), setting, value)
			}
		}
	}
	for kind := range builtInModels {
		if !tried[fmt.Sprintf("%q", kind)] {
			t.Errorf("the model %s is missing from this test", kind)
		}
	}
}

func TestKeysThatOthersMakeIdleAreWarnedOf(t *testing.T) {
	const predicts = `dgp = { kind = "gregory-veall", n = 30, gamma = 1 }
model = { kind = "ols", formula = "y ~ x1", at = { x1 = 1 }, target = "prediction", truth = 2 }`
	robust := strings.Replace(designs["ols"], "truth = 1", `truth = 1, variance = "hc1"`, 1)
	for _, c := range []struct{ design, entry, want string }{
		{designs["ar"], `method = [{ kind = "inversion", limits = false, scan = 0.1 }]`, "method.scan"},
		{predicts, `method = [{ kind = "wald" }]`, "model.truth"},
		{robust, `test = [{ kind = "lr" }]`, "LR statistic ignores"},
		{robust, `test = [{ kind = "lr", joint = true, resample = "pairs" }]`, "LR statistic ignores"},
		{robust, `method = [{ kind = "projection", from = "lr" }]`, "LR statistic ignores"},
		{robust, `method = [{ kind = "percentile-t", resample = "score" }]`, `and not "hc1"`},
		{robust, `method = [{ kind = "lr", variance = "classical" }, { kind = "lm" }, { kind = "percentile", resample = "score" }]`, ""},
		{robust, `method = [{ kind = "percentile-t", resample = "score", variance = "hc0" }]`, ""},
		{designs["ols, clustered"], `method = [{ kind = "wald", variance = "hc1" }, { kind = "wald", label = "w" }]`, ""},
		{designs["nls"], `method = [{ kind = "inversion", steps = 2 }]`, ""},
		{designs["statistic"], `method = [{ kind = "basic", resample = "m-out-of-n", rate = 1 }]`, ""},
	} {
		got := trySpec(c.design + "\n" + c.entry).warnings
		if !strings.Contains(got, c.want) || c.want == "" && got != "" {
			t.Errorf("%s: got %q, want %q", c.entry, got, c.want)
		}
	}
}
