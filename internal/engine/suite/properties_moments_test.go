package suite

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"mcrun/internal/numeric/linalg"
	"mcrun/internal/stored/tally"
)

// eachDesign is eachRandomDesign for properties whose designs share a few specs.
func eachDesign(t *testing.T, short, full int, property func(d *seededCase)) {
	benches := map[string]*bench{}
	eachRandomDesign(t, short, full, func(d *randomDesign) { property(&seededCase{randomDesign: d, benches: benches}) })
}

// A seededCase is a design with a description.
type seededCase struct {
	*randomDesign
	about   string
	failed  bool
	benches map[string]*bench // by spec, since compiling takes longer than applying
}

func oneOf[T any](d *seededCase, choices ...T) T { return choices[d.IntN(len(choices))] }

func (d *seededCase) fail(format string, args ...any) {
	d.t.Helper()
	if !d.failed {
		d.errorf("%s: %s", d.about, fmt.Sprintf(format, args...))
	}
	d.failed = true
}

// bench returns the suite of a spec, whose model ends with its list of targets.
func (d *seededCase) bench(names, model string, methods ...string) *bench {
	id := fmt.Sprint(names, model, methods)
	if d.benches[id] == nil {
		_, targets, _ := strings.Cut(model, "target = [")
		labelled := slices.Clone(methods)
		for i := range labelled {
			labelled[i] += fmt.Sprintf(", label = %q", strings.Replace(labelled[i], isTest, "test ", 1))
		}
		d.benches[id] = newBench(d.t, "level = 0.9\ndraws = 59",
			"kind = 'given', n = 1, columns = ['"+strings.ReplaceAll(names, " ", "', '")+"']",
			"truth = ["+strings.Repeat("0, ", strings.Count(targets, "'")/2)+"], "+model, labelled...)
	}
	return d.benches[id]
}

// on applies a suite to columns. Its tests that have a null take theirs from the list.
func (b *bench) on(columns [][]float64, nulls ...float64) []tally.Outcome {
	b.sample.Columns = columns
	for _, e := range b.entries {
		copy(e.nulls, nulls)
	}
	return b.apply(1)
}

// coarse rounds to a multiple of 2⁻²⁰, so that adding 10⁹ loses nothing.
func coarse(x float64) float64 { return math.Round(x*(1<<20)) / (1 << 20) }

// A change takes x to (x + shift)·scale.
type change struct{ shift, scale float64 }

var unchanged = change{0, 1}

func (d *seededCase) change(mostShift float64) change {
	shift := min(oneOf(d, 0, 10, 2000, 1e6, 1e9), mostShift) * oneOf(d, 1., -1)
	return change{shift, oneOf(d, 1, 1, 0x1p-30, 0x1p-10, 0x1p10, 0x1p30)}
}

func changed(columns [][]float64, changes []change) (out [][]float64, largestShift float64) {
	for j, column := range columns {
		out = append(out, slices.Clone(column))
		for t, x := range column {
			out[j][t] = (x + changes[j].shift) * changes[j].scale
		}
		largestShift = max(largestShift, math.Abs(changes[j].shift))
	}
	return out, largestShift
}

// same compares two outcomes, the first in a positive unit of the second's. The tolerance is in standard errors.
// A limit far from the estimate is less well determined, by the square of its distance.
func (d *seededCase) same(what string, got, want tally.Outcome, unit, tolerance float64) {
	d.t.Helper()
	close := func(got, want, centre, se float64) bool {
		distance := (want - centre) / se
		return within(got, want, tolerance*se*(1+distance*distance)) || math.IsNaN(got) && math.IsNaN(want)
	}
	ok := (got.Verdict == tally.Failure) == (want.Verdict == tally.Failure) && got.FailedDraws == want.FailedDraws
	switch {
	case want.Verdict == tally.Failure:
	case math.IsNaN(want.PValue):
		se := want.StdErr
		ok = ok && close(got.Estimate/unit, want.Estimate, want.Estimate, se) && close(got.StdErr/unit, se, se, se)
		ok = ok && close(got.Lower/unit, want.Lower, want.Estimate, se) &&
			close(got.Upper/unit, want.Upper, want.Estimate, se)
	default:
		// A draw that all but ties with the statistic can change sides.
		tie := within(math.Abs(got.PValue-want.PValue), 1./59, 1e-12) && close(got.Upper, want.Upper, 0, 1)
		ok = ok && close(got.Statistic, want.Statistic, 0, 1) && (tie || within(got.PValue, want.PValue, 10*tolerance))
	}
	if want.Verdict == tally.Failure {
		d.failures++
	} else {
		d.checked++
	}
	if !ok {
		d.fail("%s, in units of %v:\n got %s\nwant %s", what, unit, brief(got), brief(want))
	}
}

