package suite

import (
	"math"
	"slices"
	"strings"
	"testing"
)

func warns(warnings []string, part string) bool {
	return slices.ContainsFunc(warnings, func(text string) bool { return strings.Contains(text, part) })
}

// Far out a few rows make up these moments, so AR tends to about the number of them, wherever a is 0.
func TestARobustSetHoldsEveryValueThatTheTestAccepts(t *testing.T) {
	const model = "kind = 'gmm', residual = 'y*exp(-b*x) - a', instruments = ['1', 'z1', 'z2'], " +
		"start = {a = 1, b = 0.3}, target = 'b'"
	for seed := range 4 {
		columns := counts(seed, 0.3)
		set := onData(t, "y x z1 z2 t", columns, "", model, "kind = 'projection', from = 'anderson-rubin'")[0]
		test := onData(t, "y x z1 z2 t", columns, "", model, isTest+"kind = 'anderson-rubin', null = [0, 12]")[0]
		if !(test.PValue > 0.05) {
			t.Errorf("sample %d: the test gave %+v", seed, test)
		}
		if !math.IsInf(set.Lower, -1) || !math.IsInf(set.Upper, 1) || !warns(set.Warnings, "cannot be computed") {
			t.Errorf("sample %d: got %+v", seed, set)
		}
	}
}

// Where the mean overflows, values of a that make it vanish can still be tested, and are rejected.
func TestOverflowMakesNoLimitOfARobustSet(t *testing.T) {
	const model = "kind = 'gmm', residual = 'y*exp(-a - b*x) - 1', instruments = ['1', 'z1', 'z2'], " +
		"start = {a = 0, b = 0.3}, target = 'b'"
	set := onData(t, "y x z1 z2 t", counts(0, 0.3), "", model, "kind = 'projection', from = 'anderson-rubin'")[0]
	if !math.IsInf(set.Lower, -1) || !math.IsInf(set.Upper, 1) {
		t.Errorf("got %+v", set)
	}
}

// exp(b) overflows far above the estimate, but the test rejects long before that.
func TestARobustSetEndsWhereTheTestRejects(t *testing.T) {
	const model = "kind = 'gmm', instruments = ['1', 'z1', 'z2'], "
	const method = "kind = 'projection', from = 'anderson-rubin'"
	want := onData(t, "y x z1 z2 t", counts(0, 1), "", model+"residual = 'y - a - b*x', target = 'b'", method)[0]
	got := onData(t, "y x z1 z2 t", counts(0, 1), "",
		model+"residual = 'y - a - (exp(b) - 5)*x', start = {a = 0, b = 1}, target = 'b'", method)[0]
	wantLimits(t, "log(b + 5)", got, math.Log(want.Lower+5), math.Log(want.Upper+5), 1e-5)
}

func TestAKLMSetWarnsOfADummyForOneRow(t *testing.T) {
	const model = "kind = 'gmm', residual = 'y - a - b*x - c*d', instruments = ['1', 'x', 'x^2', 'd'], target = 'b'"
	for ones, want := range map[int]bool{0: false, 1: true, 15: false} {
		o := onData(t, "y x d", withDummy(ones), "", model, "kind = 'projection', from = 'klm'")[0]
		if warns(o.Warnings, "no sharper") != want {
			t.Errorf("a dummy for %d row(s): got %+v", ones, o)
		}
	}
}
