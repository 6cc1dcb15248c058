package suite

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"mcrun/internal/inference/interval"
	"mcrun/internal/numeric/purpose"
	"mcrun/internal/stored/tally"
)

// An interval excludes a value exactly when the matching test rejects it.
func TestDuality(t *testing.T) {
	r := rand.New(rand.NewPCG(5, 5))
	choose := func(options ...string) string { return options[r.IntN(len(options))] }
	var verdicts [2]int
	for trial := range 300 {
		errors := "resample = " + choose("'residual'", "'normal'", "'wild'", "'wild', weights = 'mammen'")
		anyScheme, statistic := choose(errors, "resample = 'pairs'", "resample = 'm-out-of-n', m = 15"), choose("'wald'", "'lm'", "'lr'")
		pair := [][2]string{
			{"kind = 'wald', critical = 't'", "kind = 'wald', critical = 't'"}, {"kind = 'lm'", "kind = 'lm'"}, {"kind = 'lr'", "kind = 'lr'"},
			{"kind = 'basic', " + anyScheme, "kind = 'estimate', impose_null = false, " + anyScheme},
			{"kind = 'percentile-t', " + anyScheme, "kind = 'wald', impose_null = false, " + anyScheme},
			{"kind = 'inversion', statistic = " + statistic + ", " + errors, "kind = " + statistic + ", " + errors},
		}[r.IntN(6)]
		tails := ", tails = " + choose("'equal'", "'symmetric'", "'lower'", "'upper'")
		model := choose(asProduct, "kind = 'ols', formula = 'y ~ x1 + x2', target = 'coef(x1)'") + ", variance = " + choose("'classical'", "'hc3'")
		b := newBench(t, "draws = 199\nlevel = "+choose("0.8", "0.9"), gvProcess(40, 2), model, pair[0]+tails, isTest+pair[1]+tails+", label = 'test'")
		first := b.run(trial + 1)[0]
		for _, value := range []float64{first.Lower, first.Upper} {
			for _, step := range []float64{-1e-4, 1e-4, r.NormFloat64()} {
				if b.truths[0] = value + step*first.StdErr; math.IsInf(value, 0) {
					continue
				}
				out := b.apply(trial + 1)
				covers, accepts := out[0].Verdict == tally.Covers, out[1].Verdict == tally.Covers
				// Beyond a limit a test may accept again, but then the interval says so.
				if out[0].Verdict == tally.Failure || out[1].Verdict == tally.Failure || covers != accepts && len(out[0].Warnings) == 0 {
					t.Errorf("trial %d: %s%s: %+v", trial, pair, tails, out)
				}
				verdicts[min(len(out[0].Warnings), 1)]++
			}
		}
	}
	if verdicts[0] < 1000 || verdicts[1] > verdicts[0]/50 {
		t.Errorf("%d comparisons, and %d that a warning excused", verdicts[0], verdicts[1])
	}
}

// In a linear model the Wald and LM forms are r·F, and LR is n·log(SSR_r/SSR_u).
func TestJointTestsMatchTheFTest(t *testing.T) {
	const model = "kind = 'ols', formula = 'y ~ x1 + x2', target = ['coef(x1)', 'coef(x1) + coef(x2)']"
	var tests []string
	for _, kind := range []string{"wald", "lm", "lr"} {
		own := fmt.Sprintf("%skind = %q, joint = true, null = [1.2, 2]", isTest, kind)
		tests = append(tests, own, own+", resample = 'residual', label = '"+kind+"*'")
	}
	b := newBench(t, ninety, gvProcess(20, 1), model, tests...)
	out, s := b.run(1), b.slowGV()
	ratio := func(y []float64) float64 {
		e := slowGV{y, s.x1, s.x2}.residuals(0, 1.2*0.8, 0.8)
		floats.AddConst(-floats.Sum(e)/20, e)
		return floats.Dot(e, e) / slowGV{y, s.x1, s.x2}.ols().ssr
	}
	var draws []float64
	for j := range 199 {
		y := slowErrors("residual", 1, j, s.ols().residuals, 3)
		floats.AddScaled(floats.AddScaledTo(y, y, 1.2, s.x1), 0.8, s.x2)
		draws = append(draws, ratio(y))
	}
	for i, o := range out {
		want := []float64{17 * (ratio(s.y) - 1), 17 * (ratio(s.y) - 1), 20 * math.Log(ratio(s.y))}[i/2]
		p, critical := distuv.ChiSquared{K: 2}.Survival(want), distuv.ChiSquared{K: 2}.Quantile(0.9)
		if i%2 == 1 {
			p, critical = slowPValue(ratio(s.y), draws, interval.LowerOnly), o.Upper
		}
		if !within(o.Statistic, want, 1e-8) || !within(o.PValue, p, 1e-10) || !within(o.Upper, critical, 1e-8) {
			t.Errorf("%s: got %+v; want %v with P = %v", tests[i], o, want, p)
		}
	}
	if rows := b.Rows(); len(rows) != 6 || rows[0].Target != "coef(x1), coef(x1) + coef(x2)" {
		t.Errorf("got the rows %v", rows)
	}
}

// δ = 1 and γ = 1 is the same null as that both slopes are 1.
func TestJointLMAndLRAreInvariant(t *testing.T) {
	tests := []string{isTest + "kind = 'lm', joint = true", isTest + "kind = 'lr', joint = true, resample = 'wild', steps = 8"}
	want := newBench(t, ninety, gvProcess(40, 1), "kind = 'ols', formula = 'y ~ x1 + x2', target = ['coef(x1)', 'coef(x2)']", tests...).run(1)
	for i, o := range newBench(t, ninety, gvProcess(40, 1), gregoryVeall+"target = ['delta', 'gamma']", tests...).run(1) {
		if !within(o.Statistic, want[i].Statistic, 1e-6) || !within(o.PValue, want[i].PValue, 1e-6) {
			t.Errorf("got %+v, want %+v", o, want[i])
		}
	}
}

func TestFastDoubleBootstrapMatchesTheSlowVersion(t *testing.T) {
	c := arCases[1]
	for replication := 1; replication <= 3; replication++ {
		const own = "resample = 'residual', fast_double = true, tails = 'symmetric'"
		b := newBench(t, ninety, arProcess, c.table("ar", "rho"), "kind = 'inversion', "+own, isTest+"kind = 'wald', "+own)
		out, y := b.run(replication), b.sample.Columns[0]
		pValue := func(value float64) float64 {
			size := func(y []float64) float64 { e, se := c.fit(y).delta(c.g); return math.Abs(e-value) / se }
			var first, second []float64
			for j := range 199 {
				sample := c.rebuild(y, c.fit(y).restrict(1, value), slowErrors("residual", replication, j, c.fit(y).residuals, 2))
				f, u := c.fit(sample), make([]float64, 21)
				for i, row := range slowIndexOf(purpose.Inner, replication, 32*j, 21, 21) {
					u[i] = f.residuals[row] * math.Sqrt(21./19)
				}
				first, second = append(first, size(sample)), append(second, size(c.rebuild(sample, f.restrict(1, value), u)))
			}
			slices.Sort(second)
			return slowPValue(second[198-int(math.Round(199*slowPValue(size(y), first, interval.Symmetric)))], first, interval.Symmetric)
		}
		if want := pValue(0.7); !within(out[1].PValue, want, 1e-12) {
			t.Errorf("P = %v, want %v", out[1].PValue, want)
		}
		wantBoundary(t, "inverted", out[0], interval.Symmetric, 1e-6, func(value float64) bool { return pValue(value) >= 0.1 })
	}
}
