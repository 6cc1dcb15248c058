package suite

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"mcrun/internal/inference/interval"
	"mcrun/internal/numeric/linalg"
	"mcrun/internal/stored/tally"
)

// series draws an autoregression whose roots may cluster near one, and whose sample may be barely long enough.
func (d *seededCase) series(m, lags int) [][]float64 {
	n := oneOf(d, 2*(m*lags+m)+8, 4*m*lags+40, 4*m*lags+200)
	radius, repeats, outlier := oneOf(d, 0.3, 0.9, 0.99, 1), oneOf(d, 1, 1, 2), oneOf(d, 1, 1, 30.)
	top, columns := rootedLags(d.Rand, m, lags, radius, repeats), linalg.Columns(m, n+lags)
	for t := range n + lags {
		common := d.NormFloat64()
		if t == n/2 {
			common *= outlier
		}
		for i, y := range columns {
			y[t] = common + d.NormFloat64()
			for j := 0; t >= lags && j < m*lags; j++ {
				y[t] += top.At(i, j) * columns[j%m][t-1-j/m]
			}
			y[t] = coarse(y[t])
		}
	}
	d.about = fmt.Sprintf("%d variables, %d lags, n = %d, %d roots at %v", m, lags, n, repeats, radius)
	return columns
}

func seriesNames(m int) string {
	return strings.Join([]string{"y", "y2", "y3", "y4", "y5", "y6", "y7", "y8"}[:m], " ")
}

// onSeries is on for columns that start with their lags.
func (b *bench) onSeries(columns [][]float64, nulls ...float64) []tally.Outcome {
	b.sample.Lags, _ = b.Needs()
	return b.on(columns, nulls...)
}

var seriesMethods = []string{
	"kind = 'wald'", "kind = 'wald', variance = 'hc0'", "kind = 'percentile'", "kind = 'percentile-t'",
	"kind = 'percentile-t', resample = 'wild', variance = 'hc0'",
	"kind = 'basic', resample = 'normal', start = 'random'",
	"kind = 'percentile-t', resample = 'pairs'", "kind = 'normal', resample = 'block'",
	"kind = 'basic', design = 'fixed'",
	"kind = 'kilian'", "kind = 'kilian', interval = 'percentile-t'", "kind = 'projection'",
}

func TestARDoesNotDependOnOriginOrUnit(t *testing.T) {
	methods := append(slices.Clone(seriesMethods), "kind = 'bca'", "kind = 'percentile-t', resample = 'score'",
		"kind = 'lm'", "kind = 'lr'", "kind = 'estimating-function'",
		isTest+"kind = 'lr', null = 0, resample = 'residual'")
	eachDesign(t, 10, 400, func(d *seededCase) {
		lags, c := oneOf(d, 1, 1, 2, 4, 12), d.change(1e9)
		columns, target := d.series(1, lags), oneOf(d, "rho1", "irf(2)")
		if lags == 1 {
			target = oneOf(d, "rho", "irf(3)")
		}
		d.about += fmt.Sprint(", ", target, ", ", c)
		b := d.bench("y", fmt.Sprintf("kind = 'ar', lags = %d, target = ['%s']", lags, target), methods...)
		want := b.onSeries(columns, 0.5)
		columns, shift := changed(columns, []change{c})
		d.allSame("changed", b, b.onSeries(columns, 0.5), want, 1, 1e-5+1e-12*shift)
	})
}

func TestVARDoesNotDependOnOriginsOrUnits(t *testing.T) {
	eachDesign(t, 3, 150, func(d *seededCase) {
		size := oneOf(d, [2]int{2, 1}, [2]int{2, 2}, [2]int{3, 2}, [2]int{2, 6}, [2]int{8, 1})
		m, lags := size[0], size[1]
		columns, changes := d.series(m, lags), make([]change, m)
		for i := range changes {
			changes[i] = d.change(1e9)
		}
		d.about += fmt.Sprint(", ", changes)
		model := fmt.Sprintf("kind = 'var', lags = %d, target = ['irf(1, 2, 3)', 'oirf(2, 1, 2)']", lags)
		b := d.bench(seriesNames(m), model, seriesMethods...)
		want, units := b.onSeries(columns), []float64{changes[0].scale / changes[1].scale, changes[1].scale}
		columns, shift := changed(columns, changes)
		for i, got := range b.onSeries(columns) {
			d.same(seriesMethods[i%len(seriesMethods)], got, want[i], units[i/len(seriesMethods)], 1e-5+1e-12*shift)
		}
	})
}

