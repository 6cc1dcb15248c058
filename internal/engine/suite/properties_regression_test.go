package suite

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"mcrun/internal/stored/tally"
)

// A regressionDesign has the columns y and x, and its target is the coefficient of x.
type regressionDesign struct {
	*randomDesign
	kind, controls, keys string
}

func newRegressionDesign(d *randomDesign) regressionDesign {
	r := regressionDesign{randomDesign: d, kind: d.oneOf("ols", "ols", "clustered", "logit", "probit", "nls")}
	controls := d.IntN(4)
	if r.kind == "ols" && d.IntN(5) == 0 {
		controls = 12
	}
	n, variance := d.rows(2+controls), d.oneOf("classical", "ml", "hc0", "hc1", "hc2", "hc3")
	if r.kind != "ols" {
		n += 25
	}
	x := d.addRegressor("x", n)
	r.controls = d.addControls(controls, n)
	v := d.add("v", n, func(int) float64 { return 2 * d.Float64() })
	d.add("y", n, func(t int) float64 {
		switch r.kind {
		case "logit", "probit":
			return 0.5 + math.Copysign(0.5, 0.3*x[t]+d.NormFloat64())
		case "nls":
			return x[t] + math.Exp(v[t]) + 0.3*d.NormFloat64()
		}
		return x[t] + d.NormFloat64()*(1+v[t])
	})
	r.keys = "variance = '" + variance + "'"
	if r.kind == "clustered" {
		groups := 5 + d.IntN(8)
		d.add("g", n, func(t int) float64 { return float64(t % groups) })
		r.kind, r.keys = "ols", "variance = 'cluster', cluster = 'g'"
	}
	return r
}

// model writes the regression with these terms.
func (r regressionDesign) model(terms string) string {
	if r.kind != "nls" {
		return fmt.Sprintf("kind = '%s', formula = 'y ~ %s', target = 'coef(x)', %s", r.kind, terms, r.keys)
	}
	formula, start := "a + exp(h*v)", "a = 0, h = 0.9"
	for i, term := range strings.Split(terms, " + ") {
		name := fmt.Sprint("c", i)
		if term == "x" {
			name = "b"
		}
		formula, start = formula+" + "+name+"*"+term, start+", "+name+" = 0"
	}
	return fmt.Sprintf("kind = 'nls', formula = 'y = %s', start = {%s}, target = 'b', %s", formula, start, r.keys)
}

// method draws one that the model accepts. It reports whether the order of the rows matters to it.
func (r regressionDesign) method(kinds ...string) (method string, resamples bool) {
	for {
		kind := r.oneOf(kinds...)
		method = "kind = '" + strings.TrimPrefix(kind, isTest) + "'"
		resamples = r.IntN(4) > 0
		if resamples {
			method += ", resample = '" + r.oneOf("pairs", "pairs", "residual", "parametric", "wild", "block", "m-out-of-n", "score") + "'"
		}
		if kind == "calibrated" {
			method += ", inner_draws = 19"
		} else if strings.HasPrefix(kind, isTest) {
			method = isTest + method + ", null = 0.5"
		}
		process := fmt.Sprintf("kind = 'given', n = 1, columns = ['%s']", strings.Join(r.names, "', '"))
		b, err := tryBench(fewDraws, process, "truth = 0, "+r.model("x"), method)
		if err == nil {
			return method, b.entries[0].bootstrap != nil
		}
	}
}

const fewDraws = "draws = 39\nlevel = 0.8"

var everyInterval = []string{"wald", "wald", "normal", "percentile", "basic", "percentile-t", "bc", "bca", "calibrated", "lm", "lr", "estimating-function", "inversion"}

// wantSame compares two outcomes, of which the first is in other units.
func (d *randomDesign) wantSame(what string, got, want tally.Outcome, unit float64) {
	same := func(got, want, size float64) bool {
		return got == want || math.IsNaN(got) && math.IsNaN(want) || math.Abs(got-want) <= 1e-3*size
	}
	if !math.IsNaN(want.PValue) {
		got.Lower, got.Upper = got.Lower/unit, got.Upper/unit
		if same(got.PValue, want.PValue, 1) && got.FailedDraws == want.FailedDraws {
			return
		}
	}
	size := func(limit float64) float64 { return math.Abs(limit - want.Estimate) }
	if !same(got.Estimate*unit, want.Estimate, max(size(want.Lower), size(want.Upper))) || !same(got.PValue, want.PValue, 1) ||
		!same(got.Lower*unit, want.Lower, size(want.Lower)+want.Length) || !same(got.Upper*unit, want.Upper, size(want.Upper)+want.Length) {
		d.errorf("%s: got %v in [%v, %v], P %v, %d draws failed %s; want %v in [%v, %v], P %v, %d", what, got.Estimate*unit, got.Lower*unit, got.Upper*unit,
			got.PValue, got.FailedDraws, got.Reason, want.Estimate, want.Lower, want.Upper, want.PValue, want.FailedDraws)
	}
}

