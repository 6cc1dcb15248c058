package plan

import (
	"strconv"
	"strings"
	"testing"

	"mcrun/internal/stored/tally"
)

// planOf has one method, "m", with keys written as "kind=lm variance=hc3".
func planOf(model, target, keys string) *Plan {
	p := &Plan{Cells: []Cell{{}}, Settings: Settings{"model.kind": strconv.Quote(model)}}
	keys, isTest := strings.CutPrefix(keys, "test ")
	p.Rows = []tally.Row{{Target: target, Method: "m", Test: isTest}}
	for _, pair := range strings.Fields(keys) {
		key, value, _ := strings.Cut(pair, "=")
		if !strings.HasPrefix(key, "model.") {
			key = MethodPrefix("m") + key
		}
		p.Settings[key] = strconv.Quote(value)
	}
	return p
}

func TestCorrectionsNameOnlyWhatTheyTouch(t *testing.T) {
	for _, c := range []struct {
		model, target, keys string
		corrected           bool
	}{
		{"ar", "rho", "kind=inversion", false},
		{"ar", "rho2", "test kind=lr", false},
		{"ar", "irf(4)", "kind=inversion", true},
		{"ar", "rho", "kind=kilian", true},
		{"var", "irf(1, 1, 2)", "kind=projection", true},
		{"ols", "coef(x)", "test kind=lm", true},
		{"ols", "coef(x)", "kind=wald variance=hc1", false},
		{"ols", "coef(x)", "kind=wald variance=hc3", true},
		{"ols", "coef(x)", "kind=basic resample=pairs", true},
		{"nls", "k", "kind=wald", true},
		{"ar", "rho", "test kind=wald resample=score", true},
		{"ar", "rho", "kind=normal resample=m-out-of-n", true},
		{"statistic", "mean(x)", "kind=percentile-t", true},
		{"ar", "rho", "kind=basic resample=residual model.lags=1", false},
		{"ar", "rho1", "kind=wald model.lags=2", false},
		{"ar", "rho1", "kind=basic resample=residual model.lags=2", true},
		{"ols", "coef(x), coef(z)", "test kind=wald joint=true", true},
	} {
		p := planOf(c.model, c.target, c.keys)
		warnings := p.Corrections([]string{"0.1.0", "0.2.0"}, []int{0})
		if strings.Contains(strings.Join(warnings, ""), `"m" that mcrun 0.1.0 stored`) != c.corrected {
			t.Errorf("%+v: got %q", c, warnings)
		}
		if p.Corrections([]string{"0.2.0", "0.10.0"}, []int{0}) != nil || p.Corrections([]string{"0.1.0"}, nil) != nil {
			t.Errorf("%+v: a warning with no old counts", c)
		}
	}
}

func TestATruthMayDifferInItsLastBits(t *testing.T) {
	with := func(truth string) *Plan {
		return &Plan{Cells: []Cell{{Settings: Settings{"model.truth": truth}}}}
	}
	for truth, same := range map[string]bool{"0.3 0.45": true, "0.3 0.4500001": false, "0.3": false, "0.3 +Inf": false} {
		if _, err := with("0.3 0.44999999999999996").Within(with(truth)); (err == nil) != same {
			t.Errorf("%s: got %v", truth, err)
		}
	}
}
