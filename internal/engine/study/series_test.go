package study

import (
	"fmt"
	"math"
	"testing"

	"mcrun/internal/engine/suite"
	"mcrun/internal/inference/boot"
	"mcrun/internal/stored/tally"
)

func cellOf(t *testing.T, spec string) (*Study, *Cell) {
	t.Helper()
	s, err := Parse("x.toml", []byte("replications = 100\nseed = 1\n"+spec))
	if err != nil {
		t.Fatal(err)
	}
	c, _ := s.Cell(0)
	return s, c
}

func TestLagsAndHACSideBySideAgreeWithSingleFits(t *testing.T) {
	const spec = `dgp = { kind = "formula", n = 45, burn_in = 9, equations = ["e ~ t(4)", "x = 0.7 * x[-1] + e", "y ~ normal(x, 1)"] }
model = [
  { label = "a", kind = "ols", formula = "diff(y) ~ x[-2] + trend", target = "coef(x[-2])", truth = 0, variance = %[1]s },
  { label = "b", kind = "ar", lags = 3, target = "irf(1..3)", truth = 0, variance = %[1]s },
  { label = "c", kind = "logit", formula = "I(y > 0) ~ x[-1]", target = "coef(x[-1])", truth = 0, variance = %[1]s },
]
method = [{ kind = "wald" }, { kind = "sidak", critical = "fixed-b" }]
test = [{ kind = "wald", label = "test", critical = "fixed-b" }]`
	for _, variance := range []string{
		`"newey-west", bandwidth = "n / 5"`, `"newey-west"`, `"quadratic-spectral", prewhiten = true`, `"cosine"`,
	} {
		s, c := cellOf(t, fmt.Sprintf(spec, variance))
		alone, batched := make([]tally.Outcome, len(s.plan.Rows)), 0
		for n := 1; n <= 20; n++ {
			sample, outcomes := c.Replicate(n)
			c.suite.Apply(alone, sample, boot.Replication{Seed: 1, Number: n}, suite.Lane{})
			for i, o := range outcomes {
				if c.batch.judged.Rows[i].Verdicts[0] != tally.Failure {
					batched++
				}
				want := alone[i]
				if why := disagreement(o, want); why != "" || math.Abs(o.RelativeWidth-want.RelativeWidth) > 1e-8 {
					t.Errorf("%s, %v in replication %d: %s", variance, s.plan.Rows[i], n, why)
				}
			}
		}
		if batched < 5*len(alone) {
			t.Errorf("%s: only %d outcomes came from a batch", variance, batched)
		}
	}
}

// An ARMA(1, 1) has the responses ρʰ⁻¹(ρ + θ), and the variance σ²(1 + 2ρθ + θ²)/(1 − ρ²) from its first row on.
func TestARMAHasItsResponsesAndItsStationaryStart(t *testing.T) {
	_, c := cellOf(t, `dgp = { kind = "arma", n = 30, rho = 0.6, theta = 0.5, sigma = 2, constant = 4 }
model = { kind = "lp", target = ["irf(1)", "irf(3)", "cirf(2)", "oirf(1, 1, 2)"] }
method = [{ kind = "wald" }]`)
	for i, want := range []float64{1.1, 1.1 * 0.36, 1 + 1.1 + 0.66, 2 * 0.66} {
		if got := c.suite.Models[0].Truths[i]; math.Abs(got-want) > 1e-14 {
			t.Errorf("target %d has the truth %v, not %v", i+1, got, want)
		}
	}
	const replications, variance = 20_000, 4 * (1 + 0.6 + 0.25) / 0.64
	var squares, products float64
	for n := 1; n <= replications; n++ {
		_ = c.draw(n)
		y := c.sample.Columns[0]
		squares += (y[0] - 10) * (y[0] - 10) / replications
		products += (y[0] - 10) * (y[1] - 10) / replications
	}
	tolerance := 4 * variance * math.Sqrt(2.0/replications)
	if math.Abs(squares-variance) > tolerance || math.Abs(products-(0.6*variance+4*0.5)) > tolerance {
		t.Errorf("the first rows have the variance %v and the covariance %v", squares, products)
	}
}

func TestAPanelsLagsStayInTheirGroups(t *testing.T) {
	_, c := cellOf(t, `dgp = { kind = "formula", groups = [4, 6, 9], panel = true, equations = ["x ~ normal", "y = group + 3 * x[-1]"] }
model = { kind = "ols", formula = "y ~ x[-1] + x[+1] | group", target = "coef(x[-1])", truth = 3 }
method = [{ kind = "formula", lower = "n", upper = "100 + estimate" }]`)
	if _, out := c.Replicate(1); out[0].Lower != 19-2*3 || math.Abs(out[0].Upper-103) > 1e-12 {
		t.Errorf("got %+v", out[0])
	}
}
