package suite

import (
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"mcrun/internal/inference/interval"
	"mcrun/internal/stored/tally"
)

// An outlier is no reason to lose the spread of the other rows, in a draw or in a jackknife sample that lacks it.
func TestAnOutlierLeavesTheOtherRowsTheirSpread(t *testing.T) {
	for _, x := range [][]float64{{1e15, 0.3, 1.1, -0.7, 2.9, 0.1}, {0.3, 1e9, 1e9 + 1, 1e9 + 3, 0.1, -0.5, 1.7}} {
		spec := func(kind string) string { return "kind = '" + kind + "', target = 'log(sd(x))', truth = 0" }
		process := "kind = 'given', n = 1, columns = ['x']"
		var out [2]tally.Outcome
		for i, kind := range []string{"statistic", "looped-statistic"} {
			b := newBench(t, ninety, process, spec(kind), "kind = 'percentile-t'")
			b.sample.Columns = [][]float64{x}
			out[i] = b.apply(1)[0]
			for row, got := range b.Fits[0].Jackknife(0) {
				want := math.Log(stat.StdDev(slices.Delete(slices.Clone(x), row, row+1), nil))
				if !within(got, want, 1e-12) {
					t.Errorf("%s of %v without row %d: got %v, want %v", kind, x, row, got, want)
				}
			}
		}
		if out[0].Verdict == tally.Failure || out[0].FailedDraws != out[1].FailedDraws {
			t.Errorf("%v: the batch gives %+v, and the loop %+v", x, out[0], out[1])
		}
	}
}

func TestASeriesThatIsNotFiniteFailsOnlyItsOwnTargets(t *testing.T) {
	x := [][]float64{{0, 1, 2, 4, 5, 7, 8}}
	out := onData(t, "x", x, ninety, "kind = 'statistic', target = ['mean(log(x))', 'mean(x)']", "kind = 'percentile-t'")
	alone := onData(t, "x", x, ninety, "kind = 'statistic', target = 'mean(x)'", "kind = 'percentile-t'")[0]
	wantLimits(t, "mean(x)", out[1], alone.Lower, alone.Upper, 0)
	named := onData(t, "x", x, ninety, "kind = 'statistic', target = 'mean(log(x))'", "kind = 'wald'")[0]
	if out[0].Verdict != tally.Failure || !strings.HasSuffix(named.Reason, "not finite: log(x)") {
		t.Errorf("got %+v and %+v", out[0], named)
	}
}

func TestDrawsOfRoundingErrorHaveNoSpread(t *testing.T) {
	x := [][]float64{{0.31, 1.17, -0.73, 2.9, 0.11, 0.57, -1.9}}
	out := onData(t, "x", x, ninety, "kind = 'statistic', target = 'var(x) - var(x + 1000.1)'", "kind = 'normal'", "kind = 'bc'",
		isTest+"kind = 'wald'", isTest+"kind = 'estimate', resample = 'pairs'")
	degenerate := strings.HasPrefix(out[1].Reason, "degenerate") && strings.HasPrefix(out[2].Reason, "degenerate")
	if out[0].StdErr != 0 || !degenerate || out[3].PValue != 1 {
		t.Errorf("got %+v", out)
	}
}

// The slow version resamples the influences of a slope, (x − x̄)e/Σ(x − x̄)², and uses HC0 on both sides.
func TestScoreStudentisesBothSidesAlike(t *testing.T) {
	const n = 30
	process := "kind = 'formula', n = 30, equations = ['x ~ normal', 'e ~ normal', 'y = 1 + 2 * x + x * e']"
	for _, model := range []string{
		"kind = 'ols', formula = 'y ~ x', target = 'coef(x)'",
		"kind = 'nls', formula = 'y = a + b * x', start = { a = 0, b = 0 }, target = 'b'",
	} {
		for _, variance := range []string{"classical", "ml", "hc0", "hc1", "hc2", "hc3"} {
			b := newBench(t, ninety, process, model+", truth = 2, variance = '"+variance+"'", "kind = 'percentile-t', resample = 'score'")
			got := b.run(1)[0]
			x, y := b.sample.Column("x"), b.sample.Column("y")
			intercept, slope := stat.LinearRegression(x, y, nil, false)
			mean, spread := stat.MeanVariance(x, nil)
			influences, squares := make([]float64, n), 0.0
			for i := range x {
				influences[i] = (x[i] - mean) * (y[i] - intercept - slope*x[i]) / (spread * (n - 1))
				squares += influences[i] * influences[i]
			}
			var draws []float64
			for j := range 199 {
				var z []float64
				for _, row := range slowIndex(1, j, n, n) {
					z = append(z, influences[row])
				}
				draws = append(draws, n*stat.Mean(z, nil)/math.Sqrt((n-1)*stat.Variance(z, nil)))
			}
			low, high := slowRange(draws, interval.Equal)
			se := math.Sqrt(squares)
			wantLimits(t, model+variance, got, slope-se*high, slope-se*low, 1e-8)
		}
	}
}

func TestScoreTestsUseTheSandwichInEveryModel(t *testing.T) {
	process := "kind = 'formula', n = 80, equations = ['x ~ normal', 'e ~ normal', 'y = x > e']"
	for _, model := range []string{
		"kind = 'ols', formula = 'y ~ x', target = ['coef(x)', 'coef(intercept)']",
		"kind = 'logit', formula = 'y ~ x', target = ['coef(x)', 'coef(intercept)']",
		"kind = 'probit', formula = 'y ~ x', target = ['coef(x)', 'coef(intercept)']",
		"kind = 'ar', target = ['rho', 'constant']",
	} {
		b := newBench(t, ninety, process, model+", truth = [0.5, 0.2]",
			isTest+"kind = 'wald', joint = true, resample = 'score'", isTest+"kind = 'wald', joint = true, variance = 'hc0', label = 'hc0'")
		out := b.run(1)
		if out[0].Verdict == tally.Failure || out[0].Statistic != out[1].Statistic {
			t.Errorf("%s: got %+v", model, out)
		}
	}
}

// The maximum of n uniform draws has the bias −1/(n + 1), and the square of a mean σ²/n.
func TestMOutOfNBiasFollowsTheRate(t *testing.T) {
	for _, c := range []struct {
		target, rate string
		want         float64
	}{{"max(x)", "1", -1. / 1001}, {"(mean(x) - 0.5)^2", "1", 1. / 12000}, {"(mean(x) - 0.4)^2", "0.5", 1. / 12000}} {
		b := newBench(t, ninety, "kind = 'iid', n = 1000, distribution = 'uniform'", "kind = 'statistic', target = '"+c.target+"'",
			"kind = 'normal', bias_correct = true, resample = 'm-out-of-n', rate = "+c.rate)
		mean := 0.0
		for replication := 1; replication <= 100; replication++ {
			o, spread := b.run(replication)[0], b.Spreads()[0]
			mean += o.Bias / 100
			if spread.Bias != o.Bias || o.Estimate != spread.Estimate-o.Bias {
				t.Fatalf("%s: %+v has the bias %v in the table", c.target, o, spread.Bias)
			}
		}
		if !within(mean, c.want, 0.2*math.Abs(c.want)) {
			t.Errorf("%s: the bias is %v, want %v", c.target, mean, c.want)
		}
	}
}