func TestARegressionDoesNotDependOnHowItIsWritten(t *testing.T) {
	kinds := append([]string{isTest + "wald", isTest + "lm", isTest + "lr"}, everyInterval...)
	eachRandomDesign(t, 20, 400, func(d *randomDesign) {
		r := newRegressionDesign(d)
		method, resamples := r.method(kinds...)
		terms := "x" + r.controls
		run := func(columns [][]float64, terms string) tally.Outcome {
			return d.bench(columns, fewDraws, r.model(terms), method).apply(1)[0]
		}
		what := r.model(terms) + "; " + strings.TrimPrefix(method, isTest)
		want := run(d.columns, terms)
		if !d.usable(what, want) {
			return
		}
		shift, scale := math.Round(d.size(1e2, 1e9)), math.Ldexp(1, d.IntN(80)-40)
		shifted := d.oneOf(d.names[:strings.Count(terms, "+")+1]...)
		d.wantSame(fmt.Sprint(what, "; ", shifted, " + ", shift), run(d.changed(shifted, func(x float64) float64 { return x + shift }), terms), want, 1)
		if !strings.HasPrefix(method, isTest) {
			d.wantSame(fmt.Sprint(what, "; x times ", scale), run(d.changed("x", func(x float64) float64 { return x * scale }), terms), want, scale)
		}
		if !resamples {
			d.wantSame(what+"; rows reordered", run(d.shuffled(), terms), want, 1)
		}
		if r.controls != "" {
			d.wantSame(what+"; terms reordered", run(d.columns, r.controls[3:]+" + x"), want, 1)
			d.wantSame(what+"; a redundant term", run(d.columns, terms+" + I(2 - 3*w0)"), want, 1)
		}
	})
}

func TestAOneSidedRegressionLimitLiesOnItsSide(t *testing.T) {
	eachRandomDesign(t, 30, 1000, func(d *randomDesign) {
		r := newRegressionDesign(d)
		method, _ := r.method(everyInterval...)
		model := r.model("x" + r.controls)
		both := d.bench(d.columns, fewDraws, model, method).apply(1)[0]
		if !d.usable(model+method, both) {
			return
		}
		out := d.bench(d.columns, "draws = 39\nlevel = 0.9", model, method+", tails = 'lower'", method+", tails = 'upper', label = 'upper'").apply(1)
		if out[0].Upper != math.Inf(1) || out[1].Lower != math.Inf(-1) || !nearly(out[0].Lower, both.Lower, both.Length) || !nearly(out[1].Upper, both.Upper, both.Length) {
			d.errorf("%s; %s: got [%v, %v] and [%v, %v], from [%v, %v]", model, method, out[0].Lower, out[0].Upper, out[1].Lower, out[1].Upper, both.Lower, both.Upper)
		}
	})
}

// Gregory and Veall's model is a linear one with other parameters. Its estimate may lie just across the pole at γ = 0.
func TestANonlinearFitBesideAPoleEqualsTheLinearOne(t *testing.T) {
	eachRandomDesign(t, 200, 10_000, func(d *randomDesign) {
		n, slope := 10+d.IntN(60), d.size(0.1, 10)
		x1 := d.add("x1", n, func(int) float64 { return d.NormFloat64() })
		x2 := d.add("x2", n, func(int) float64 { return d.NormFloat64() })
		y := d.add("y", n, func(t int) float64 { return 1 + slope*x1[t] + d.NormFloat64() })
		wald := func(model string) tally.Outcome { return d.bench(d.columns, "", model, "kind = 'wald'").apply(1)[0] }
		const linear = "kind = 'ols', formula = 'y ~ x1 + x2', target = "
		gamma := math.Copysign(d.size(1e-4, 1), d.NormFloat64())
		floats.AddScaled(y, gamma-wald(linear+"'coef(x2)'").Estimate, x2)

		want := wald(linear + "'coef(x1) * coef(x2)'")
		got := wald("kind = 'nls', formula = 'y = a + delta*x1/gamma + gamma*x2', " +
			"start = {a = 0, delta = 1, gamma = 1}, target = 'delta'")
		d.checked++
		if !(math.Abs(got.Lower-want.Lower)+math.Abs(got.Upper-want.Upper) < 1e-5*want.StdErr) {
			d.errorf("γ = %v: got [%v, %v], want [%v, %v]. %s", gamma, got.Lower, got.Upper, want.Lower, want.Upper, got.Reason)
		}
	})
}

// Where x is not zero its sign gives the outcome, so its coefficient is infinite, wherever it stands in the formula.
func TestASeparatingRegressorNeverHasAnEstimate(t *testing.T) {
	eachRandomDesign(t, 300, 10_000, func(d *randomDesign) {
		n, separated := 10+d.IntN(30), 1+d.IntN(4)
		d.addRegressor("w", n)
		x := d.add("x", n, func(t int) float64 {
			if t >= separated {
				return 0
			}
			return math.Copysign(d.size(0.2, 2), d.NormFloat64())
		})
		d.add("y", n, func(t int) float64 {
			if x[t] > 0 || x[t] == 0 && t%2 == 0 {
				return 1
			}
			return 0
		})
		model := fmt.Sprintf("kind = '%s', formula = 'y ~ %s', target = 'coef(x)'",
			d.oneOf("logit", "probit"), d.oneOf("x + w", "w + x"))
		floats.Scale(math.Ldexp(1, d.IntN(120)-60), x)
		o := d.bench(d.columns, "", model, "kind = 'wald'").apply(1)[0]
		d.checked++
		if !strings.Contains(o.Reason, "separate") {
			d.errorf("%s: got %v with the standard error %v. %s", model, o.Estimate, o.StdErr, o.Reason)
		}
	})
}
