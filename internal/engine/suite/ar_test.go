package suite

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"mcrun/internal/inference/boot"
	"mcrun/internal/inference/fit"
	"mcrun/internal/inference/interval"
	"mcrun/internal/stored/tally"
)

const ninety = "level = 0.9\ndraws = 199"

var allTails = []interval.Tails{interval.Equal, interval.Symmetric, interval.LowerOnly, interval.UpperOnly}

var arCases = []struct {
	slowAR
	target, scheme string
	g              func(beta []float64) float64
}{
	{slowAR{1, false, "ml"}, "rho", "normal", func(b []float64) float64 { return b[0] }},
	{slowAR{1, true, "classical"}, "rho", "residual", func(b []float64) float64 { return b[1] }},
	{slowAR{1, true, "hc0"}, "irf(3)", "normal", func(b []float64) float64 { return b[1] * b[1] * b[1] }},
	{slowAR{2, true, "hc3"}, "rho2", "residual", func(b []float64) float64 { return b[2] }},
	{slowAR{3, false, "hc2"}, "irf(2)", "residual", func(b []float64) float64 { return b[0]*b[0] + b[1] }},
	{slowAR{2, true, "hc1"}, "constant", "normal", func(b []float64) float64 { return b[0] }},
}

const arProcess = "kind = 'ar', n = 21, rho = 0.7, constant = 2, errors = 'chisq(4)'"

func (m slowAR) table(kind, target string) string {
	return fmt.Sprintf("kind = %q, lags = %d, intercept = %v, variance = %q, target = %q", kind, m.lags, m.intercept, m.variance, target)
}

// The kernel, the compiled expressions and the generic loop all give the intervals of the slow version.
func TestARIntervalsMatchTheSlowVersion(t *testing.T) {
	for _, c := range arCases {
		for _, tails := range allTails {
			for _, kind := range []string{"ar", "looped-ar"} {
				boot := fmt.Sprintf("resample = %q, tails = %q", c.scheme, tails)
				b := newBench(t, ninety, arProcess, c.table(kind, c.target), fmt.Sprintf("kind = 'wald', critical = 't', tails = %q", tails),
					"kind = 'normal', bias_correct = true, "+boot, "kind = 'basic', "+boot, "kind = 'percentile-t', "+boot,
					"kind = 'percentile', "+strings.Replace(boot, "symmetric", "equal", 1))
				out, y := b.run(3), b.sample.Columns[0]
				f := c.fit(y)
				estimate, se := f.delta(c.g)
				var errors, statistics []float64
				for j := range 199 {
					e, s := c.fit(c.rebuild(y, f.beta, slowErrors(c.scheme, 3, j, f.residuals, len(f.beta)))).delta(c.g)
					errors, statistics = append(errors, e-estimate), append(statistics, (e-estimate)/s)
				}
				check := func(i int, centre, unit float64, draws []float64) {
					low, high := slowRange(draws, tails)
					wantLimits(t, fmt.Sprint(c.table(kind, c.target), tails, i), out[i], centre-unit*high, centre-unit*low, 1e-8)
				}
				check(0, estimate, se, quantiles(distuv.StudentsT{Sigma: 1, Nu: float64(21 - len(f.beta))}.Quantile))
				check(1, estimate-stat.Mean(errors, nil), stat.StdDev(errors, nil), quantiles(distuv.UnitNormal.Quantile))
				check(2, estimate, 1, errors)
				check(3, estimate, se, statistics)
				if floats.Scale(-1, errors); tails != interval.Symmetric {
					check(4, estimate, 1, errors)
				}
			}
		}
	}
}

// quantiles returns 199 values whose order statistics are a distribution's quantiles.
func quantiles(q func(p float64) float64) (x []float64) {
	for i := 1; i < 200; i++ {
		x = append(x, q(float64(i)/200))
	}
	x[9], x[189] = x[9]-1e-13, x[189]+1e-13 // so that the 180th size is this pair
	return x
}

// wantBoundary demands that the test accepts just inside each finite limit, and rejects just outside.
func wantBoundary(t *testing.T, what string, o tally.Outcome, tails interval.Tails, slack float64, accepts func(value float64) bool) {
	t.Helper()
	for side, limit := range map[interval.Side]float64{interval.Below: o.Lower, interval.Above: o.Upper} {
		if !slices.Contains(tails.Sides(), side) {
			if !math.IsInf(limit, int(side)) {
				t.Errorf("%s: the open side ends at %v", what, limit)
			}
		} else if step := side.Sign() * slack * o.StdErr; !fit.Finite(limit) || !accepts(limit-step) || accepts(limit+step) {
			t.Errorf("%s: the test does not start to reject at %v %s", what, limit, o.Reason)
		}
	}
}

