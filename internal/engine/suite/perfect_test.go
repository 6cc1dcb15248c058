package suite

import (
	"math"
	"strings"
	"testing"

	"mcrun/internal/stored/tally"
)

func wantDegenerate(t *testing.T, what string, out []tally.Outcome) {
	t.Helper()
	for i, o := range out {
		if !strings.HasPrefix(o.Reason, "degenerate") {
			t.Errorf("%s, row %d: got %+v", what, i, o)
		}
	}
}

func TestAPerfectGMMFitIsDegenerate(t *testing.T) {
	columns := withDummy(15)
	methods := []string{
		"kind = 'wald'", "kind = 'lr'", "kind = 'lm'", "kind = 'percentile-t'",
		isTest + "kind = 'lr', label = 'test', null = 0.3", isTest + "kind = 'j'",
	}
	for _, model := range []string{
		"residual = '(x/3 + 0.1)*0.9 - a - b*x', instruments = ['1', 'x', 'y']",
		"residual = '(x/3 + 1e6)*0.9 - a - b*x', instruments = ['1', 'x', 'y']",
		"residual = '0*y - a - b*x', instruments = ['1', 'x', 'y']",
		"residual = '2*exp(0.3*x) - exp(a + b*x)', instruments = ['1', 'x', 'y'], start = {a = 0, b = 0}",
		"moments = ['x/3*0.9 + 1 - a - b*x', 'x*(x/3*0.9 + 1 - a - b*x)', 'y*(x/3*0.9 + 1 - a - b*x)']",
	} {
		wantDegenerate(t, model, onData(t, "y x d", columns, ninety, "kind = 'gmm', target = 'b', "+model, methods...))
	}

	// Only the rows with d = 0 determine a, and they are fitted perfectly.
	for _, model := range []string{
		"residual = 'd*y - a - b*d', instruments = ['1', 'd']",
		"residual = 'd*y + 0.1 - a - b*d', instruments = ['1', 'd']",
		"moments = ['d*y + 0.1 - a - b*d', 'd*(d*y + 0.1 - a - b*d)']",
	} {
		out := onData(t, "y x d", columns, ninety, "kind = 'gmm', target = 'a', "+model, methods[:5]...)
		wantDegenerate(t, model, out)
		o := onData(t, "y x d", columns, "", "kind = 'gmm', target = 'b', variance = 'hc0', "+model, "kind = 'wald'")[0]
		want := onData(t, "y x d", columns, "",
			"kind = 'ols', formula = 'd*y ~ d', variance = 'hc0', target = 'coef(d)'", "kind = 'wald'")[0]
		wantLimits(t, model, o, want.Lower, want.Upper, 1e-10)
	}
}

func TestAPerfectEquationOfAVARIsDegenerate(t *testing.T) {
	for _, variance := range []string{"classical", "hc0"} {
		b := newBench(t, ninety, "kind = 'given', n = 39, columns = ['u', 'v']",
			"kind = 'var', target = ['irf(2, 1, 1)', 'oirf(2, 2, 0)', 'irf(1, 1, 2)'], "+
				"truth = [0, 0, 0], variance = '"+variance+"'",
			"kind = 'wald'", "kind = 'percentile-t'")
		u, v := b.sample.Columns[0], b.sample.Columns[1]
		copy(u, withDummy(1)[0])
		for row := range len(u) - 1 {
			v[row+1] = 0.3*u[row] + 0.7
		}
		for i, o := range b.apply(1) {
			if b.Rows()[i].Target != "irf(1, 1, 2)" {
				wantDegenerate(t, b.Rows()[i].Target, []tally.Outcome{o})
			} else if !(o.StdErr > 0.01) || math.IsNaN(o.Lower) {
				t.Errorf("the other equation: got %+v", o)
			}
		}
	}
}