// With a large mean, the constant and the lag coefficients are all but perfectly correlated.
func TestJointTestsDoNotDependOnOriginOrUnit(t *testing.T) {
	const joint = ", joint = true, null = 0"
	eachDesign(t, 10, 400, func(d *seededCase) {
		kind, c := oneOf(d, "ar", "var"), d.change(1e9)
		tests := []string{
			isTest + "kind = 'wald'" + joint, isTest + "kind = 'wald', variance = 'hc0'" + joint,
			isTest + "kind = 'wald', resample = 'pairs', variance = 'hc0'" + joint,
			isTest + "kind = 'wald', resample = 'residual'" + joint,
		}
		targets := "'constant(1)', 'coef(1, 1, 1)', 'coef(1, 1, 2)'"
		if kind == "ar" {
			targets, tests = "'constant', 'rho1', 'rho2'",
				append(tests, isTest+"kind = 'lm'"+joint, isTest+"kind = 'lr'"+joint)
		}
		columns := d.series(1, 2)
		d.about += fmt.Sprint(", ", kind, ", ", c)
		b := d.bench("y", "kind = '"+kind+"', lags = 2, target = ["+targets+"]", tests...)
		b.onSeries(columns)
		rho1, rho2 := coarse(b.Fits[0].Params[1]+0.03), coarse(b.Fits[0].Params[2]-0.03)
		want := b.onSeries(columns, 0, rho1, rho2)
		columns, shift := changed(columns, []change{c})
		for i, got := range b.onSeries(columns, c.scale*c.shift*(1-rho1-rho2), rho1, rho2) {
			d.same(tests[i], got, want[i], 1, 1e-5+1e-12*shift)
		}
	})
}

// An AR is a VAR of one variable, and a response can be written out.
func TestEqualFormsOfAnAutoregressionAgree(t *testing.T) {
	eachDesign(t, 4, 200, func(d *seededCase) {
		lags := oneOf(d, 2, 3, 6)
		columns, model := d.series(1, lags), fmt.Sprintf("kind = '%%s', lags = %d, target = ['%%s']", lags)
		want := d.bench("y", fmt.Sprintf(model, "ar", "irf(2)"), seriesMethods...).onSeries(columns)
		for _, form := range [][2]string{{"var", "irf(1, 1, 2)"}, {"ar", "rho2 + rho1^2"}} {
			for i, got := range d.bench("y", fmt.Sprintf(model, form[0], form[1]), seriesMethods...).onSeries(columns) {
				d.same(form[1]+", "+seriesMethods[i], got, want[i], 1, 1e-5)
			}
		}
	})
}

func TestOneSidedLimitsOfAnAutoregressionLieOnTheirSide(t *testing.T) {
	methods := withTails("kind = 'wald'", "kind = 'percentile-t'", "kind = 'kilian'",
		"kind = 'kilian', interval = 'basic'",
		"kind = 'projection', from = 'wald'", "kind = 'projection', from = 'percentile-t'")
	eachDesign(t, 20, 1000, func(d *seededCase) {
		target := oneOf(d, "rho", "1 - rho", "irf(3)", "exp(-rho)")
		out := d.bench("y", "kind = 'ar', target = ['"+target+"']", methods...).onSeries(d.series(1, 1))
		for i := 0; i < len(out); i += 3 {
			d.sided(target+", "+methods[i], out[i], out[i+1], out[i+2])
		}
	})
}

// A testCurve is a target with the places where it turns, has a pole or ends, and its limits at the two infinities.
type testCurve struct {
	text    string
	at      func(rho float64) float64
	special []float64
	limits  [2]float64
}

