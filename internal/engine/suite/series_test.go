package suite

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"
)

const (
	twoSeries = "kind = 'var', n = 70, covariance = [[1, 0.3], [0.3, 2]], " +
		"coefficients = [[[0.8, 0.1], [0.5, 0.4]], [[0, 0], [-0.2, 0.2]]]"
	oneSeries = "kind = 'ar', n = 50, rho = [0.9, -0.2], constant = 30"
)

var hacVariances = []string{
	"'newey-west', bandwidth = 'sqrt(n)'", "'newey-west', prewhiten = true", "'quadratic-spectral', adjust = true",
	"'quadratic-spectral', bandwidth = 3, prewhiten = true", "'cosine'",
}

func TestProjectionsInStagesMatchTheLoop(t *testing.T) {
	const targets = "target = ['irf(2, 1, 0..2)', 'oirf(2, 1, 5)', 'coirf(1, 2, 3)', 'oirf(2, 2, 0)', " +
		"'irf(1, 1, 1) * irf(1, 2, 9)'], "
	for _, model := range []string{
		"augment = true", "lags = 2, augment = true, trend = true, variance = 'sample'", "intercept = false",
		"lags = 3, variance = 'cosine', adjust = true, bias_correct = false", "bandwidth = 'h + 1', prewhiten = true",
		"lags = 'aic', max_lags = 4, augment = true", "lags = 'bic', max_lags = 3, adjust = true",
	} {
		methods := []string{"kind = 'percentile-t', resample = 'wild'", "kind = 'percentile-t'", "kind = 'percentile'"}
		if strings.Contains(model, "max_lags") {
			methods[1] += ", reselect = true"
		}
		if !strings.Contains(model, "trend") {
			methods[2] += ", start = 'random'"
		}
		sameOutcomes(t, twoSeries, targets+model, "lp", "looped-lp", 1e-7, methods...)
	}
}

func TestOrdersAndTrendsInABatchMatchTheLoop(t *testing.T) {
	for _, model := range []string{
		"lags = 'aic', max_lags = 4", "lags = 'bic', max_lags = 3, trend = true, variance = 'hc1'",
		"lags = 2, trend = true, augment = true, variance = 'newey-west'",
	} {
		methods := []string{"kind = 'percentile-t'", "kind = 'percentile-t', resample = 'wild'"}
		if strings.Contains(model, "max_lags") {
			methods = append(methods, "kind = 'percentile-t', reselect = true")
		}
		model += ", truth = [0, 0], target = "
		sameOutcomes(t, twoSeries, model+"['oirf(2, 1, 3)', 'cirf(1, 2, 6)']", "var", "looped-var", 1e-7,
			slices.Clone(methods)...)
		sameOutcomes(t, oneSeries, model+"['irf(3)', 'rho1']", "ar", "looped-ar", 1e-7, methods...)
	}
}

func TestHACInABatchMatchesTheLoop(t *testing.T) {
	schemes := func() []string {
		return []string{"kind = 'percentile-t', resample = 'block'", "kind = 'percentile-t', resample = 'pairs'"}
	}
	for _, variance := range hacVariances {
		keys := "truth = [0, 0], variance = " + variance
		regression := "formula = 'y2 ~ y1 + diff(y1)', target = ['coef(y1)', 'coef(intercept)'], " + keys
		sameOutcomes(t, twoSeries, regression, "ols", "looped-ols", 1e-8,
			append(schemes(), "kind = 'percentile-t', resample = 'wild'")...)
		sameOutcomes(t, twoSeries, "target = ['mean(y1)', 'cor(y1, y2)'], "+keys, "statistic", "looped-statistic", 1e-8,
			schemes()...)
	}
}

