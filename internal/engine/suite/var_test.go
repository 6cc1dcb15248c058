package suite

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"mcrun/dgp/stream"
	"mcrun/internal/inference/boot"
	"mcrun/internal/inference/fit"
	"mcrun/internal/inference/interval"
	"mcrun/internal/numeric/kernel"
	"mcrun/internal/numeric/linalg"
	"mcrun/internal/numeric/purpose"
	"mcrun/internal/stored/tally"
)

func varProcess(n int, b float64) string {
	return fmt.Sprintf("kind = 'var', n = %d, coefficients = [[[%v, 0], [0.5, 0.5]]], covariance = [[1, 0.3], [0.3, 1]]", n, b)
}

// The values are statsmodels 0.13's: consumption's response to income, in a VAR(2) of the first 75 log differences.
func TestLutkepohlsResponses(t *testing.T) {
	_, data, _ := strings.Cut(sharedData(t, "lutkepohl-e1.dat"), "cons\n")
	columns := numbers(t, data)
	for j, x := range columns {
		for i := range 75 {
			x[i] = math.Log(x[i+1] / x[i])
		}
		columns[j] = x[:75]
	}
	want := [][2]float64{{0.22481267, 0.11167752}, {0.26087937, 0.10820404}, {0.084573859, 0.060332334},
		{0.0013089571, 0.0011427901}, {0.0035729996, 0.0011676102}, {0.00090461487, 0.00073777659}}
	const targets = "target = ['irf(3, 2, 1)', 'irf(3, 2, 2)', 'irf(3, 2, 4)', 'oirf(3, 2, 1)', 'oirf(3, 2, 2)', 'oirf(3, 2, 4)']"
	for i, o := range onData(t, "invest income cons", columns, "", "kind = 'var', lags = 2, "+targets, "kind = 'wald'") {
		if !within(o.Estimate/want[i][0], 1, 1e-7) || !within(o.StdErr/want[i][1], 1, 1e-7) {
			t.Errorf("response %d: got %v with the error %v, want %v", i, o.Estimate, o.StdErr, want[i])
		}
	}
}

func TestVARBatchesMatchRefits(t *testing.T) {
	for _, model := range []string{"lags = 1", "lags = 2, variance = 'hc0'", "lags = 2, intercept = false, variance = 'ml'"} {
		for _, scheme := range []string{"'residual'", "'normal'", "'wild', start = 'random'"} {
			sameAsLoop(t, varProcess(40, 0.9), "kind = 'var', target = ['oirf(2, 1, 3)', 'coirf(2, 2, 2)', 'irf(1, 2, 4)'], "+model, "var", "looped-var",
				"kind = 'percentile-t', resample = "+scheme, "kind = 'percentile', resample = "+scheme)
		}
	}
}

// In a large sample every scheme's spread is the delta method's, and the estimates are near the process's own responses.
func TestVARSchemesAgreeInALargeSample(t *testing.T) {
	out := newBench(t, "draws = 1999", varProcess(4000, 0.6), "kind = 'var', target = ['oirf(2, 1, 0)', 'coirf(2, 1, 3)', 'cirf(1, 1, 2)']", "kind = 'wald', variance = 'hc0'",
		"kind = 'normal'", "kind = 'normal', resample = 'normal', label = 'a'", "kind = 'normal', resample = 'pairs', label = 'b'", "kind = 'normal', design = 'fixed', label = 'c'").run(1)
	for i, o := range out {
		if !within(o.StdErr/out[i/5*5].StdErr, 1, 0.08) || !within(o.Estimate, o.Truth, 4*o.StdErr) {
			t.Errorf("row %d: got %+v", i, o)
		}
	}
}

