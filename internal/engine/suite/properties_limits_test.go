package suite

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"mcrun/internal/inference/interval"
	"mcrun/internal/stored/tally"
)

const z95 = 1.959963984540054

// fieller returns the piece about a/b of the r with (a − rb)² ≤ c²(vaa − 2r·vab + r²·vbb).
func fieller(a, b, vaa, vab, vbb, c float64) (lower, upper float64) {
	square, linear, constant := b*b-c*c*vbb, a*b-c*c*vab, a*a-c*c*vaa
	discriminant := linear*linear - square*constant
	if discriminant < 0 {
		return math.Inf(-1), math.Inf(1)
	}
	q := linear + math.Copysign(math.Sqrt(discriminant), linear)
	lower, upper = min(q/square, constant/q), max(q/square, constant/q)
	switch {
	case square > 0:
		return lower, upper
	case a/b >= upper:
		return upper, math.Inf(1)
	}
	return math.Inf(-1), lower
}

func nearly(got, want, unit float64) bool {
	return got == want || math.Abs(got-want) <= 1e-5*(unit+math.Abs(want)) && !math.IsInf(want, 0)
}

func TestARatioInALinearModelHasFiellersSet(t *testing.T) {
	eachRandomDesign(t, 60, 3000, func(d *randomDesign) {
		n := d.rows(4)
		x1, x2, w := d.addRegressor("x1", n), d.addRegressor("x2", n), d.addRegressor("w", n)
		top, bottom := d.size(0.05, 5)*float64(2*d.IntN(2)-1), d.size(0.01, 2)
		y := d.add("y", n, func(t int) float64 { return top*x1[t] + bottom*x2[t] + d.NormFloat64() })
		var rows [][]float64
		for t := range y {
			rows = append(rows, []float64{1, x1[t], x2[t], w[t]})
		}
		if d.IntN(3) == 0 { // a denominator within a hair of zero
			floats.AddScaled(y, -regress(y, rows, "classical").beta[2]+d.size(1e-7, 1e-2), x2)
		}
		f := regress(y, rows, "classical")
		model := "kind = 'ols', formula = 'y ~ x1 + x2 + w', target = 'coef(x1)/coef(x2)'"
		if d.IntN(3) == 0 && math.Abs(f.beta[2]) > 1e-3 {
			model = fmt.Sprintf("kind = 'nls', formula = 'y = a + c*r*x1 + c*x2 + g*w', start = {a = 0, r = %.2g, c = %.2g, g = 0}, target = 'r'",
				f.beta[1]/f.beta[2], f.beta[2])
		}
		out := d.bench(d.columns, "", model, "kind = 'lm'", "kind = 'lr'").apply(1)
		for i, c := range []float64{z95, math.Sqrt(float64(n-4) * math.Expm1(z95*z95/float64(n)))} {
			lower, upper := fieller(f.beta[1], f.beta[2], f.cov.At(1, 1), f.cov.At(1, 2), f.cov.At(2, 2), c)
			unit := math.Sqrt(f.cov.At(1, 1) / f.cov.At(2, 2))
			if o := out[i]; !d.usable(model, o) || !nearly(o.Lower, lower, unit) || !nearly(o.Upper, upper, unit) {
				d.errorf("%s, method %d: got %v in [%v, %v] %s, want [%v, %v]", model, i, o.Estimate, o.Lower, o.Upper, o.Reason, lower, upper)
			}
		}
	})
}