// sameLimits holds one model's intervals and tests to another's.
func sameLimits(t *testing.T, process, model, other string, methods ...string) {
	t.Helper()
	for i := range methods {
		methods[i] += fmt.Sprintf(", label = '%d'", i)
	}
	const top = "level = 0.9\ndraws = 99"
	got := newBench(t, top, process, model, methods...).run(1)
	for i, o := range newBench(t, top, process, other, methods...).run(1) {
		if !strings.Contains(methods[i], "fast_double") { // which has no critical values
			wantLimits(t, model+methods[i], got[i], o.Lower, o.Upper, 1e-5)
		}
		if o.PValue >= 0 && !within(got[i].PValue, o.PValue, 1e-8) {
			t.Errorf("%s, %s: P is %v, not %v", model, methods[i], got[i].PValue, o.PValue)
		}
	}
}

func TestAFormulaWithLagsIsRebuiltAsAnAutoregressionIs(t *testing.T) {
	methods := func() []string {
		return []string{
			"kind = 'percentile-t'", "kind = 'basic', resample = 'wild'", "kind = 'basic', design = 'fixed'",
			"kind = 'percentile-t', inner_draws = 9", "kind = 'bca', resample = 'block'",
			isTest + "kind = 'lr', resample = 'residual'", isTest + "kind = 'wald', resample = 'wild', fast_double = true",
		}
	}
	const ar = "kind = 'ar', lags = 2, trend = true, target = 'rho1 + rho2', truth = 0.7"
	sameLimits(t, oneSeries, "kind = 'ols', formula = 'y ~ trend + y[-1] + lag(y, 2)', truth = 0.7, "+
		"target = 'coef(y[-1]) + coef(lag(y, 2))'", ar, methods()...)
	sameLimits(t, oneSeries, "kind = 'ols', formula = 'diff(y) ~ trend + y[-1] + diff(y)[-1]', truth = 0.7, "+
		"target = '1 + coef(y[-1])'", ar, methods()...)
}

func TestScoresUnderTheNullAreTheSameInEveryModel(t *testing.T) {
	const ols = "kind = 'ols', formula = 'y2 ~ y1', target = 'coef(y1)', truth = 1"
	const nls = "kind = 'nls', formula = 'y2 = exp(a) + b * y1', start = { a = 0, b = 1 }, target = 'b', truth = 1"
	const gmm = "kind = 'gmm', residual = 'y2 - a - b * y1', instruments = ['1', 'y1'], target = 'b', truth = 1"
	const keys = ", variance = 'newey-west', bandwidth = 4"
	const process = "kind = 'formula', n = 60, equations = ['e ~ normal', 'u ~ normal', 'y1 = 0.5 * y1[-1] + e', " +
		"'y2 = 20 + y1 + u + u[-1]']"
	sameLimits(t, process, ols+keys, nls+keys, "kind = 'lm'", isTest+"kind = 'lm', resample = 'wild', steps = 8")
	sameLimits(t, process, ols+keys, ols+keys+", weights = '2'", "kind = 'lm'", isTest+"kind = 'lm', resample = 'wild'")
	for _, variance := range hacVariances {
		sameLimits(t, process, ols+", variance = "+variance, gmm+", variance = "+variance,
			"kind = 'wald'", "kind = 'percentile-t', resample = 'block'")
	}
}

// The bias of an AR(1) is −2ρ/n, and each deterministic term adds −(1 + ρ)/n.
func TestPopesBiasOfAnAR1(t *testing.T) {
	for terms, keys := range []string{"intercept = false", "intercept = true", "trend = true"} {
		out := newBench(t, "", "kind = 'ar', n = 50, rho = 0.4", "kind = 'ar', target = 'rho', "+keys,
			"kind = 'wald'", "kind = 'pope'").run(1)
		rho := out[0].Estimate
		if want := rho + (2*rho+float64(terms)*(1+rho))/50; !within(out[1].Estimate, want, 1e-12) {
			t.Errorf("%s: got %v, want %v", keys, out[1].Estimate, want)
		}
	}
}

