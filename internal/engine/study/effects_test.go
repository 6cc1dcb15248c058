package study

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"mcrun/internal/stored/tally"
)

// firstOutcomes returns those of a spec's first replication.
func firstOutcomes(t *testing.T, text string) []tally.Outcome {
	t.Helper()
	s, err := Parse("x.toml", []byte(text))
	if err != nil {
		t.Fatal(err, text)
	}
	c, _ := s.Cell(0)
	_, outcomes := c.Replicate(1)
	return outcomes
}

// By the Frisch–Waugh–Lovell theorem, absorbing effects changes no interval, in any unbalanced panel.
func TestAbsorbedEffectsEqualDummies(t *testing.T) {
	const spec = `replications = 1
seed = %d
draws = 99
level = 0.9
dgp = { kind = "formula", groups = %d, group_size = "3 + group * %d %% 5", panel = true, equations = [
  "a ~ normal per group", "b ~ normal per period", "z1..z2 ~ normal", "u ~ t(5)", "w ~ uniform(0.2, 3)",
  "x = 0.5 * x[-1] + 2 * z1 + z2 + a + u / 2", "y = x + 100 * a + b + u"] }
model = { %s, formula = "y ~ x %s", target = "coef(x)", truth = 1, %s }
method = [{ kind = "wald" }, { kind = "percentile-t", resample = "wild" }, { kind = "inversion", resample = "wild" }]`
	r := rand.New(rand.NewPCG(18, 18))
	variances := []string{
		`variance = "classical"`, `variance = "hc1"`, `variance = "cr0", cluster = "group"`,
		`variance = "cr2", cluster = "group"`, `variance = "cr3", cluster = "group"`, `variance = "cr1", cluster = "period"`,
	}
	for design := range 120 {
		effects, dummies := "| group", "factor(group)"
		if r.IntN(2) == 0 {
			effects, dummies = "| group + period", "factor(group) + factor(period)"
		}
		absorbing, listing := `kind = "ols"`, `kind = "ols"`
		if design%4 == 3 {
			absorbing = `kind = "iv", instruments = ["z1", "z2"]`
			listing = fmt.Sprintf(`kind = "iv", instruments = ["z1", "z2", %q]`, dummies)
		}
		keys := variances[r.IntN(len(variances))] + []string{"", `, weights = "w"`}[r.IntN(2)]
		groups, step := 7+r.IntN(9), 1+r.IntN(4)
		text := fmt.Sprintf(spec, design, groups, step, absorbing, effects, keys)
		want := firstOutcomes(t, fmt.Sprintf(spec, design, groups, step, listing, "+ "+dummies, keys))
		for i, got := range firstOutcomes(t, text) {
			near := func(a, b float64) bool { return a == b || math.Abs(a-b) <= 1e-4*want[0].StdErr }
			if !near(got.Lower, want[i].Lower) || !near(got.Upper, want[i].Upper) {
				t.Errorf("%s\nmethod %d gives %+v, and with dummies %+v", text, i+1, got, want[i])
			}
		}
	}
}

// pairedPanel has 30 groups of two rows, of which the third has no weight.
const pairedPanel = `replications = 1
seed = 1
draws = 199
dgp = { kind = "formula", n = 60, groups = 30, equations = ["x ~ normal", "y ~ normal(x, 1)", "w = group != 3"] }
model = { kind = "ols", formula = "y ~ x | group", cluster = "group", target = "coef(x)", truth = 1, %s }
method = [%s]`

// In equal clusters the small-sample factor is the same in every draw, and so cancels.
func TestPairsKeepEffectsNested(t *testing.T) {
	const method = `{ kind = "percentile-t", resample = "pairs" }`
	want := firstOutcomes(t, fmt.Sprintf(pairedPanel, `variance = "cr0"`, method))[0]
	for _, keys := range []string{`variance = "cluster"`, `variance = "cluster", count_nested = true`} {
		if got := firstOutcomes(t, fmt.Sprintf(pairedPanel, keys, method))[0]; !(math.Abs(got.Upper-want.Upper) < 1e-10) {
			t.Errorf("%s: the upper limit is %v, and with cr0 %v", keys, got.Upper, want.Upper)
		}
	}
}

func TestAClusterWithNoWeightDoesNotCount(t *testing.T) {
	methods := `{ kind = "wald", critical = "t" }, { kind = "wald", label = "cr0", variance = "cr0" }`
	o := firstOutcomes(t, fmt.Sprintf(pairedPanel, `variance = "cr1", weights = "w"`, methods))
	if ratio := o[0].StdErr / o[1].StdErr; o[0].Freedom != 28 || !(math.Abs(ratio*ratio-29./28) < 1e-12) {
		t.Errorf("got %+v", o)
	}
}

// A set holds just the values that its test accepts, also where it is in pieces.
func TestWeakSetsAgreeWithTheirTests(t *testing.T) {
	const spec = `replications = 1
seed = %d
level = 0.5
dgp = { kind = "formula", n = 60, groups = 20, equations = [
  "z1..z3 ~ normal", "u ~ normal(0, abs(z1))", "x ~ normal(%v * (z1 + z2) + u, 1)", "y = x + u"] }
model = { kind = "iv", formula = "y ~ x", instruments = ["z1..z3"], %s, target = "coef(x)", truth = 1 }
method = [{ kind = "projection", from = %[4]q }]
test = [{ kind = %[4]q }]`
	variances := []string{`variance = "classical"`, `variance = "hc1"`, `variance = "cr1", cluster = "group"`}
	for design := range 27 {
		kind := []string{"anderson-rubin", "klm", "clr"}[design/9]
		text := fmt.Sprintf(spec, design, []float64{0, 0.2, 1}[design%3], variances[design/3%3], kind)
		s, err := Parse("x.toml", []byte(text))
		if err != nil {
			t.Fatal(err)
		}
		c, _ := s.Cell(0)
		for replication := 1; replication <= 40; replication++ {
			_, o := c.Replicate(replication)
			if o[0].Reason != "" || (o[0].Verdict == tally.Covers) != (o[1].Verdict == tally.Covers) {
				t.Errorf("%s\nreplication %d: %+v", text, replication, o)
			}
		}
	}
}