// allSame compares the outcomes of a suite.
func (d *seededCase) allSame(what string, b *bench, got, want []tally.Outcome, unit, tolerance float64) {
	d.t.Helper()
	for i, row := range b.Rows() {
		d.same(what+", "+row.Method, got[i], want[i], unit, tolerance)
	}
}

func brief(o tally.Outcome) string {
	return fmt.Sprintf("%v (%v) [%v, %v], statistic %v, P %v, %d failed draws %s",
		o.Estimate, o.StdErr, o.Lower, o.Upper, o.Statistic, o.PValue, o.FailedDraws,
		fmt.Sprint(o.Reason, o.Warnings, o.Detail))
}

// An ivDesign is y = a + b·x + c·w + e·w² + u, with x endogenous. Some of the terms may be absent.
type ivDesign struct {
	columns     [][]float64
	instruments []string
	residual    string
	control     string
	params      int
	weight      string
}

const ivColumns = "y x w z1 z2 z3"

func (d *seededCase) ivDesign(controls ...string) ivDesign {
	v := ivDesign{control: oneOf(d, controls...), weight: oneOf(d, "two-step", "two-step", "2sls", "identity")}
	v.instruments, v.residual, v.params = []string{"1"}, "y - b*x - a", 2
	switch v.control {
	case "normal", "rare dummy":
		v.instruments, v.residual, v.params = []string{"w", "1"}, v.residual+" - c*w", 3
	case "year":
		v.instruments, v.residual, v.params = []string{"1", "w", "w^2"}, v.residual+" - c*w - e*w^2", 4
	case "no constant":
		v.instruments, v.residual, v.params = nil, "y - b*x", 1
	}
	v.instruments = append(v.instruments, []string{"z1", "z2", "z3"}[:1+d.IntN(3)]...)
	n, strength := oneOf(d, 5*len(v.instruments)+10, 60, 150), oneOf(d, 0.1, 0.5, 1)
	ones, outlier := 1+d.IntN(4), oneOf(d, 1, 1, 30.)
	v.columns = linalg.Columns(6, n)
	for t := range n {
		z1, z2, z3, w, u := d.NormFloat64(), d.NormFloat64(), d.ExpFloat64(), d.NormFloat64(), d.NormFloat64()
		switch v.control {
		case "year":
			w = float64(d.IntN(31) - 15)
		case "rare dummy":
			w = float64(min(max(ones-t, 0), 1))
		}
		if t == n-1 {
			u *= outlier
		}
		x := strength*(z1+0.5*z2) + 0.1*w + 0.6*u + 0.8*d.NormFloat64()
		for j, value := range []float64{x + 0.2*w + u*(1+0.3*z3), x, w, z1, z2, z3} {
			v.columns[j][t] = coarse(value)
		}
	}
	d.about = fmt.Sprintf("%s, %s, %v, n = %d, strength %v", v.control, v.weight, v.instruments, n, strength)
	return v
}

func (v ivDesign) exact() bool { return len(v.instruments) == v.params }

// model writes the design with a list of moments or with instruments. Bent, it has a term too small to matter
// that is not linear.
func (v ivDesign) model(moments, bent bool) string {
	text, residual := "kind = 'gmm', weight = '"+v.weight+"', ", v.residual
	if bent {
		residual = strings.Replace(residual, "- a", "- (a + 1e-300*atan(a))", 1)
		text += "start = {" + strings.Join([]string{"b = 0", "a = 0", "c = 0", "e = 0"}[:v.params], ", ") + "}, "
	}
	if moments {
		text += "moments = ['" + strings.Join(v.instruments, " * ("+residual+")', '") + " * (" + residual + ")']"
	} else {
		text += "residual = '" + residual + "', instruments = ['" + strings.Join(v.instruments, "', '") + "']"
	}
	return text + ", target = ['b']"
}

func (v ivDesign) robustTests(schemes ...string) (tests []string) {
	for _, test := range robustTests {
		for _, scheme := range schemes {
			tests = append(tests, test+", null = 0"+scheme)
		}
	}
	return tests
}

