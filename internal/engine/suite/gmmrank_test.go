package suite

import (
	"math"
	"strings"
	"testing"

	"mcrun/dgp/stream"
	"mcrun/internal/numeric/linalg"
	"mcrun/internal/stored/tally"
)

// withDummy returns y, x and a dummy for so many rows.
func withDummy(ones int) [][]float64 {
	r, columns := stream.New(testSeed, ones), linalg.Columns(3, 40)
	for t := range columns[0] {
		columns[1][t] = r.Normal()
		columns[0][t] = columns[1][t] + r.Normal()
	}
	linalg.Fill(columns[2][:ones], 1)
	return columns
}

// With its regressors as instruments GMM is least squares, whatever the weight.
func TestGMMKeepsDrawsThatLackARareDummy(t *testing.T) {
	methods := []string{"kind = 'percentile', resample = 'pairs'", "kind = 'basic', resample = 'm-out-of-n'", "kind = 'bca', resample = 'pairs'"}
	for ones := 1; ones <= 3; ones++ {
		want := onData(t, "y x d", withDummy(ones), ninety, "kind = 'ols', formula = 'y ~ x + d', target = 'coef(x)'", methods...)
		for _, model := range []string{
			"residual = 'y - a - b*x - c*d', instruments = ['d', 'x', '1']",
			"residual = 'y - a - b*x - c*d', instruments = ['d', 'x', '1'], weight = 'identity'",
			"residual = 'y - a - b*x - c*d - 1e-9*atan(a)', instruments = ['d', 'x', '1'], start = {a = 0, b = 0, c = 0}",
			"moments = ['d*(y - a - b*x - c*d)', 'y - a - b*x - c*d', 'x*(y - a - b*x - c*d)']",
		} {
			for i, got := range onData(t, "y x d", withDummy(ones), ninety, "kind = 'gmm', target = 'b', "+model, methods...) {
				wantLimits(t, model, got, want[i].Lower, want[i].Upper, 1e-8)
				if got.FailedDraws > 0 {
					t.Errorf("%s: %d draws failed", model, got.FailedDraws)
				}
			}
		}
	}
}

func TestGMMNamesTheParameterThatSpoilsATarget(t *testing.T) {
	const model = "kind = 'gmm', residual = 'y - a - b*x - c*d - e*(1 - d)', instruments = ['1', 'x', 'd', 'x^2'], "
	out := onData(t, "y x d", withDummy(15), "", model+"target = ['b', 'c', 'c - e']", "kind = 'wald'")
	if out[1].Verdict != tally.Failure || !strings.HasSuffix(out[1].Reason, "make up for e") {
		t.Errorf("c: got %+v", out[1])
	}
	want := onData(t, "y x d", withDummy(15), "", strings.Replace(model, " - e*(1 - d)", "", 1)+"target = ['b', 'c']", "kind = 'wald'")
	for i, got := range []tally.Outcome{out[0], out[2]} {
		wantLimits(t, "an identified target", got, want[i].Lower, want[i].Upper, 1e-10)
		if len(got.Warnings) != 1 {
			t.Errorf("the warnings are %q", got.Warnings)
		}
	}
}

// The variance of one combination of the moments is lost beside the null's error, but its mean is not.
func TestAndersonRubinRejectsAFarNull(t *testing.T) {
	for _, null := range []string{"[1e9, 1, 0]", "[0, 1, 1e9]", "[0, 1e9, 0]"} {
		o := onData(t, "y x d", withDummy(15), "", "kind = 'gmm', residual = 'y - a - b*x - c*d', instruments = ['x', 'd', '1'], target = 'b'",
			isTest+"kind = 'anderson-rubin', null = "+null)[0]
		if !(o.PValue < 0.01) || math.IsNaN(o.Statistic) {
			t.Errorf("%s: got %+v", null, o)
		}
	}
}

// A row with a dummy of its own should change nothing, but at 10¹³ the dummy's coefficient has few digits to spare.
func TestLRWarnsWhereAnOutlierCostsItDigits(t *testing.T) {
	const model = "kind = 'gmm', residual = 'y - a - b*x - c*d', instruments = ['1', 'x', 'x^2', 'd'], target = 'b'"
	want := onData(t, "y x d", withDummy(1), "", model, "kind = 'lr'")[0]
	for _, outlier := range []float64{1e6, 1e9, 1e10, 1e11, 1e12, 1e13} {
		columns := withDummy(1)
		columns[0][0] += outlier
		got := onData(t, "y x d", columns, "", model, "kind = 'lr'")[0]
		warned := warns(got.Warnings, "rounding error")
		if outlier == 1e13 && !warned || outlier <= 1e9 && warned {
			t.Errorf("%v: the warnings are %q", outlier, got.Warnings)
		}
		if !warned {
			wantLimits(t, "with no warning", got, want.Lower, want.Upper, 1e-3*want.StdErr)
		}
	}
}
