package study

import (
	"fmt"
	"math"
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"
	"testing"

	"mcrun/internal/numeric/kernel"
	"mcrun/internal/stored/tally"
)

// awkwardSpec is a small experiment with Wald rules, whose samples are often degenerate or badly conditioned.
func awkwardSpec(r *rand.Rand) string {
	pick := func(choices ...string) string { return choices[r.IntN(len(choices))] }
	draw := func() string {
		return pick("normal", "normal", "lognormal(0, 3)", "cauchy", "bernoulli(0.15)", "poisson(1)", "t(2)", "uniform")
	}
	shift := func() string { return pick("0", "0", "0", "30", "1e4", "1e9") }
	unit := func() string { return pick("1", "1", "1", "1e-7", "1e40", "1e-120") }
	equations := []string{
		"a ~ " + draw(), "b ~ " + draw(), "u ~ " + draw(), "v ~ uniform",
		fmt.Sprintf("x = %s * (a + %s)", unit(), shift()),
		fmt.Sprintf("w = %s + %s", pick("b", "b", "a + 1e-2 * b", "a + 1e-6 * b", "(i == 1)", "i^2", "log(b + 2)"), shift()),
		fmt.Sprintf("y = %s * (%s + a + %s * u)", unit(), shift(), pick("1", "1", "abs(a)", "1e-3", "1e-9", "0")),
		fmt.Sprintf("d = v < logistic(%s * a)", pick("0.3", "1", "5")),
		"g = " + pick("ceil(i / 3)", "ceil(sqrt(i))", "i % 4", "i > 3", "1", "g[-1] + (v < 0.3)"),
		fmt.Sprintf("s = %s * s[-1] + u + %s", pick("0.5", "1", "1.3"), shift()),
	}
	variance := pick("classical", "ml", "hc0", "hc1", "hc2", "hc3", "hc4")
	regressors := pick("x + w", "x + w", "w + x - 1", "x + w + I(x * w)")
	targets := pick(`["coef(x)", "coef(w)"]`, `["coef(x) / coef(w)", "coef(x)"]`, `["exp(coef(w))", "coef(x) + coef(w)"]`)
	model := pick(
		fmt.Sprintf(`kind = "ols", formula = "y ~ %s", variance = "%s", target = %s`, regressors, variance, targets),
		fmt.Sprintf(`kind = "ols", formula = "y ~ x", variance = "%s", target = ["coef(intercept)", "coef(x)"]`, variance),
		fmt.Sprintf(`kind = "%s", formula = "d ~ %s", variance = "%s", target = %s`,
			pick("logit", "probit"), regressors, variance, targets),
		fmt.Sprintf(`kind = "ar", column = "s", lags = 2, variance = "%s", target = ["rho2", "irf(3)"]`, variance),
		`kind = "statistic", target = `+pick(`["mean(x)", "var(y)"]`, `["cor(x, y)", "sd(w) / mean(u)"]`, `["mean(d)", "mean(x - a)"]`),
	)
	methods := `{ kind = "wald" }, { kind = "wald", label = "other", critical = "t", tails = "lower", variance = "hc1" }`
	tests := `{ kind = "wald", label = "test", null = 0.15 }, { kind = "wald", label = "joint", joint = true }`
	if r.IntN(3) == 0 && !strings.Contains(model, `"ar"`) {
		model = regexp.MustCompile(`variance = "\w+", `).ReplaceAllString(model, "") + `, variance = "cluster", cluster = "g"`
		methods += `, { kind = "wald", label = "t", critical = "t" }`
		tests += `, { kind = "wald", label = "t test", critical = "t" }`
	} else if r.IntN(8) == 0 {
		model, tests = `kind = "ar", column = "s", target = "irf(0..1)"`, ""
	}
	return fmt.Sprintf("replications = 100\nseed = 1\nlevel = [0.5, 0.9]\nmethod = [%s]\ntest = [%s]\n"+
		"dgp = { kind = \"formula\", n = %s, equations = [\"%s\"] }\nmodel = { %s, truth = [0.25, 0.5] }",
		methods, tests, pick("6", "12", "40", "150"), strings.Join(equations, `", "`), model)
}

