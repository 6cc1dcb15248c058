package suite

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"mcrun/internal/inference/resample"
	"mcrun/internal/numeric/kernel"
	"mcrun/internal/numeric/purpose"
)

const clusterModel = "kind = 'ols', formula = 'y ~ x', cluster = 'g', target = 'coef(x)', truth = 1"

// clustered has clusters of 1, 3, 5, … rows.
func clustered(count int) string {
	return fmt.Sprintf("kind = 'formula', n = %d, equations = ['g = ceil(sqrt(i))', 'x ~ normal(g, 1)', 'y ~ normal(x + sin(9 * g), 1)']", count*count)
}

func sameAsLoop(t *testing.T, process, model, kind, looped string, methods ...string) {
	t.Helper()
	want := newBench(t, ninety, process, strings.Replace(model, "'"+kind+"'", "'"+looped+"'", 1), methods...).run(2)
	for i, o := range newBench(t, ninety, process, model, methods...).run(2) {
		wantLimits(t, fmt.Sprint(model, methods, i), o, want[i].Lower, want[i].Upper, 1e-8)
	}
}

// Sums for each cluster give what full refits do, and so do a statistic's batch and its downdated jackknife.
func TestBatchesMatchRefits(t *testing.T) {
	for _, variance := range []string{"classical", "cluster", "hc1"} {
		for _, scheme := range []string{"'pairs'", "'wild'", "'wild', weights = 'webb', rescale = 'leverage'", "'residual'"} {
			sameAsLoop(t, clustered(7), clusterModel+", variance = '"+variance+"'", "ols", "looped-ols", "kind = 'percentile-t', resample = "+scheme, "kind = 'bca', resample = "+scheme)
		}
	}
	for _, scheme := range []string{"'pairs'", "'block', block = 'stationary'", "'m-out-of-n'"} {
		sameAsLoop(t, clustered(6), "kind = 'statistic', target = ['cor(x, y)', 'sd(y) / mean(x)', 'var(x) + mean(x * y)'], truth = [0, 0, 0]",
			"statistic", "looped-statistic", "kind = 'percentile-t', resample = "+scheme, "kind = 'bca', resample = "+scheme)
	}
	sameAsLoop(t, clustered(131), "kind = 'statistic', target = 'sd(y)', truth = 0", "statistic", "looped-statistic", "kind = 'percentile-t'") // drawn in pieces
	sameAsLoop(t, clustered(6), "kind = 'statistic', target = 'quantile(y, 0.3) + max(x)', truth = 0", "statistic", "looped-statistic", "kind = 'bca'")
	for _, scheme := range []string{"'wild', weights = 'mammen'", "'wild', start = 'random'", "'residual', start = 'random'"} {
		sameAsLoop(t, arProcess, "kind = 'ar', lags = 2, target = 'irf(2)'", "ar", "looped-ar", "kind = 'percentile-t', resample = "+scheme)
	}
}

// With fixed lags, or rows that keep their lags, an autoregression is a regression on a lagged column.
func TestFixedDesignAndPairsTreatLagsAsRegressors(t *testing.T) {
	const process = "kind = 'formula', n = 30, burn_in = 5, equations = ['x = y[-1]', 'y ~ normal(0.5 * x, 1)']"
	want := newBench(t, ninety, process, "kind = 'ols', formula = 'y ~ x', target = 'coef(x)', truth = 0", "kind = 'percentile-t', resample = 'wild'", "kind = 'bca', resample = 'pairs'").run(1)
	for i, o := range newBench(t, ninety, process, "kind = 'ar', target = 'rho', truth = 0", "kind = 'percentile-t', resample = 'wild', design = 'fixed'", "kind = 'bca', resample = 'pairs'").run(1) {
		wantLimits(t, fmt.Sprint(i), o, want[i].Lower, want[i].Upper, 1e-10)
	}
}

// The delta method's variance of a smooth statistic is, in a large sample, the bootstrap's.
func TestDeltaMethodAgreesWithTheBootstrap(t *testing.T) {
	out := newBench(t, "draws = 3999", clustered(50), "kind = 'statistic', target = ['cor(x - g, y - g)', 'sd(y)', 'var(x) / mean(y)'], truth = [0, 0, 0]", "kind = 'wald'", "kind = 'normal'").run(1)
	for i := 0; i < len(out); i += 2 {
		if !within(out[i].StdErr/out[i+1].StdErr, 1, 0.04) {
			t.Errorf("target %d: %v against %v", i/2, out[i].StdErr, out[i+1].StdErr)
		}
	}
}

func readScheme(t *testing.T, keys string) resample.Scheme {
	b := newBench(t, "", gvProcess(9, 1), asProduct, "kind = 'normal', "+keys)
	return b.entries[0].bootstrap.Scheme()
}

