package methods

import (
	"math"
	"slices"
	"testing"

	"mcrun/dgp/stream"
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