// asymptotic lists the methods and tests that draw nothing.
func (v ivDesign) asymptotic() []string {
	methods := slices.Concat([]string{"kind = 'wald'", isTest + "kind = 'wald', null = 0"}, v.robustTests(""))
	if v.weight != "identity" {
		methods = append(methods, "kind = 'lm'", isTest+"kind = 'lm', null = 0")
	}
	if v.weight == "two-step" {
		methods = append(methods, "kind = 'lr'")
	}
	if v.weight == "two-step" && !v.exact() {
		methods = append(methods, isTest+"kind = 'j'")
	}
	return methods
}

func (v ivDesign) methods() []string {
	methods := slices.Concat(v.asymptotic(), v.robustTests(", resample = 'pairs'"), []string{
		"kind = 'percentile'", "kind = 'percentile-t'", "kind = 'bca'", "kind = 'percentile-t', resample = 'block'",
		"kind = 'basic', resample = 'm-out-of-n'", "kind = 'percentile-t', resample = 'score'",
	})
	if v.weight != "identity" {
		methods = append(methods, "kind = 'estimating-function'")
	}
	if v.weight == "two-step" && !v.exact() {
		methods = append(methods, isTest+"kind = 'j', resample = 'pairs'")
	}
	return methods
}

var everyControl = []string{"none", "normal", "year", "rare dummy"}

func TestGMMDoesNotDependOnOriginsOrUnits(t *testing.T) {
	eachDesign(t, 4, 150, func(d *seededCase) {
		v, moments, bent := d.ivDesign(everyControl...), d.IntN(2) == 0, d.IntN(4) == 0
		moments = moments && v.weight != "2sls"
		changes := []change{d.change(1e9), d.change(1e9), d.change(1e9), d.change(1e9), d.change(1e9), d.change(1e9)}
		if v.control == "year" || v.control == "rare dummy" {
			changes[2] = d.change(2000)
		}
		for j := 3; moments && bent && j < 6; j++ { // each product z·u is rounded, which an iteration sees
			changes[j].shift = max(min(changes[j].shift, 1e6), -1e6)
		}
		if (moments || v.weight == "identity") && !v.exact() { // the identity weight depends on the instruments' form
			copy(changes[2:], []change{unchanged, unchanged, unchanged, unchanged})
		}
		d.about += fmt.Sprint(", moments ", moments, ", bent ", bent, ", ", changes)
		y, x, w := changes[0], changes[1], changes[2]
		methods := v.methods()
		b := d.bench(ivColumns, v.model(moments, bent), methods...)
		want := b.on(v.columns, 1, 0, 0.25, 0)
		columns, shift := changed(v.columns, changes)
		if want[0].StdErr*shift > 1e12 { // the constant, near shift·b, then has too few digits for the residuals
			return
		}
		c := 0.0
		if v.params > 2 {
			c = 0.25
		}
		got := b.on(columns, y.scale/x.scale, y.scale*(y.shift-x.shift-c*w.shift), c*y.scale/w.scale, 0)
		d.allSame("changed", b, got, want, y.scale/x.scale, 1e-5+1e-12*shift)
	})
}

// A batch, the loop that nonlinear moments take, and a list of moments are three ways to one result.
func TestEqualFormsOfGMMAgree(t *testing.T) {
	eachDesign(t, 2, 80, func(d *seededCase) {
		v := d.ivDesign(everyControl...)
		moments := v.weight == "identity" || v.weight == "two-step" && v.exact()
		methods, bent := v.methods(), !moments || d.IntN(2) == 0
		want := d.bench(ivColumns, v.model(false, false), methods...).on(v.columns, 1, 0, 0.25, 0)
		b := d.bench(ivColumns, v.model(moments, bent), methods...)
		d.allSame(fmt.Sprint("moments ", moments, ", bent ", bent), b, b.on(v.columns, 1, 0, 0.25, 0), want, 1, 1e-5)
	})
}