func TestInvertedLimitsAreWhereTheTestTurns(t *testing.T) {
	for i, c := range arCases {
		j, isParameter := map[int]int{0: 0, 1: 1, 3: 2, 5: 0}[i]
		for replication := 1; replication <= 8 && isParameter; replication++ {
			tails, residuals := allTails[replication%4], []string{"unrestricted", "restricted"}[replication/5]
			method := fmt.Sprintf("kind = 'inversion', resample = %q, tails = %q, residuals = %q", c.scheme, tails, residuals)
			b := newBench(t, ninety, arProcess, c.table("ar", c.target), method, method+", limits = false, label = 'test'")
			out, y := b.run(replication), b.sample.Columns[0]
			f := c.fit(y)
			estimate, se := f.delta(c.g)
			accepts := func(value float64) bool {
				beta, e, k := f.restrict(j, value), slices.Clone(f.residuals), len(f.beta)
				if residuals == "restricted" {
					for row := range e {
						e[row] = y[row+c.lags] - floats.Dot(c.row(y, row+c.lags), beta)
					}
					k--
				}
				var statistics []float64
				for draw := range 199 {
					e, s := c.fit(c.rebuild(y, beta, slowErrors(c.scheme, replication, draw, e, k))).delta(c.g)
					statistics = append(statistics, (e-value)/s)
				}
				return slowPValue((estimate-value)/se, statistics, tails) >= 0.1
			}
			wantBoundary(t, method, out[0], tails, 1e-6, accepts)
			if (out[1].Verdict == tally.Covers) != accepts(b.truths[0]) || !math.IsNaN(out[1].Length) {
				t.Errorf("%s: without limits the outcome is %+v", method, out[1])
			}
		}
	}
}

// With a trend-like series the test rejects the estimate itself, and the interval lies wholly above it.
func TestInversionMayExcludeTheEstimate(t *testing.T) {
	b := newBench(t, "level = 0.5\ndraws = 199", "kind = 'ar', n = 50, rho = 1, start = 'zero'", "kind = 'ar', target = 'rho'", "kind = 'inversion'")
	excluded := 0
	for replication := 1; replication <= 100; replication++ {
		o := b.run(replication)[0]
		if o.Verdict == tally.Failure {
			t.Fatal(o.Reason)
		} else if o.Lower > o.Estimate {
			excluded++
		}
	}
	if excluded < 10 {
		t.Errorf("only %d intervals lie above their estimates", excluded)
	}
}

// Holding ρ³ at a value is holding ρ at its cube root.
func TestRestrictedEstimatesOfANonlinearTarget(t *testing.T) {
	b := newBench(t, ninety, arProcess, "kind = 'ar', target = ['rho', 'irf(3)', 'irf(2)']", "kind = 'wald'")
	b.run(1)
	f := b.Fits[0]
	for _, rho := range []float64{-0.4, 0.2, 0.9, 1.3} {
		want, _ := f.Restriction(0).At(rho)
		if got, err := f.Restriction(1).At(rho * rho * rho); err != nil || !floats.EqualApprox(got.Params, want.Params, 1e-7) || !within(got.LM, want.LM, 1e-6) {
			t.Errorf("at %v: got %+v, %v; want %+v", rho, got, err, want)
		}
	}
	if _, err := f.Restriction(2).At(-0.1); err != fit.ErrUnreachable {
		t.Errorf("a negative square gave %v", err)
	}
}

func TestLimitsFollowScaleAndIgnoreLevel(t *testing.T) {
	methods := []string{"kind = 'wald'", "kind = 'normal'", "kind = 'percentile'", "kind = 'basic'", "kind = 'percentile-t'", "kind = 'inversion'"}
	for _, model := range []string{"target = 'rho'", "target = 'rho1 + rho2', lags = 2, variance = 'hc1'"} {
		b := newBench(t, ninety, arProcess, "kind = 'ar', "+model, methods...)
		want := b.run(1)
		floats.Scale(10, b.sample.Columns[0])
		floats.AddConst(1e9, b.sample.Columns[0])
		for i, o := range b.apply(1) {
			wantLimits(t, model+methods[i], o, want[i].Lower, want[i].Upper, 1e-6)
		}
	}
}

func TestAConstantSeriesFailsWithAReason(t *testing.T) {
	b := newBench(t, ninety, arProcess, "kind = 'ar', target = 'rho'", "kind = 'wald'", "kind = 'inversion'")
	floats.AddConst(3, b.sample.Columns[0])
	for _, o := range b.apply(1) {
		if o.Verdict != tally.Failure || o.Reason != "the regressors are collinear: the others determine the regressor of rho" {
			t.Errorf("got %+v", o)
		}
	}
}

func TestNoAllocationOnceWarm(t *testing.T) {
	for _, c := range arCases {
		b := newBench(t, ninety, arProcess, c.table("ar", c.target), "kind = 'wald'", "kind = 'normal'", "kind = 'percentile-t'", "kind = 'inversion'")
		out := b.run(1)
		for range 300 { // until the hot code is compiled
			b.Apply(out, b.sample, boot.Replication{Seed: testSeed, Number: 1}, Lane{})
		}
		if n := testing.AllocsPerRun(5, func() { b.Apply(out, b.sample, boot.Replication{Seed: testSeed, Number: 1}, Lane{}) }); n > 0 {
			t.Errorf("%s: %v allocations", c.table("ar", c.target), n)
		}
	}
}
