package suite

import (
	"math"
	"runtime"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"mcrun/internal/input/registry"
	"mcrun/internal/stored/tally"
)

// These are small inputs on which other bootstrap packages have failed their users.

func statisticOf(t *testing.T, x []float64, target, top string, methods ...string) []tally.Outcome {
	t.Helper()
	return onData(t, "x", [][]float64{x}, top, "kind = 'statistic', target = '"+target+"'", methods...)
}

func TestTheMeanOfEqualValues(t *testing.T) {
	out := statisticOf(t, slices.Repeat([]float64{0.1}, 35), "mean(x)", "", "kind = 'percentile'", "kind = 'basic'", "kind = 'bca'", "kind = 'percentile-t'")
	wantLimits(t, "percentile", out[0], 0.1, 0.1, 0)
	wantLimits(t, "basic", out[1], 0.1, 0.1, 0)
	for _, o := range out[2:] {
		if !strings.HasPrefix(o.Reason, "degenerate") {
			t.Errorf("got %+v", o)
		}
	}
}

func TestBCaStatesItsFallbacks(t *testing.T) {
	for target, want := range map[string]string{"median(x)": "acceleration is taken as zero", "min(x)": "only ties lie on one side"} {
		if o := statisticOf(t, []float64{1, 2, 2, 2, 3}, target, "", "kind = 'bca'")[0]; !strings.Contains(strings.Join(o.Warnings, ""), want) || !(o.Length >= 0) {
			t.Errorf("%s: got %+v", target, o)
		}
	}
	if o := statisticOf(t, []float64{1, 2, 2, 2, 3}, "min(x)", "", "kind = 'bca', quantile = 'r-boot'")[0]; !strings.Contains(o.Reason, "lie on one side") {
		t.Errorf("got %+v", o)
	}
}

func TestEveryMethodFollowsScaleAndShift(t *testing.T) {
	var methods []string
	for kind := range registry.Method.Kinds() {
		if _, err := tryBench("", gvProcess(9, 1), "kind = 'ols', formula = 'y ~ 1', target = 'coef(intercept)'", "kind = '"+kind+"'"); err == nil {
			methods = append(methods, "kind = '"+kind+"'")
		}
	}
	for model, methods := range map[string][]string{
		"kind = 'ols', formula = 'x ~ 1', target = 'coef(intercept)'": methods,
		"kind = 'statistic', target = 'mean(x)'":                      {"kind = 'wald'", "kind = 'normal'", "kind = 'basic'", "kind = 'bca'", "kind = 'percentile-t'"},
		"kind = 'statistic', target = 'median(x)'":                    {"kind = 'percentile'", "kind = 'bc'", "kind = 'percentile-t'"},
	} {
		run := func(scale, shift float64) []tally.Outcome {
			x := floats.ScaleTo(make([]float64, 12), scale, small[0])
			floats.AddConst(shift, x)
			return onData(t, "x", [][]float64{x}, ninety, model, methods...)
		}
		scaled, shifted := run(10, 0), run(1, 1e9)
		for i, o := range run(1, 0) {
			wantLimits(t, model+methods[i], scaled[i], 10*o.Lower, 10*o.Upper, 1e-5)
			wantLimits(t, model+methods[i], shifted[i], 1e9+o.Lower, 1e9+o.Upper, 1e-5)
		}
	}
}

// With five clusters, one draw in 32 is the sample itself, and one its mirror image.
func TestWildTiesOnFiveClusters(t *testing.T) {
	b := newBench(t, "draws = 9999", clustered(5), clusterModel+", variance = 'cluster'", isTest+"kind = 'wald', resample = 'wild', tails = 'symmetric', null = 50")
	for replication := 1; replication <= 20; replication++ {
		if o := b.run(replication)[0]; o.PValue < 2./32-0.01 {
			t.Errorf("replication %d: P = %v", replication, o.PValue)
		}
	}
}

// So a symmetric 95% test on four clusters rejects nowhere.
func TestATestThatRejectsNowhereGivesAnUnboundedSet(t *testing.T) {
	o := newBench(t, "", clustered(4), clusterModel+", variance = 'cluster'", "kind = 'inversion', resample = 'wild', tails = 'symmetric'").run(1)[0]
	wantLimits(t, "four clusters", o, math.Inf(-1), math.Inf(1), 0)
}

func TestBCaForAMillionRows(t *testing.T) {
	b := newBench(t, "level = 0.9\ndraws = 199", "kind = 'iid', n = 1_000_000, distribution = 'normal'", "kind = 'statistic', target = 'mean(x)'", "kind = 'bca'")
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	o := b.run(1)[0]
	runtime.ReadMemStats(&after)
	if bytes := after.TotalAlloc - before.TotalAlloc; !within(o.Length, 2*1.645e-3, 7e-4) || bytes > 100e6 {
		t.Errorf("got %+v with %d bytes", o, bytes)
	}
}