func eachAwkwardCell(t *testing.T, short, full int, visit func(spec string, rows []tally.Row, build func() *Cell)) {
	if testing.Short() {
		full = short
	}
	r := rand.New(rand.NewPCG(1, 1))
	for range full {
		spec := awkwardSpec(r)
		s, err := Parse("x.toml", []byte(spec))
		if err != nil {
			t.Fatalf("%v\n%s", err, spec)
		}
		visit(spec, s.plan.Rows, func() *Cell {
			c, _ := s.Cell(0)
			return c
		})
	}
}

// disagreement says how a batch's outcome differs from that of the model's own Fit.
func disagreement(got, want tally.Outcome) string {
	const tolerance = 1e-6 // standard errors, which the larger of the two errors may reach
	near := func(a, b, unit float64) bool {
		return a == b || math.IsNaN(a) && math.IsNaN(b) || math.Abs(a-b) <= tolerance*unit
	}
	switch {
	case got.Reason != want.Reason || !slices.Equal(got.Warnings, want.Warnings):
		return "the status"
	case !near(got.Estimate, want.Estimate, want.StdErr) || !near(got.StdErr, want.StdErr, want.StdErr):
		return "the estimate"
	case !near(got.Statistic, want.Statistic, 1+math.Abs(want.Statistic)) || !near(got.PValue, want.PValue, 1):
		return "the statistic"
	case !math.IsNaN(want.PValue) && (got.Lower != want.Lower || got.Upper != want.Upper):
		return "the critical values"
	case math.IsNaN(want.PValue) && !(near(got.Lower, want.Lower, 5*want.StdErr) && near(got.Upper, want.Upper, 5*want.StdErr)):
		return "the limits"
	case got.Verdict != want.Verdict:
		return "the verdict"
	}
	return ""
}

func TestABatchOfReplicationsAgreesWithSingleFits(t *testing.T) {
	var whole, all int
	eachAwkwardCell(t, 150, 3000, func(spec string, rows []tally.Row, build func() *Cell) {
		batched, single := build(), build()
		single.batch = &batch{}
		for next := 1; next <= kernel.Lanes; {
			run := batched.Next(tally.Range{First: next, Last: kernel.Lanes})
			for i := range run.Count {
				_, want := single.Replicate(next + i)
				for row, got := range run.Outcomes(i) {
					if what := disagreement(got, want[row]); what != "" {
						t.Errorf("replication %d, %v: %s:\n%+v\n%+v\n%s", next+i, rows[row], what, got, want[row], spec)
						return
					}
				}
			}
			if run.batches != nil {
				whole += run.Count
			}
			next += run.Count
			all += run.Count
		}
	})
	t.Logf("a batch judged %d of %d replications", whole, all)
	if whole < all/10 || whole > all*9/10 {
		t.Error("so the designs do not try both ways")
	}
}

func tallyText(c *tally.Cell) string {
	text := fmt.Sprint(c.Done)
	for i := range c.Rows {
		t := &c.Rows[i]
		text += fmt.Sprint(t.Counts, t.Failures, t.Warnings, t.MissedWith)
		for j := range t.Sums {
			text += t.Sums[j].String()
		}
		for j := range t.Histograms {
			text += fmt.Sprint(t.Histograms[j].Bytes())
		}
	}
	return text
}

// However the replications are cut into batches, and on every path, the tallies are those of replaying each alone.
func TestBatchesOfAnyLengthGiveTheSameBits(t *testing.T) {
	cuts := rand.New(rand.NewPCG(2, 2))
	eachAwkwardCell(t, 25, 300, func(spec string, rows []tally.Row, build func() *Cell) {
		span := tally.Range{First: 1<<32 - 40, Last: 1<<32 + 40} // across a carry in the stream's counter
		var want tally.Cell
		alone := build()
		for r := span.Last; r >= span.First; r-- {
			_, outcomes := alone.Replicate(r)
			want.Add(rows, outcomes, r)
		}
		kernel.EachPath(func(path kernel.Path) {
			var got tally.Cell
			c := build()
			for next := span.First; next <= span.Last; {
				run := c.Next(tally.Range{First: next, Last: min(next+cuts.IntN(50), span.Last)})
				run.AddTo(&got, rows)
				next += run.Count
			}
			if tallyText(&got) != tallyText(&want) {
				t.Errorf("%v: the tallies differ\n%s", path, spec)
			}
		})
	})
}