func TestPathsAndFixedResponses(t *testing.T) {
	b := newBench(t, ninety, varProcess(50, 0.9), "kind = 'var', target = 'oirf(1, 2, 0..4)'", "kind = 'percentile'", "kind = 'kilian', interval = 'percentile-t'")
	whole := 0
	for replication := 1; replication <= 20; replication++ {
		out := b.run(replication)
		for i, o := range out[:10] {
			if fixed := i < 2; slices.Contains(o.Warnings, tally.Fixed) != fixed || (o.Length > 0) == fixed || o.Verdict == tally.Failure {
				t.Fatalf("row %d: got %+v", i, o)
			}
		}
		all := !slices.ContainsFunc([]int{0, 2, 4, 6, 8}, func(i int) bool { return out[i].Verdict != tally.Covers })
		if (out[10].Verdict == tally.Covers) != all {
			t.Errorf("the path's verdict is %v", out[10].Verdict)
		} else if all {
			whole++
		}
	}
	if row := b.Rows()[10]; whole == 0 || whole == 20 || row.Target != "oirf(1, 2, 0..4)" {
		t.Errorf("%d paths of %v were covered", whole, row)
	}
	if _, err := tryBench("", varProcess(50, 0.9), "kind = 'var', columns = ['y2', 'y1'], target = 'oirf(1, 2, 1)'", "kind = 'wald'"); err == nil {
		t.Error("another ordering took the process's truth")
	}
	if got := newBench(t, "", arProcess, "kind = 'ar', target = 'irf(1..2)', truth = '0.5^h'", "kind = 'wald'").truths; !slices.Equal(got, []float64{0.5, 0.25}) {
		t.Errorf("the truths are %v", got)
	}
}

func correct(t *testing.T, process, model string, theta, bias []float64) (corrected []float64, explosive, shrunk int) {
	f := newBench(t, "", process, model, "kind = 'wald'").Fits[0]
	slab := func(x []float64) [][]float64 {
		columns := linalg.Columns(len(f.Params), kernel.Lanes)
		for j := range x {
			columns[j][0] = x[j]
		}
		return columns
	}
	columns := slab(theta)
	explosive, shrunk = fit.NewCorrector(f.Autoregression, len(f.Params)).Correct(columns, slab(bias), 1)
	for j := range theta {
		corrected = append(corrected, columns[j][0])
	}
	return corrected, explosive, shrunk
}

func TestKiliansStationarityRule(t *testing.T) {
	for rho, want := range map[float64][3]float64{0.9: {0.95, 0, 0}, 0.98: {0.98 + 0.39*0.05, 0, 1}, 1.01: {1.01, 1, 0}, 0.9999: {0.9999, 0, 1}} {
		got, explosive, shrunk := correct(t, arProcess, "kind = 'ar', intercept = false, target = 'rho'", []float64{rho}, []float64{-0.05})
		if !within(got[0], want[0], 1e-15) || float64(explosive) != want[1] || float64(shrunk) != want[2] {
			t.Errorf("%v: got %v, %d and %d", rho, got, explosive, shrunk)
		}
	}
}

func TestStationarityMatchesEigenvalues(t *testing.T) {
	const m, lags = 3, 3
	r := stream.New(1, 1)
	const process = "kind = 'var', n = 50, coefficients = [[0, 0, 0], [0, 0, 0], [0, 0, 0]]"
	var counts [2]int
	for range 100 {
		theta, companion := make([]float64, m*m*lags), mat.NewDense(m*lags, m*lags, nil)
		for j := range theta {
			theta[j] = 0.3 * r.Normal()
			companion.Set(j/(m*lags), j%(m*lags), theta[j])
		}
		for i := m; i < m*lags; i++ {
			companion.Set(i, i-m, 1)
		}
		var eigen mat.Eigen
		eigen.Factorize(companion, mat.EigenNone)
		want := slices.ContainsFunc(eigen.Values(nil), func(z complex128) bool { return math.Hypot(real(z), imag(z)) >= 1 })
		_, explosive, _ := correct(t, process, "kind = 'var', lags = 3, intercept = false, target = 'irf(1, 1, 1)'", theta, nil)
		if counts[explosive]++; (explosive == 1) != want {
			t.Errorf("%v: explosive is %d", theta, explosive)
		}
	}
	if min(counts[0], counts[1]) < 20 {
		t.Errorf("the cases split %v", counts)
	}
}

