package suite

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"

	"mcrun/internal/stored/tally"
)

// A statisticTarget changes by the factor c^power when x and y are multiplied by c,
// and by moves·c when c is added to both. NaN says that it has no such rule.
type statisticTarget struct {
	text, equalForm string
	power, moves    float64
}

var statisticTargets = []statisticTarget{
	{"mean(x)", "mean(x + y) - mean(y)", 1, 1},
	{"mean(x) - mean(y)", "mean(x - y)", 1, 0},
	{"mean(x) + 2 * mean(y)", "mean(2 * y + x)", 1, 3},
	{"mean(x) / (1 + mean(y^2))", "mean(3 * x) / mean(3 + 3 * y^2)", math.NaN(), math.NaN()},
	{"var(x)", "sd(x)^2", 2, 0},
	{"var(x) - var(y)", "var(-x) - var(y + 1)", 2, 0},
	{"sd(x) + mean(y)", "mean(y) + sqrt(var(x))", 1, 1},
	{"cor(x, y)", "-cor(y, 1 - 2 * x)", 0, 0},
	{"median(x)", "-quantile(-x, 0.5)", 1, 1},
	{"max(x) - min(y)", "max(x) + max(-y)", 1, 0},
	{"quantile(x, 0.25) - mean(y)", "mean(-y) - quantile(-x, 0.75)", 1, 0},
}

// noSpread are targets whose standard error is zero in exact arithmetic.
var noSpread = []string{
	"mean(x) - mean(x + 0.1)", "mean(x + 0.1 - x)", "var(x) - var(x + 1000.1)", "sd(0.3 * x) - 0.3 * sd(x)",
	"cor(x, 0.7 * x + 1000)", "mean(x) + mean(y) - mean(0.1 * x + 0.1 * y) * 10",
}

// A statisticDesign is a sample, a target, and a method or test.
type statisticDesign struct {
	x, y         []float64
	target       statisticTarget
	entry, tails string
}

// awkwardColumn has multiples of 1/16, to which 10⁹ can be added exactly.
func awkwardColumn(r *rand.Rand, n int) []float64 {
	x, kind := make([]float64, n), r.IntN(8)
	for t := range x {
		switch kind {
		case 0:
			x[t] = float64(r.IntN(8) / 7) // mostly zeros
		case 1:
			x[t] = float64(r.IntN(3))
		case 2:
			x[t] = 2.5
		case 3:
			x[t] = math.Round(16*math.Exp(r.NormFloat64())) / 16
		default:
			x[t] = math.Round(64*r.NormFloat64()) / 16
		}
	}
	if kind == 4 {
		x[r.IntN(n)] = 1e4
	}
	return x
}

func newStatisticDesign(r *rand.Rand) (d statisticDesign) {
	pick := func(choices ...string) string { return choices[r.IntN(len(choices))] }
	n := []int{2, 3, 4, 5, 8, 15, 40, 70}[r.IntN(8)]
	d.x, d.y, d.target = awkwardColumn(r, n), awkwardColumn(r, n), statisticTargets[r.IntN(len(statisticTargets))]
	if r.IntN(8) == 0 {
		for t, x := range d.x {
			d.y[t] = 2*x + 1
		}
	}
	scheme := ", resample = " + pick("'pairs'", "'pairs'", "'score'", "'m-out-of-n'", "'block'",
		"'block', block = 'circular'", "'block', block = 'stationary'")
	d.tails = pick("equal", "equal", "symmetric", "lower", "upper")
	d.entry = pick(
		"kind = 'wald'", "kind = 'wald', critical = 't'", "kind = 'projection', from = 'percentile-t'"+scheme,
		"kind = 'normal', bias_correct = true"+scheme, "kind = 'percentile'"+scheme, "kind = 'basic'"+scheme,
		"kind = 'percentile-t'"+scheme, "kind = 'percentile-t'"+scheme, "kind = 'bc'"+scheme, "kind = 'bca'"+scheme,
		"kind = 'calibrated', inner_draws = 9"+scheme,
		isTest+"kind = 'wald'", isTest+"kind = 'wald'"+scheme, isTest+"kind = 'estimate'"+scheme,
		isTest+"kind = 'wald', joint = true", isTest+"kind = 'wald', joint = true"+scheme, "kind = 'projection'")
	return d
}

// outcome reports false for a combination that is refused.
func (d statisticDesign) outcome(kind string, null float64) (tally.Outcome, bool) {
	targets, truths := fmt.Sprintf("%q", d.target.text), fmt.Sprintf("'%v'", null)
	entry := fmt.Sprintf("%s, tails = %q", d.entry, d.tails)
	if strings.Contains(d.entry, "joint") { // with a target that no shift or scale moves
		targets, truths, entry = targets+", 'mean(x > y)'", truths+", 0.3183", d.entry
	}
	b, err := tryBench("level = 0.9\ndraws = 39", "kind = 'given', n = 1, columns = ['x', 'y']",
		fmt.Sprintf("kind = %q, target = [%s], truth = [%s]", kind, targets, truths), entry)
	if err != nil {
		return tally.Outcome{}, false
	}
	b.sample.Columns = [][]float64{d.x, d.y}
	return b.apply(1)[0], true
}

func (d statisticDesign) mapped(scale, shift float64) statisticDesign {
	d.x, d.y = slices.Clone(d.x), slices.Clone(d.y)
	for t := range d.x {
		d.x[t], d.y[t] = d.x[t]*scale+shift, d.y[t]*scale+shift
	}
	return d
}