func TestWildWeightsHaveTheirMoments(t *testing.T) {
	for weights, want := range map[string][2]float64{"rademacher": {0, 1}, "normal": {0, 3}, "mammen": {1, 2}, "webb": {0, 7. / 6}} {
		w := make([]float64, 40_000*kernel.Lanes)
		readScheme(t, "resample = 'wild', weights = '"+weights+"'").Errors.Draw(w, purpose.Bootstrap.Counter(1, 1))
		for i, moment := range []float64{0, 1, want[0], want[1]} {
			if got := stat.MomentAbout(float64(i+1), w, 0, nil); !within(got, moment, 0.005*float64(1+i*i)) {
				t.Errorf("%s: moment %d is %v", weights, i+1, got)
			}
		}
	}
}

// With 100 rows the default blocks have 5. Only moving ones are short of the ends.
func TestBlocks(t *testing.T) {
	for kind, ends := range map[string]float64{"moving": 0.2 * 100 / 96, "circular": 1, "stationary": 1} {
		var breaks, first float64
		index, rows := make([]uint64, 100*kernel.Lanes), readScheme(t, "resample = 'block', block = '"+kind+"'").Rows
		for replication := range 500 {
			rows.Draw(index, 100, purpose.Bootstrap.Counter(1, replication))
			for i, row := range index {
				if i >= kernel.Lanes && row != (index[i-kernel.Lanes]+1)%100 {
					breaks++
				}
				if row == 0 {
					first++
				}
			}
		}
		if breaks, first = breaks/500/kernel.Lanes, first/500/kernel.Lanes; !within(breaks, 19.2, 0.5) || !within(first, ends, 0.04) {
			t.Errorf("%s: %v breaks, and the first row %v times", kind, breaks, first)
		}
	}
}

func TestFewerRowsAreRescaled(t *testing.T) {
	out := newBench(t, "draws = 9999", "kind = 'iid', n = 400, distribution = 'normal'", "kind = 'statistic', target = 'mean(x)'",
		"kind = 'wald'", "kind = 'normal', resample = 'm-out-of-n'", "kind = 'normal', resample = 'm-out-of-n', m = 25, rate = 1, label = 'fast'").run(1)
	if !within(out[1].StdErr/out[0].StdErr, 1, 0.03) || !within(out[2].StdErr/out[0].StdErr, 0.25, 0.01) {
		t.Errorf("got %+v", out)
	}
}

func TestNestedBootstrapsMatchTheSlowVersion(t *testing.T) {
	const inner = 40
	x := small[0]
	out := onData(t, "x", small[:1], "level = 0.8\ndraws = 199", "kind = 'statistic', target = ['mean(x)', 'median(x)']",
		"kind = 'calibrated', inner_draws = 40", "kind = 'percentile-t', inner_draws = 40")
	pick := func(x []float64, index []int) (picked []float64) {
		for _, row := range index {
			picked = append(picked, x[row])
		}
		return slices.Sorted(slices.Values(picked))
	}
	median := func(sorted []float64) float64 { return (sorted[5] + sorted[6]) / 2 }
	var means, positions, medians, statistics []float64
	for j := range 199 {
		index, u := slowIndex(1, j, 12, 12), 0.0
		var own []float64
		for k := range inner {
			again := slowIndexOf(purpose.Inner, 1, 64*j+k, 12, 12)
			for i := range again {
				again[i] = index[again[i]]
			}
			if own = append(own, median(pick(x, again))); stat.Mean(pick(x, again), nil) < out[0].Estimate {
				u += 1. / inner
			}
		}
		means, positions, medians = append(means, stat.Mean(pick(x, index), nil)), append(positions, u), append(medians, median(pick(x, index)))
		statistics = append(statistics, (medians[j]-out[2].Estimate)/stat.StdDev(own, nil))
	}
	for _, list := range [][]float64{means, positions, statistics} {
		slices.Sort(list)
	}
	at := func(p float64) float64 { return means[int(min(max(math.Round(200*p), 1), 199))-1] }
	wantLimits(t, "calibrated", out[0], at(positions[19]), at(positions[179]), 1e-9)
	se := stat.StdDev(medians, nil)
	wantLimits(t, "nested percentile-t", out[3], out[3].Estimate-se*statistics[179], out[3].Estimate-se*statistics[19], 1e-9)
}

// The errors are skewed to the right, so every bootstrap interval for a new y must reach further up than down.
func TestPredictionIntervalsFollowTheErrors(t *testing.T) {
	b := newBench(t, "level = 0.9\ndraws = 3999", "kind = 'formula', n = 3000, equations = ['x ~ normal', 'e ~ exponential', 'y = x + e']",
		"kind = 'ols', formula = 'y ~ x', at = {x = 1}, target = 'prediction'", "kind = 'percentile'", "kind = 'basic'", "kind = 'percentile-t'")
	for _, o := range b.run(1) {
		wantLimits(t, "a new y", o, 1-math.Log(0.95), 1-math.Log(0.05), 0.3)
	}
}