func TestKiliansStepsMatchTheSlowVersion(t *testing.T) {
	c := slowAR{1, true, "classical"}
	response := func(b []float64) float64 { return math.Pow(b[1], 4) }
	shrink := func(rho, bias float64) (corrected float64, adjusted bool) {
		for percent := 100.0; math.Abs(rho) < 1; percent-- {
			if corrected = rho - percent/100*bias; math.Abs(corrected) < 1 {
				return corrected, percent < 100
			}
		}
		return rho, true
	}
	draw := func(y, beta []float64, p purpose.Purpose, replication, lane int) []float64 {
		u, e := make([]float64, 30), c.fit(y).residuals
		for i, row := range slowIndexOf(p, replication, lane, 30, 30) {
			u[i] = e[row] * math.Sqrt(30./28)
		}
		return c.rebuild(y, beta, u)
	}
	biasOf := func(y []float64, p purpose.Purpose, replication, firstLane int) (bias float64) {
		beta := c.fit(y).beta
		for j := range 20 {
			bias += (c.fit(draw(y, beta, p, replication, firstLane+j)).beta[1] - beta[1]) / 20
		}
		return bias
	}
	for replication := 1; replication <= 6; replication++ {
		nested := replication == 6
		own := fmt.Sprint("kind = 'kilian', bias_draws = 20, nested = ", nested)
		b := newBench(t, ninety, "kind = 'ar', n = 30, rho = 0.95, constant = 1", c.table("ar", "irf(4)"), own, own+", interval = 'basic', label = 'b'", own+", interval = 'percentile-t', label = 't'")
		out, y := b.run(replication), b.sample.Columns[0]

		bias := biasOf(y, purpose.Bias, replication, 0)
		rho, _ := shrink(c.fit(y).beta[1], bias)
		beta := []float64{(1 - rho) * stat.Mean(y[1:], nil), rho}
		if !within(out[0].Estimate, response(beta), 1e-10) {
			t.Errorf("steps 1 and 2: the estimate is %v, want that of %v", out[0].Estimate, beta)
		}
		var errors, statistics []float64
		adjusted := 0.0
		for j := range 199 {
			sample := draw(y, beta, purpose.Bootstrap, replication, j)
			_, se := c.fit(sample).delta(response)
			if nested {
				bias = biasOf(sample, purpose.Inner, replication, 32*j)
			}
			rho, changed := shrink(c.fit(sample).beta[1], bias)
			if errors = append(errors, math.Pow(rho, 4)-response(beta)); changed {
				adjusted++
			}
			statistics = append(statistics, errors[j]/se)
		}
		// At these levels the limits run through all the draws.
		levels, sorted := "", slices.Sorted(slices.Values(errors))
		for rank := 1; rank < 100; rank++ {
			levels += fmt.Sprintf("%.2f, ", 1-float64(rank)/100)
		}
		b = newBench(t, "draws = 199\nlevel = ["+levels+"]", "kind = 'ar', n = 30, rho = 0.95, constant = 1", c.table("ar", "irf(4)"), own)
		for i, o := range b.run(replication) {
			wantLimits(t, "steps 3 and 4", o, response(beta)+sorted[i], response(beta)+sorted[198-i], 1e-9)
		}
		low, high := slowRange(errors, interval.Equal)
		wantLimits(t, "step 5, percentile", out[0], response(beta)+low, response(beta)+high, 1e-9)
		wantLimits(t, "step 5, basic", out[1], response(beta)-high, response(beta)-low, 1e-9)
		low, high = slowRange(statistics, interval.Equal)
		wantLimits(t, "step 5, percentile-t", out[2], response(beta)-out[2].StdErr*high, response(beta)-out[2].StdErr*low, 1e-6)
		if !within(out[0].Explosive+out[0].Shrunk, adjusted/199, 1e-12) || (len(out[0].Warnings) > 0) != (adjusted > 199./4) {
			t.Errorf("%v draws were adjusted; got %+v", adjusted, out[0])
		}
	}
}