// sameOutcome compares got with scale·want + shift, to a tolerance in the units of want.
func sameOutcome(got, want tally.Outcome, scale, shift, tolerance float64) bool {
	if got.Verdict == tally.Failure || want.Verdict == tally.Failure {
		return got.Verdict == want.Verdict
	}
	if got.FailedDraws != want.FailedDraws {
		return false
	}
	if !math.IsNaN(want.PValue) {
		return within(got.PValue, want.PValue, 1e-4)
	}
	near := func(got, want float64) bool { return within((got-shift)/scale, want, tolerance+1e-5*math.Abs(want)) }
	return near(got.Lower, want.Lower) && near(got.Upper, want.Upper)
}

func TestPropertiesOfStatistics(t *testing.T) {
	designs, err := strconv.Atoi(os.Getenv("MCRUN_DESIGNS"))
	if err != nil {
		designs = 6_000
		if testing.Short() {
			designs = 250
		}
	}
	failures := 0
	for i := 0; i < designs && failures < 200; i++ {
		r := rand.New(rand.NewPCG(testSeed, uint64(i)))
		d := newStatisticDesign(r)
		for _, accepted := d.outcome("statistic", 0); !accepted; _, accepted = d.outcome("statistic", 0) {
			d = newStatisticDesign(r)
		}
		for _, fault := range d.faults(r) {
			failures++
			t.Errorf("design %d: %s\n%s; %q, %s\nx = %v\ny = %v", i, fault, d.target.text, d.entry, d.tails, d.x, d.y)
		}
	}
}

// faults lists the properties that the design breaks.
func (d statisticDesign) faults(r *rand.Rand) (faults []string) {
	const null = 0.3183 // no estimate here can equal it
	want, _ := d.outcome("statistic", null)
	compare := func(property string, other statisticDesign, kind string, scale, shift, tolerance float64) {
		got, accepted := other.outcome(kind, null*scale+shift)
		if accepted && !sameOutcome(got, want, scale, shift, tolerance) {
			faults = append(faults, fmt.Sprintf("%s: got %+v\nwant %+v", property, got, want))
		}
	}
	if strings.HasPrefix(want.Reason, tally.Panic) || strings.HasPrefix(want.Reason, tally.Breach) {
		return []string{want.Reason}
	}
	compare("a loop of plain fits", d, "looped-statistic", 1, 0, 1e-7)
	rewritten := d
	rewritten.target.text = d.target.equalForm
	// The score's step and a projection work on the summaries themselves, so for them sd(x) is not √var(x).
	bySummary := strings.Contains(d.entry, "score") || strings.Contains(d.entry, "projection")
	otherSummaries := strings.Contains(d.target.text, "sd") != strings.Contains(d.target.equalForm, "sd")
	if d.entry == "kind = 'projection'" { // whose ellipsoid has an axis for each
		otherSummaries = true
	}
	if !bySummary || !otherSummaries {
		compare("an equal form", rewritten, "statistic", 1, 0, 1e-7)
	}
	if !math.IsNaN(d.target.power) {
		c := []float64{1e-9, 0.1, 3, 1e12}[r.IntN(4)]
		compare(fmt.Sprint("scaling by ", c), d.mapped(c, 0), "statistic", math.Pow(c, d.target.power), 0, 1e-7)
		compare("adding 1e9", d.mapped(1, 1e9), "statistic", 1, d.target.moves*1e9, 1e-3)
	}
	if !strings.Contains(d.entry, "resample") {
		reversed := d.mapped(1, 0)
		slices.Reverse(reversed.x)
		slices.Reverse(reversed.y)
		compare("reversing the rows", reversed, "statistic", 1, 0, 1e-7)
	}
	return slices.Concat(faults, d.sideFaults(), d.roundingFaults(r))
}

// sideFaults holds each one-sided limit to its side, and within the equal-tailed interval of the same level.
func (d statisticDesign) sideFaults() []string {
	if strings.HasPrefix(d.entry, isTest) || strings.Contains(d.entry, "projection") {
		return nil
	}
	var limits [3]tally.Outcome
	for i, tails := range []string{"equal", "lower", "upper"} {
		d.tails = tails
		limits[i], _ = d.outcome("statistic", 0)
		if limits[i].Verdict == tally.Failure {
			return nil
		}
	}
	both, lower, upper := limits[0], limits[1], limits[2]
	slack := 1e-12 * (math.Abs(both.Lower) + math.Abs(both.Upper))
	if math.IsInf(lower.Upper, 1) && math.IsInf(upper.Lower, -1) &&
		slices.IsSorted([]float64{both.Lower - 2*slack, lower.Lower - slack, upper.Upper, both.Upper + slack}) {
		return nil
	}
	return []string{fmt.Sprintf("one-sided limits: %+v", limits)}
}

func (d statisticDesign) roundingFaults(r *rand.Rand) []string {
	d = d.mapped([]float64{1, 0.1, 1e6}[r.IntN(3)], []float64{0, 1e9}[r.IntN(2)])
	d.target.text, d.entry = noSpread[r.IntN(len(noSpread))], "kind = 'percentile-t'"
	got, _ := d.outcome("statistic", 0)
	if got.Verdict != tally.Failure || got.StdErr > 0 {
		return []string{fmt.Sprintf("rounding in %s, from %v: %+v", d.target.text, d.x[0], got)}
	}
	return nil
}