func TestThePlugInBandOfIndependentAndOfIdenticalEstimates(t *testing.T) {
	const process = "kind = 'formula', n = 60, equations = ['u ~ normal', 'a = i % 3 == 0', 'b = i % 3 == 1', 'c = 1 - a - b']"
	const model = "kind = 'ols', formula = 'u ~ a + b + c - 1', truth = [0, 0, 0], target = "
	for targets, want := range map[string]float64{
		"['coef(a)', 'coef(b)', 'coef(c)']":           distuv.UnitNormal.Quantile((1 + math.Cbrt(0.95)) / 2),
		"['coef(a)', '-2 * coef(a)', 'exp(coef(a))']": distuv.UnitNormal.Quantile(0.975),
	} {
		o := newBench(t, "", process, model+targets, "kind = 'sup-t', draws = 999999").run(1)[1]
		if got := (o.Upper - o.Estimate) / o.StdErr; !within(got, want, 0.007) { // 3.5 errors of the simulation
			t.Errorf("%s: the critical value is %v, not %v", targets, got, want)
		}
	}
}

func TestTheBootstrapBandIsTheLeastBoxThatHoldsTheLevel(t *testing.T) {
	const draws, targets = 499, 5
	b := newBench(t, "level = 0.9\ndraws = 499", twoSeries, "kind = 'var', lags = 2, target = 'oirf(2, 1, 1..5)'",
		"kind = 'sup-t', resample = 'residual'")
	out := b.run(1)
	var values, sorted [targets][]float64
	for j := range values {
		d, _ := b.entries[0].bootstrap.Estimates(j)
		values[j], sorted[j] = d.Values, slices.Sorted(slices.Values(d.Values))
	}
	inside := func(rank int) (count int) {
		for i := range draws {
			holds := 1
			for j, x := range values {
				if x[i] < sorted[j][rank] || x[i] > sorted[j][draws-1-rank] {
					holds = 0
				}
			}
			count += holds
		}
		return count
	}
	rank := 0
	for float64(inside(rank+1)) >= 0.9*draws {
		rank++
	}
	for j := range targets {
		wantLimits(t, fmt.Sprint("horizon ", j+1), out[j], sorted[j][rank], sorted[j][draws-1-rank], 0)
	}
}

func TestWhatWouldBreakASeriesIsRefused(t *testing.T) {
	const ols = "kind = 'ols', target = 'coef(intercept)', truth = 0, formula = "
	const lp = "kind = 'lp', target = 'irf(2, 1, 1..3)'"
	for _, c := range [][3]string{
		{ols + "'log(y1^2) ~ y1[-1]'", "kind = 'basic'", `design = "fixed"`},
		{ols + "'y1[+2] ~ y1'", "kind = 'basic', resample = 'wild'", `design = "fixed"`},
		{ols + "'y1 ~ y2[-1]'", isTest + "kind = 'wald', resample = 'permutation', permute = 'y2'", "break this model's lags"},
		{ols + "'y1 ~ y2[-1]', cluster = 'y2'", "kind = 'wald'", "say where a lag ends"},
		{ols + "'y1 ~ y2[-0.5]'", "kind = 'wald'", "expected a lag"},
		{ols + "'y1 ~ y2'", "kind = 'wald', critical = 'fixed-b'", "go with the variance"},
		{ols + "'y1 ~ y2'", "kind = 'wald', bandwidth = 3", "unknown key"},
		{ols + "'y1 ~ y2'", "kind = 'wald', variance = 'newey-west', bandwidth = 'h'", "horizon"},
		{ols + "'y1 ~ y2'", "kind = 'wald', variance = 'newey-west', bandwidth = 0", "above 0"},
		{lp, "kind = 'basic', resample = 'pairs'", "break this model's lags"},
		{lp, "kind = 'kilian'", "has none"},
		{lp, isTest + "kind = 'wald', joint = true", "one covariance matrix"},
		{lp, "kind = 'bonferroni', from = 'percentile', draws = 99", "too small"},
	} {
		if _, err := tryBench("", twoSeries, c[0], c[1]); err == nil || !strings.Contains(err.Error(), c[2]) {
			t.Errorf("%s, %s: got %v, want %q", c[0], c[1], err, c[2])
		}
	}
}