func TestGMMDoesNotDependOnRowOrderOrARedundantRegressor(t *testing.T) {
	eachDesign(t, 4, 200, func(d *seededCase) {
		v := d.ivDesign(everyControl...)
		moments, methods := d.IntN(2) == 0 && v.weight != "2sls", v.asymptotic()
		b := d.bench(ivColumns, v.model(moments, false), methods...)
		want := b.on(v.columns, 1, 0, 0.25, 0)
		order, columns := d.Perm(len(v.columns[0])), linalg.Columns(6, len(v.columns[0]))
		for j := range columns {
			for t, from := range order {
				columns[j][t] = v.columns[j][from]
			}
		}
		d.allSame("reordered", b, b.on(columns, 1, 0, 0.25, 0), want, 1, 1e-5)
		if v.params != 3 || len(v.instruments) < 5 {
			return
		}
		methods = v.methods()
		want = d.bench(ivColumns, v.model(moments, false), methods...).on(v.columns, 1, 0, 0.25, 0)
		v.residual += " - e*(3 - w)"
		b = d.bench(ivColumns, v.model(moments, false), methods...)
		d.allSame("redundant", b, b.on(v.columns, 1, 0, 0.25, 0), want, 1, 1e-5)
	})
}

// sided checks that a method's one-sided intervals are open on the other side, and lie within the two-sided
// one's limit.
func (d *seededCase) sided(what string, both, lower, upper tally.Outcome) {
	d.t.Helper()
	if both.Verdict == tally.Failure || both.Length == 0 || lower.Length == 0 || upper.Length == 0 {
		return
	}
	d.checked++
	slack := 1e-5 * both.StdErr
	ok := lower.Upper == math.Inf(1) && upper.Lower == math.Inf(-1)
	if !ok || !(lower.Lower >= both.Lower-slack && upper.Upper <= both.Upper+slack &&
		lower.Lower <= upper.Upper+slack) {
		d.fail("%s:\n both %s\nlower %s\nupper %s", what, brief(both), brief(lower), brief(upper))
	}
}

func withTails(kinds ...string) (methods []string) {
	for _, kind := range kinds {
		methods = append(methods, kind, kind+", tails = 'lower'", kind+", tails = 'upper'")
	}
	return methods
}

func TestOneSidedLimitsOfGMMLieOnTheirSide(t *testing.T) {
	methods := withTails("kind = 'wald'", "kind = 'lm'", "kind = 'percentile'", "kind = 'percentile-t'",
		"kind = 'basic', resample = 'score'")
	eachDesign(t, 4, 200, func(d *seededCase) {
		v := d.ivDesign(everyControl...)
		out := d.bench(ivColumns, v.model(false, false), methods...).on(v.columns)
		for i := 0; i < len(out); i += 3 {
			d.sided(methods[i], out[i], out[i+1], out[i+2])
		}
	})
}

// With one parameter a set is what its test accepts. With more it holds b wherever the test accepts
// some values of the others, and the ones tried are those that the Wald covariance suggests.
func TestRobustSetsAgreeWithAScanByTheirTests(t *testing.T) {
	eachDesign(t, 6, 150, func(d *seededCase) {
		v, from := d.ivDesign("no constant", "no constant", "none", "normal"), oneOf(d, "anderson-rubin", "klm", "clr")
		v.weight = "two-step"
		changes := slices.Repeat([]change{unchanged}, 6)
		for j := 0; v.params > 1 && j < 6; j++ {
			changes[j] = d.change(1e6)
		}
		d.about += fmt.Sprint(", ", from, ", ", changes)
		columns, _ := changed(v.columns, changes)
		b := d.bench(ivColumns, v.model(false, false), "kind = 'projection', from = '"+from+"'")
		set := b.on(columns)[0]
		if set.Verdict == tally.Failure {
			d.fail("got %+v", set)
			return
		}
		pieces, f, k := slices.Clone(b.decision.Pieces), b.Fits[0], v.params
		factor := make([]float64, k*k)
		f.CovarianceFactor(factor, []int{0, 1, 2}[:k])
		test := d.bench(ivColumns, v.model(false, false), isTest+"kind = '"+from+"', null = 0")
		d.checked++
		for range 150 {
			z, nulls := []float64{3 * math.Tan(math.Pi*(d.Float64()-0.5)), d.NormFloat64(), d.NormFloat64()}, slices.Clone(f.Params)
			for j := range nulls {
				nulls[j] += linalg.Dot(z[:j+1], factor[j*k:])
			}
			ends, _ := slices.BinarySearch(pieces, nulls[0])
			o := test.on(columns, nulls...)[0]
			if holds := ends%2 == 1; o.PValue > 0.1005 && !holds || k == 1 && o.PValue < 0.0995 && holds {
				d.fail("at %v standard errors, b = %v has P = %v, and the set is %v", z[0], nulls[0], o.PValue, pieces)
			}
		}
	})
}