var testCurves = func() []testCurve {
	inf, nan := math.Inf(1), math.NaN()
	return []testCurve{
		{"1 - rho", func(x float64) float64 { return 1 - x }, nil, [2]float64{inf, -inf}},
		{"irf(4)", func(x float64) float64 { return x * x * x * x }, []float64{0}, [2]float64{inf, inf}},
		{"1/(1 - rho)", func(x float64) float64 { return 1 / (1 - x) }, []float64{1}, [2]float64{0, 0}},
		{"-1/(0.9 - rho)^2", func(x float64) float64 { return -1 / (0.9 - x) / (0.9 - x) }, []float64{0.9},
			[2]float64{0, 0}},
		{"1/(1 - rho^2)", func(x float64) float64 { return 1 / (1 - x*x) }, []float64{-1, 0, 1}, [2]float64{0, 0}},
		{"rho/(1 + abs(rho))", func(x float64) float64 { return x / (1 + math.Abs(x)) }, nil, [2]float64{-1, 1}},
		{"rho^2/(1 + rho^2)", func(x float64) float64 { return x * x / (1 + x*x) }, []float64{0}, [2]float64{1, 1}},
		{"log(abs(rho - 0.3))", func(x float64) float64 { return math.Log(math.Abs(x - 0.3)) }, []float64{0.3},
			[2]float64{inf, inf}},
		{"sqrt(1 - rho)", func(x float64) float64 { return math.Sqrt(1 - x) }, []float64{1}, [2]float64{inf, nan}},
		{"log(0.5)/log(rho)", func(x float64) float64 { return math.Log(0.5) / math.Log(x) }, []float64{0, 1},
			[2]float64{nan, 0}},
		{"rho + 1e-6/(rho - 0.31)", func(x float64) float64 { return x + 1e-6/(x-0.31) },
			[]float64{0.309, 0.31, 0.311}, [2]float64{-inf, inf}},
		{"exp(-100*(rho - 0.9)^2)", func(x float64) float64 { return math.Exp(-100 * (x - 0.9) * (x - 0.9)) },
			[]float64{0.9}, [2]float64{0, 0}},
	}
}()

// image is the range over an interval: from a fine scan, the special places and their neighbours, and the infinities.
func (c testCurve) image(from, to float64) (lower, upper float64) {
	e := interval.Extent{Lower: math.Inf(1), Upper: math.Inf(-1)}
	start, end := max(from, min(to, 0)-50), min(to, max(from, 0)+50)
	for i := range 2001 {
		if value := c.at(start + (end-start)*float64(i)/2000); !math.IsInf(value, 0) {
			e.Include(value)
		}
	}
	for _, x := range c.special {
		if x <= from || x >= to {
			continue
		}
		if !math.IsInf(c.at(x), 0) {
			e.Include(c.at(x))
			continue
		}
		e.Include(c.at(x-1e-12) * math.Inf(1))
		e.Include(c.at(x+1e-12) * math.Inf(1))
	}
	for i, x := range []float64{from, to} {
		if math.IsInf(x, 0) {
			e.Include(c.limits[i])
		}
	}
	return e.Lower, e.Upper
}

func TestAProjectedIntervalIsTheImageOfItsSource(t *testing.T) {
	eachDesign(t, 100, 3000, func(d *seededCase) {
		c, kind, columns := oneOf(d, testCurves...), oneOf(d, "wald", "percentile-t", "lr"), d.series(1, 1)
		d.about += ", " + c.text + ", " + kind
		sources := d.bench("y", "kind = 'ar', target = ['rho']", withTails("kind = '"+kind+"'")...).onSeries(columns)
		out := d.bench("y", "kind = 'ar', target = ['"+c.text+"']",
			withTails("kind = 'projection', from = '"+kind+"'")...).onSeries(columns)
		if math.IsNaN(c.at(sources[0].Estimate)) {
			return
		}
		// A one-sided limit is that of the image of one of the three sources.
		var lowers, uppers []float64
		for _, source := range sources {
			lower, upper := c.image(source.Lower, source.Upper)
			lowers, uppers = append(lowers, lower), append(uppers, upper)
		}
		if lowers[0] > uppers[0] {
			return
		}
		d.checked++
		among := func(got float64, wants []float64) bool {
			return slices.ContainsFunc(wants, func(want float64) bool {
				return got == want || !math.IsInf(want, 0) && within(got, want, 1e-7*(1+math.Abs(want)))
			})
		}
		if !among(out[0].Lower, lowers[:1]) || !among(out[0].Upper, uppers[:1]) ||
			!among(out[1].Lower, lowers) || out[1].Upper != math.Inf(1) || !among(out[2].Upper, uppers) ||
			out[2].Lower != math.Inf(-1) {
			d.fail("got %+v\nwant limits among %v and %v", out, lowers, uppers)
		}
	})
}

