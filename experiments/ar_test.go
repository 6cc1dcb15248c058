package experiments_test

import (
	"math"
	"testing"

	"mcrun/report"
)

func wantLengths(t *testing.T, r *report.Results, want ...float64) {
	t.Helper()
	for i, m := range all(r, "mean_length") {
		if !(math.Abs(m.Value/want[i]-1) < 0.01) || m.Failed > 0 {
			t.Errorf("%s: the mean length is %v with %d failures, want %v", m.Method, m.Value, m.Failed, want[i])
		}
	}
}

// The reference values here come from a separate C program that shares no code or random numbers with mcrun.
func TestDavidsonAtFullSize(t *testing.T) {
	r := runBundled(t, "davidson2000-ar1")
	wantShares(t, all(r, "coverage"), 200_000, 182_856./200_000, 186_455./200_000, 188_802./200_000, 189_866./200_000)
	wantShares(t, all(r, "coverage"), 4e6, 0.9153, 0.9322, 0.9444, 0.9498)
	wantLengths(t, r, 0.889, 1.406, 1.015, 1.108)
	for _, m := range all(r, "covered") {
		if m.Verdict != "agrees" || m.Replications != 200_000 {
			t.Errorf("got %+v", m)
		}
	}
	if n := all(r, "iterations")[0].Value; n > 14 {
		t.Errorf("%v iterations, and the paper needs 14", n)
	}
}

func TestDavidsonWithMoreRows(t *testing.T) {
	r := runBundled(t, "davidson2000-ar1", "dgp.n=24")
	wantShares(t, all(r, "coverage"), 1e6, 0.9362, 0.9657, 0.9477, 0.9503)
	wantLengths(t, r, 0.395, 0.667, 0.417, 0.445)
}

// Given ρ the t statistic is a pivot, so the test of the true ρ has exactly its size, in either tail, up to the unit root.
func TestTheInvertedTestIsExact(t *testing.T) {
	r := runBundled(t, "ar1-unit-root", "grid.n=[9]", "method.4.limits=false", "method.4.tails=equal")
	for _, name := range []string{"miss_low", "miss_high"} {
		for _, m := range all(r, name) {
			if m.Method == "Inverted test" {
				wantShares(t, []report.Measure{m}, math.Inf(1), 0.025)
			}
		}
	}
}