// nonlinearModel fills a design, and returns a model whose limits must be searched for.
func (d *randomDesign) nonlinearModel() string {
	n, noise := d.rows(4), d.size(0.03, 0.6)
	dose := func(t int) float64 { return 0.1 + 3*d.Float64() }
	respond := func(mean func(t int) float64) {
		d.add("y", n, func(t int) float64 { return mean(t) + noise*d.NormFloat64() })
	}
	switch d.IntN(6) {
	case 0:
		x, k := d.add("x", n, dose), d.size(0.2, 4)
		respond(func(t int) float64 { return 2 * x[t] / (k + x[t]) })
		return "kind = 'nls', formula = 'y = a*x/(k + x)', start = {a = 1, k = 1}, target = '" + d.oneOf("k", "k", "a", "a/k") + "'"
	case 1:
		x := d.add("x", n, dose)
		respond(func(t int) float64 { return 2 * math.Exp(-0.7*x[t]) })
		return "kind = 'nls', formula = 'y = a*exp(-b*x)', start = {a = 1, b = 1}, target = '" + d.oneOf("b", "a", "log(2)/b") + "'"
	case 2:
		n, noise = n+10, noise/3
		x := d.add("x", n, func(t int) float64 { return float64(t%6*(t%6)) / 4 })
		respond(func(t int) float64 { return 2 / (1 + math.Pow(x[t]/1.5, 0.9)) })
		return "kind = 'nls', formula = 'y = a/(1 + (x/e)^h)', start = {a = 2, e = 1, h = 1}, target = '" + d.oneOf("e", "h") + "'"
	case 3:
		n += 15
		x, w := d.addRegressor("x", n), d.addRegressor("w", n)
		d.add("y", n, func(t int) float64 {
			return float64(int(0.5 + math.Copysign(0.5, 0.3+0.6*x[t]+0.3*w[t]+1.5*d.NormFloat64())))
		})
		return "kind = '" + d.oneOf("logit", "probit") + "', formula = 'y ~ x + w', target = '" +
			d.oneOf("coef(x)", "exp(coef(x))", "coef(w)/coef(x)", "logistic(coef(intercept) + coef(x))") + "'"
	}
	x, w := d.addRegressor("x", n), d.addRegressor("w", n)
	noise *= 5
	respond(func(t int) float64 { return 0.5*x[t] + 0.3*w[t] })
	return "kind = 'ols', formula = 'y ~ x + w', target = '" +
		d.oneOf("coef(x)/coef(w)", "coef(x)*coef(w)", "coef(x)^2", "exp(3*coef(x))", "coef(x)/(1 - coef(w))", "1/coef(w)") + "'"
}

// scanValues spreads values evenly over an interval, and geometrically about its ends, the estimate and zero.
func scanValues(o tally.Outcome) (values []float64) {
	for i := 1; i < 16 && !math.IsInf(o.Length, 0); i++ {
		values = append(values, o.Lower+o.Length*float64(i)/16)
	}
	for _, centre := range []float64{o.Lower, o.Upper, o.Estimate, 0} {
		for step := 1e-3 * min(o.StdErr, o.Length); step < 1e3*min(o.StdErr, o.Length, 1); step *= 2.7 {
			values = append(values, centre-step, centre+step)
		}
	}
	margin := 1e-4 * min(o.StdErr, o.Length)
	return slices.DeleteFunc(values, func(x float64) bool { return !(x > o.Lower+margin && x < o.Upper-margin) })
}

// missesAMinimum reports whether the restricted fit is worse than its near neighbours allow. The search for
// the lowest minimum is no proof, and with a pole between each two rows there are many.
func missesAMinimum(b *bench, value, unit float64) bool {
	r := b.Fits[0].Restriction(0)
	lrAt := func(value float64) float64 {
		p, err := r.At(value)
		if err != nil {
			return math.NaN()
		}
		return r.LR(p.Objective)
	}
	for step := 1e-3 * unit; step < 6e-3*unit; step += 1e-3 * unit {
		if (lrAt(value-step)+lrAt(value+step))/2 < lrAt(value)-1e-4 {
			return true
		}
	}
	return false
}