// The targets are functions of two coefficients, so that a scan of the ellipse can be fine.
func TestAProjectedEllipsoidHoldsItsImage(t *testing.T) {
	surfaces := []struct {
		text     string
		at, edge func(a, b float64) float64
	}{
		{"irf(5)", func(a, b float64) float64 { return a*a*a*a*a + 4*a*a*a*b + 3*a*b*b }, nil},
		{"1/(1 - rho1 - rho2)", func(a, b float64) float64 { return 1 / (1 - a - b) },
			func(a, b float64) float64 { return 1 - a - b }},
		{"rho1/rho2^2", func(a, b float64) float64 { return a / b / b }, func(_, b float64) float64 { return b }},
		{"rho2/sqrt(abs(rho1))", func(a, b float64) float64 { return b / math.Sqrt(math.Abs(a)) },
			func(a, _ float64) float64 { return a }},
		{"rho2/sqrt(rho1)", func(a, b float64) float64 { return b / math.Sqrt(a) },
			func(a, _ float64) float64 { return a }},
		{"log(rho1) + rho2", func(a, b float64) float64 { return math.Log(a) + b },
			func(a, _ float64) float64 { return a }},
		{"sqrt(rho1) - rho2", func(a, b float64) float64 { return math.Sqrt(a) - b },
			func(a, _ float64) float64 { return a }},
	}
	eachDesign(t, 40, 1500, func(d *seededCase) {
		s, columns := oneOf(d, surfaces...), d.series(1, 2)
		d.about += ", " + s.text
		got := d.bench("y", "kind = 'ar', lags = 2, target = ['"+s.text+"']",
			"kind = 'projection'").onSeries(columns)[0]
		f := slowAR{2, true, "classical"}.fit(columns[0])
		if math.IsNaN(s.at(f.beta[1], f.beta[2])) {
			return
		}
		l00 := math.Sqrt(f.cov.At(1, 1))
		l10 := f.cov.At(1, 2) / l00
		l11, radius := math.Sqrt(f.cov.At(2, 2)-l10*l10), math.Sqrt(-2*math.Log(0.1))
		values, edges := interval.Extent{Lower: math.Inf(1), Upper: math.Inf(-1)},
			interval.Extent{Lower: math.Inf(1), Upper: math.Inf(-1)}
		for i := range 21 * 1000 {
			sin, cos := math.Sincos(2 * math.Pi * float64(i%1000) / 1000)
			r := radius * float64(i/1000) / 20
			a, b := f.beta[1]+r*l00*cos, f.beta[2]+r*(l10*cos+l11*sin)
			values.Include(s.at(a, b))
			if s.edge != nil {
				edges.Include(s.edge(a, b))
			}
		}
		d.checked++
		width := values.Upper - values.Lower
		margin := 0.05 * (edges.Upper - edges.Lower)
		switch {
		case !(got.Lower <= values.Lower+1e-6*width && got.Upper >= values.Upper-1e-6*width):
			d.fail("got %+v, which does not hold [%v, %v]", got, values.Lower, values.Upper)
		case edges.Lower < 0 && edges.Upper > 0 && got.Length != math.Inf(1) && len(got.Warnings) == 0:
			d.fail("got %+v, though the ellipse crosses an edge", got)
		case (s.edge == nil || edges.Lower > margin || edges.Upper < -margin) && !within(got.Length, width, 0.01*width):
			d.fail("got %+v, which is wider than [%v, %v]", got, values.Lower, values.Upper)
		}
	})
}
