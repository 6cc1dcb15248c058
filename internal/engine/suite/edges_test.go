package suite

import (
	"math"
	"slices"
	"strings"
	"testing"

	"mcrun/dgp/stream"
	"mcrun/internal/stored/tally"
)

func TestAProjectedRatioIsUnboundedJustWhereItsDenominatorMayBeZero(t *testing.T) {
	b := newBench(t, "", "kind = 'formula', n = 30, equations = ['x1 ~ normal', 'x2 ~ normal', 'e ~ normal', 'y = x1 + 0.5*x2 + e']",
		"kind = 'ols', formula = 'y ~ x1 + x2', target = ['coef(x2)', 'coef(x1)/coef(x2)', 'coef(x1)/coef(x2)^2'], truth = [0.5, 2, 4]", "kind = 'projection'")
	poles := 0
	for n := 1; n <= 300; n++ {
		o := b.run(n)
		pole := o[0].Lower < 0 && o[0].Upper > 0
		if pole {
			poles++
		}
		if math.IsInf(o[1].Lower, -1) != pole || math.IsInf(o[1].Upper, 1) != pole || math.IsInf(o[2].Upper, 1) != pole {
			t.Errorf("replication %d: the denominator is in [%v, %v], and the ratios in [%v, %v] and [%v, %v]", n, o[0].Lower, o[0].Upper, o[1].Lower, o[1].Upper, o[2].Lower, o[2].Upper)
		}
	}
	if poles < 50 || poles > 250 {
		t.Errorf("%d of the 300 have a pole", poles)
	}
}

// Over a third of the draws lack the outlier, and have a standard deviation near one.
func TestAnOutlierSpoilsNoOtherDraw(t *testing.T) {
	x, r := []float64{99999999}, stream.New(1, 1)
	for range 49 {
		x = append(x, r.Normal())
	}
	for range 2 {
		o := onData(t, "x", [][]float64{x}, "", "kind = 'statistic', target = 'sd(x)'", "kind = 'percentile'", "kind = 'percentile-t'")
		if !(o[0].Lower > 0.5 && o[0].Lower < 1.2) || o[1].FailedDraws > 0 {
			t.Errorf("the lower limit is %v, and %d draws failed", o[0].Lower, o[1].FailedDraws)
		}
		slices.Reverse(x)
	}
}

func TestLinearGMMIgnoresAShiftOfTheData(t *testing.T) {
	run := func(y, z string) (all []tally.Outcome) {
		b := newBench(t, "", "kind = 'formula', n = 200, equations = ['z ~ normal', 'w ~ normal', 'v ~ normal', 'e ~ normal', 'x = z + w + v', 'y = "+y+" + x + e']",
			"kind = 'gmm', residual = 'y - a - b*x', instruments = ['1', 'w', 'z + "+z+"'], target = 'b', truth = 1", "kind = 'wald'")
		for n := 1; n <= 50; n++ {
			all = append(all, b.run(n)[0])
		}
		return all
	}
	want := run("0", "0")
	for _, shifted := range [][]tally.Outcome{run("1e4", "0"), run("1e7", "0"), run("0", "1e4"), run("0", "1e8")} {
		for i, o := range shifted {
			wantLimits(t, "shifted", o, want[i].Lower, want[i].Upper, 1e-6)
		}
	}
}

func TestThePlainTestHasNoUnits(t *testing.T) {
	p := func(unit string) float64 {
		return newBench(t, "draws = 19999", "kind = 'iid', n = 20, distribution = 'normal(0, "+unit+")'", "kind = 'statistic', target = 'mean(x)'",
			isTest+"kind = 'estimate', resample = 'pairs'").run(1)[0].PValue
	}
	if p("1") != p("2^30") {
		t.Errorf("P is %v in one unit and %v in another", p("1"), p("2^30"))
	}
}

func TestAnExtremeScaleFails(t *testing.T) {
	for _, unit := range []string{"1e80", "1e-90"} {
		process := "kind = 'formula', n = 30, equations = ['x ~ normal(0, " + unit + ")', 'y ~ normal(0, " + unit + ")']"
		for _, model := range []string{"kind = 'statistic', target = 'cor(x, y)'", "kind = 'var', target = 'oirf(2, 1, 0)'"} {
			if o := newBench(t, "", process, model+", truth = 0", "kind = 'wald'").run(1)[0]; !strings.Contains(o.Reason, "change their units") {
				t.Errorf("%s at %s: %+v", model, unit, o)
			}
		}
	}
}