// holdToItsTest scans an interval by the dual test. Within it the test must accept at the level given, which allows for a ragged boundary.
func (d *randomDesign) holdToItsTest(what string, b *bench, o tally.Outcome, level, scanLevel float64) {
	test := b.entries[0].method.(interval.Locator)
	locate := func(level, value float64) (interval.Side, error) {
		return test.Locate(&interval.Interval{Estimate: o.Estimate}, 0, level, value)
	}
	for _, value := range scanValues(o) {
		if where, err := locate(scanLevel, value); err == nil && where != interval.Inside {
			if missesAMinimum(b, value, min(o.StdErr, o.Length)) {
				d.missedMinima++
				return
			}
			d.errorf("%s: %v is rejected, within [%v, %v] about %v", what, value, o.Lower, o.Upper, o.Estimate)
			return
		}
	}
	for i, limit := range []float64{o.Lower, o.Upper} {
		rejected := math.IsInf(limit, 0)
		if limit == 0 { // such as 1/b cannot be 0, so the piece ends there whatever lies beyond
			where, err := locate(level, 0)
			rejected = err != nil || where != interval.Inside
		}
		for step := 1e-7; step < 1e-3 && !rejected; step *= 3 {
			where, err := locate(level, limit+interval.BothSides[i].Sign()*step*max(min(o.StdErr, o.Length), math.Abs(limit)))
			rejected = err != nil || where != interval.Inside
		}
		if !rejected {
			d.errorf("%s: the test accepts just beyond the limit %v of [%v, %v] about %v", what, limit, o.Lower, o.Upper, o.Estimate)
		}
	}
}

func TestAClassicalIntervalIsWhatItsTestAccepts(t *testing.T) {
	eachRandomDesign(t, 40, 600, func(d *randomDesign) {
		model := d.nonlinearModel()
		method := d.oneOf("kind = 'lr'", "kind = 'lr'", "kind = 'lm'", "kind = 'lm'", "kind = 'lm', variance = 'hc1'", "kind = 'estimating-function', resample = 'pairs'")
		b := d.bench(d.columns, "draws = 199", model, method)
		if o := b.apply(1)[0]; d.usable(model+method, o) {
			d.holdToItsTest(model+"; "+method, b, o, 0.95, 0.95)
		}
	})
}

func TestAnInvertedIntervalIsWhatItsTestAccepts(t *testing.T) {
	eachRandomDesign(t, 6, 100, func(d *randomDesign) {
		model := d.nonlinearModel()
		method := "kind = 'inversion', statistic = '" + d.oneOf("wald", "lm", "lr") + "', tails = '" + d.oneOf("equal", "symmetric") + "'"
		b := d.bench(d.columns, "draws = 99\nlevel = 0.8", model, method)
		if o := b.apply(1)[0]; d.usable(model+method, o) && o.Length > 0 {
			d.holdToItsTest(model+"; "+method, b, o, 0.8, 0.88)
		}
	})
}

// Given k, the model a·x/(k + x) is linear, so its profile has a closed form.
func TestASaturationCurveMatchesItsClosedProfile(t *testing.T) {
	eachRandomDesign(t, 40, 2000, func(d *randomDesign) {
		n, k, noise := 6+d.IntN(30), d.size(0.2, 4), d.size(0.05, 0.5)
		x := d.add("x", n, func(int) float64 { return 0.1 + 3*d.Float64() })
		y := d.add("y", n, func(t int) float64 { return 2*x[t]/(k+x[t]) + noise*d.NormFloat64() })
		ssr := func(k float64) float64 {
			var zy, zz float64
			for t := range x {
				z := x[t] / (k + x[t])
				zy, zz = zy+z*y[t], zz+z*z
			}
			return floats.Dot(y, y) - zy*zy/zz
		}
		o := d.bench(d.columns, "", "kind = 'nls', formula = 'y = a*x/(k + x)', start = {a = 1, k = 1}, target = 'k'", "kind = 'lr'").apply(1)[0]
		downhill := 1.0
		for _, factor := range []float64{1.01, 1 / 1.01} {
			for ssr(downhill*factor) < ssr(downhill) && downhill < 1e4 && downhill > 1e-4 {
				downhill *= factor
			}
		}
		if downhill > 1e-4 && downhill < 1e4 && !(ssr(o.Estimate) <= ssr(downhill)*(1+1e-9)) {
			d.errorf("the estimate %v has the SSR %v, and downhill from the start %v has %v. %s", o.Estimate, ssr(o.Estimate), downhill, ssr(downhill), o.Reason)
		}
		if !d.usable("lr", o) {
			return
		}
		lr := func(k float64) float64 { return float64(n) * math.Log(ssr(k)/ssr(o.Estimate)) }
		for _, k := range scanValues(o) {
			if lr(k) > z95*z95+1e-4 {
				d.errorf("LR is %v at %v, within [%v, %v] about %v", lr(k), k, o.Lower, o.Upper, o.Estimate)
				break
			}
		}
		for _, limit := range []float64{o.Lower, o.Upper} {
			if !math.IsInf(limit, 0) && math.Abs(lr(limit)-z95*z95) > 1e-4 {
				d.errorf("LR is %v at the limit %v of [%v, %v] %s", lr(limit), limit, o.Lower, o.Upper, o.Warnings)
			}
		}
	})
}