func TestProjectionOfAnInterval(t *testing.T) {
	for _, rho := range []float64{-0.7, 0, 0.95} {
		process := fmt.Sprint("kind = 'ar', n = 30, rho = ", rho)
		for _, from := range []string{"inversion", "wald"} {
			in := newBench(t, ninety, process, "kind = 'ar', target = 'rho'", "kind = '"+from+"'").run(1)[0]
			a, b := in.Lower, in.Upper
			out := newBench(t, ninety, process, "kind = 'ar', target = ['irf(3)', 'irf(4)', '(rho - 0.01)^2', '1 / (rho - 0.01)']", "kind = 'projection', from = '"+from+"'").run(1)
			wantLimits(t, "an odd power", out[0], a*a*a, b*b*b, 1e-12)
			if a > 0 || b < 0 {
				wantLimits(t, "an even power", out[1], math.Pow(min(a*a, b*b), 2), math.Pow(max(a*a, b*b), 2), 1e-12)
				continue
			}
			wantLimits(t, "an even power across zero", out[1], 0, math.Pow(max(-a, b), 4), 1e-12)
			wantLimits(t, "a turning point", out[2], 0, math.Pow(max(0.01-a, b-0.01), 2), 1e-12)
			wantLimits(t, "a pole", out[3], math.Inf(-1), math.Inf(1), 0)
		}
	}
}

func TestProjectionOfAnEllipsoidMatchesBruteForce(t *testing.T) {
	c, radius := slowAR{2, true, "classical"}, math.Sqrt(distuv.ChiSquared{K: 2}.Quantile(0.9))
	for replication := 1; replication <= 20; replication++ {
		b := newBench(t, ninety, "kind = 'ar', n = 25, rho = [0.4, 0.2]", c.table("ar", "irf(1..9)"), "kind = 'projection'")
		out := b.run(replication)
		f := c.fit(b.sample.Columns[0])
		l00 := math.Sqrt(f.cov.At(1, 1))
		l10 := f.cov.At(1, 2) / l00
		lower, upper := slices.Repeat([]float64{math.Inf(1)}, 9), slices.Repeat([]float64{math.Inf(-1)}, 9)
		for i := range 101 * 1000 {
			sin, cos := math.Sincos(2 * math.Pi * float64(i%1000) / 1000)
			r := radius * float64(i/1000) / 100
			rho1, rho2 := f.beta[1]+r*l00*cos, f.beta[2]+r*(l10*cos+math.Sqrt(f.cov.At(2, 2)-l10*l10)*sin)
			for h, now, last := 0, 1.0, 0.0; h < 9; h++ {
				now, last = rho1*now+rho2*last, now
				lower[h], upper[h] = min(lower[h], now), max(upper[h], now)
			}
		}
		for h, o := range out[:9] {
			wantLimits(t, fmt.Sprint(replication, h+1), o, lower[h], upper[h], 1e-3*(upper[h]-lower[h]))
		}
	}
}

func TestALargeVARAllocatesNothingPerDraw(t *testing.T) {
	const process = "kind = 'var', n = 200, coefficients = [[0.9, 0, 0, 0], [0.2, 0.5, 0, 0], [0, 0.2, 0.5, 0], [0, 0, 0.2, 0.5]]"
	b := newBench(t, ninety, process, "kind = 'var', lags = 4, target = 'oirf(4, 1, 0..16)'", "kind = 'percentile'", "kind = 'kilian'")
	out := b.run(1)
	if n := testing.AllocsPerRun(2, func() { b.Apply(out, b.sample, boot.Replication{Seed: testSeed, Number: 1}, Lane{}) }); n > 0 || out[10].Verdict == tally.Failure {
		t.Errorf("%v allocations; %+v", n, out[10])
	}
}
