package suite

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"mcrun/internal/inference/estimator"
	"mcrun/internal/input/keys"
	"mcrun/internal/stored/tally"
)

// An unrolled regression has no partial one, so that its programs hold every regressor.
type unrolled struct{ estimator.Model }

func (m unrolled) Capabilities() estimator.Capabilities {
	c := estimator.CapabilitiesOf(m.Model)
	c.Regression.Partial = nil
	if c.Clusters() != nil { // whose wild bootstrap then takes the loop
		c.Regression.TakesClusters = false
	}
	return c
}

func init() {
	for _, kind := range []string{"logit", "probit", "nls"} {
		estimator.Kinds.Add("looped-"+kind, "", func(k keys.Keys, d estimator.Design) estimator.Model {
			return looped{estimator.Kinds.Get(kind)(k, d)}
		})
	}
	estimator.Kinds.Add("unrolled-ols", "", func(k keys.Keys, d estimator.Design) estimator.Model {
		return unrolled{estimator.Kinds.Get("ols")(k, d)}
	})
}

func sameOutcomes(t *testing.T, process, model, kind, other string, tolerance float64, methods ...string) {
	t.Helper()
	for i := range methods {
		methods[i] += fmt.Sprintf(", label = '%d'", i)
	}
	const top = "level = 0.9\ndraws = 199"
	got := newBench(t, top, process, "kind = '"+kind+"', "+model, methods...)
	want := newBench(t, top, process, "kind = '"+other+"', "+model, methods...)
	for replication := 1; replication <= 2; replication++ {
		outcomes := got.run(replication)
		for i, o := range want.run(replication) {
			what := fmt.Sprint(model, got.Rows()[i])
			if o.Verdict == tally.Failure || o.FailedDraws != outcomes[i].FailedDraws {
				t.Errorf("%s: %d draws failed, want %d %s", what, outcomes[i].FailedDraws, o.FailedDraws, o.Reason)
			}
			if got.Rows()[i].Test && !within(outcomes[i].PValue, o.PValue, 1e-12) {
				t.Errorf("%s: P is %v, want %v", what, outcomes[i].PValue, o.PValue)
			}
			if !math.IsNaN(o.Lower) { // as it is for a fast double bootstrap
				wantLimits(t, what, outcomes[i], o.Lower, o.Upper, tolerance)
			}
		}
	}
}

const grouped = "kind = 'formula', n = %d, groups = 16, equations = ['a ~ normal per group', 'x ~ lognormal', " +
	"'w ~ normal(100 + a, 1)', 'u ~ normal(0, x)', 'y = x + w + a + u']"

// dummies has one more than the intercept leaves room for, if it has all 16.
func dummies(count int) (terms string) {
	for g := range count {
		terms += fmt.Sprintf(" + I(group == %d)", g+1)
	}
	return terms
}

func TestPartiallingOutChangesNoResult(t *testing.T) {
	const targets = "target = ['coef(x)', 'coef(x) / coef(w)', 'coef(x) + coef(w)'], truth = [1, 1, 2]"
	for _, terms := range []string{"", dummies(16)} {
		for _, variance := range []string{"'classical'", "'hc3'", "'cluster', cluster = 'group'"} {
			model := fmt.Sprintf("formula = 'y ~ x%s + w', variance = %s, ", terms, variance)
			methods := []string{
				"kind = 'percentile-t', resample = 'wild', rescale = 'leverage'",
				"kind = 'bca', resample = 'wild', weights = 'mammen'",
				"kind = 'inversion', resample = 'wild', rescale = 'df'",
				"kind = 'inversion', resample = 'wild', residuals = 'unrestricted'",
				isTest + "kind = 'wald', resample = 'wild', fast_double = true",
				"kind = 'lm'", "kind = 'lr'",
			}
			if !strings.Contains(variance, "cluster") {
				methods = append(methods, "kind = 'percentile-t', resample = 'residual'",
					"kind = 'inversion', resample = 'wild', statistic = 'lr'", "kind = 'estimating-function'",
					isTest+"kind = 'lm', resample = 'normal'")
			}
			sameOutcomes(t, fmt.Sprintf(grouped, 96), model+targets, "ols", "unrolled-ols", 2e-5, methods...)
			sameOutcomes(t, fmt.Sprintf(grouped, 96), model+"target = ['coef(x)', 'coef(w)'], truth = [1, 1]",
				"ols", "unrolled-ols", 1e-8, isTest+"kind = 'wald', joint = true, resample = 'wild'")
		}
	}
}

// So many rows are drawn a piece at a time.
func TestLongSlabsMatchTheLoop(t *testing.T) {
	if testing.Short() {
		t.Skip("the loop takes several seconds")
	}
	for _, terms := range []string{"", dummies(11)} {
		model := fmt.Sprintf("formula = 'y ~ x%s + w', variance = 'hc2', target = 'coef(x)', truth = 1", terms)
		var methods []string
		for _, scheme := range []string{"'wild'", "'wild', weights = 'normal'", "'residual'", "'normal'", "'pairs'"} {
			methods = append(methods, "kind = 'percentile-t', draws = 39, resample = "+scheme)
		}
		sameOutcomes(t, fmt.Sprintf(grouped, 16*1031), model, "ols", "looped-ols", 1e-9, methods...)
	}
}

// In small samples the draws take very different numbers of steps, and some are separated.
func TestDrawsThatStopApartMatchTheLoop(t *testing.T) {
	const process = "kind = 'formula', n = 28, equations = ['x ~ normal', 'w ~ bernoulli(0.4)', " +
		"'d ~ bernoulli(logistic(1.5 * x))', 'u ~ normal', 'y = exp(x / 2) + u']"
	for _, kind := range []string{"logit", "probit"} {
		sameOutcomes(t, process, "formula = 'd ~ x + w', variance = 'hc0', target = 'coef(x)', truth = 1", kind, "looped-"+kind, 1e-6,
			"kind = 'percentile'", "kind = 'percentile-t'", "kind = 'percentile-t', resample = 'parametric'")
	}
	sameOutcomes(t, process, "formula = 'y = a * exp(b * x)', start = {a = 1, b = 0.5}, target = 'b', truth = 1", "nls", "looped-nls", 1e-5,
		"kind = 'percentile-t', resample = 'pairs'", "kind = 'percentile-t', resample = 'wild'")
}