// In a linear model the LR interval of a continuous target is its range over an ellipse, which a grid finds.
func TestAnLRIntervalIsTheImageOfAnEllipse(t *testing.T) {
	targets := []struct {
		text string
		of   func(a, b float64) float64
	}{
		{"coef(x)^2*coef(w)", func(a, b float64) float64 { return a * a * b }},
		{"coef(x)*coef(w)", func(a, b float64) float64 { return a * b }},
		{"coef(x)^3 - 3*coef(x)*coef(w)^2", func(a, b float64) float64 { return a*a*a - 3*a*b*b }},
		{"coef(x)^2 + coef(w)^2", func(a, b float64) float64 { return a*a + b*b }},
		{"logistic(30*coef(x) + coef(w))", func(a, b float64) float64 { return 1 / (1 + math.Exp(-30*a-b)) }},
		{"sin(4*coef(x))*coef(w)", func(a, b float64) float64 { return math.Sin(4*a) * b }},
	}
	eachRandomDesign(t, 30, 1000, func(d *randomDesign) {
		n, target := 12+d.IntN(40), targets[d.IntN(len(targets))]
		x, w, slope := d.addRegressor("x", n), d.addRegressor("w", n), d.size(0.02, 0.6)
		y := d.add("y", n, func(t int) float64 { return slope*x[t] + 0.2*w[t] + d.NormFloat64() })
		var rows [][]float64
		for t := range y {
			rows = append(rows, []float64{1, x[t], w[t]})
		}
		f, radius := regress(y, rows, "classical"), math.Sqrt(float64(n-3)*math.Expm1(z95*z95/float64(n)))
		along := math.Sqrt(f.cov.At(1, 1))
		shared := f.cov.At(1, 2) / along
		across := math.Sqrt(f.cov.At(2, 2) - shared*shared)
		lower, upper := math.Inf(1), math.Inf(-1)
		for i := range 60 * 720 {
			sin, cos := math.Sincos(float64(i%720) * math.Pi / 360)
			r := radius * float64(i/720+1) / 60
			value := target.of(f.beta[1]+r*cos*along, f.beta[2]+r*(cos*shared+sin*across))
			lower, upper = min(lower, value), max(upper, value)
		}
		o := d.bench(d.columns, "", "kind = 'ols', formula = 'y ~ x + w', target = '"+target.text+"'", "kind = 'lr'").apply(1)[0]
		slack := 2e-3*(upper-lower) + 1e-12
		if d.usable(target.text, o) && !(within(o.Lower, lower, slack) && within(o.Upper, upper, slack)) {
			d.errorf("%s: got [%v, %v], want [%v, %v]", target.text, o.Lower, o.Upper, lower, upper)
		}
	})
}

// Toward 0 the Wald statistic of 1/b stays bounded, so its bootstrap test may accept all the way there.
func TestAnInvertedReciprocalEndsAtZero(t *testing.T) {
	atZero := 0
	eachRandomDesign(t, 20, 200, func(d *randomDesign) {
		x := d.addRegressor("x", 20)
		d.add("y", 20, func(t int) float64 { return 0.2*x[t] + d.NormFloat64() })
		model := "kind = 'ols', formula = 'y ~ x', target = '1/coef(x)'"
		b := d.bench(d.columns, "draws = 99\nlevel = 0.8", model, "kind = 'inversion', tails = 'symmetric'")
		o := b.apply(1)[0]
		if !d.usable(model, o) {
			return
		}
		if o.Lower < 0 && o.Upper > 0 {
			d.errorf("[%v, %v] holds 0, which the target cannot take", o.Lower, o.Upper)
		}
		if o.Lower == 0 || o.Upper == 0 {
			atZero++
		}
	})
	if atZero == 0 {
		t.Error("no interval reached 0")
	}
}
