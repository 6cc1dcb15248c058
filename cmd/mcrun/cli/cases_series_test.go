package cli

import (
	"strings"
	"testing"
)

const overidentified = `dgp = { kind = "formula", n = 200, equations = ["z1..z4 ~ normal", "u ~ normal", ` +
	`"x ~ normal(z1 + z2 + z3 + z4 + u / 2, 1)", "y = x + u"] }
model = { kind = "gmm", start = { k = 1, m = 0 }, residual = "y - m - k * x", target = "k", truth = 1, ` +
	`instruments = ["1", "z1", "z2", "z3", "z4"], weight = "hac", variance = "cosine" }
`

func TestTimeSeriesPitfallsAreNamed(t *testing.T) {
	const wald = "\nmethod = [{ kind = 'wald' }]"
	const series = "dgp = { kind = 'ar', n = 100, rho = 0.5 }\n"
	for words, spec := range map[string]string{
		"not invertible": "dgp = { kind = 'arma', n = 100, rho = 0.5, theta = 2 }\nmodel = { kind = 'lp', target = 'irf(1)' }" + wald,
		"cross the panel's groups": "dgp = { kind = 'formula', n = 60, equations = ['group = ceil(i / 6)', 'period = i', 'y ~ normal'] }\n" +
			"model = { kind = 'ar', column = 'y', target = 'rho', truth = 0 }" + wald,
		"ignores the serial correlation": series + "model = { kind = 'ols', formula = 'y ~ 1', variance = 'newey-west', " +
			"target = 'coef(intercept)', truth = 0 }\nmethod = [{ kind = 'percentile' }]",
		"has few terms":    series + "model = { kind = 'lp', variance = 'cosine', target = 'irf(1..3)' }\nmethod = [{ kind = 'sup-t' }]",
		"does not hold":    overidentified + "method = [{ kind = 'wald', critical = 't' }]",
		"fewer terms than": strings.Replace(overidentified, `"cosine"`, `"cosine", terms = 3`, 1) + wald,
	} {
		var said strings.Builder
		Run(t.Context(), []string{"run", specFile(t, "replications = 3\nseed = 1\n"+spec), "--out", t.TempDir()}, &said, &said)
		if !strings.Contains(strings.Join(strings.Fields(said.String()), " "), words) {
			t.Errorf("%q is not in\n%s", words, &said)
		}
	}
}

func TestAModelLosesNoRowsToAnother(t *testing.T) {
	const short, long = `{ kind = "ols", formula = "y ~ x", target = "coef(x)", label = "short" }`,
		`{ kind = "ols", formula = "y ~ x + x[-5]", target = "coef(x)", label = "long" }`
	estimate := func(models string) string {
		spec := specFile(t, "method = [{ kind = 'wald' }]\nmodel = ["+models+"]")
		return csvOf(t, "interval", spec, "--data", "testdata/r/series.csv").records[0]["estimate"]
	}
	if got, want := estimate(short+", "+long), estimate(short); got != want || want == "" {
		t.Errorf("got %q beside a model with lags, and %q alone", got, want)
	}
}
