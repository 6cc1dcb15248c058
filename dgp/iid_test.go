package dgp

import (
	"math"
	"testing"
)

func TestIIDKnowsItsQuantiles(t *testing.T) {
	p, _ := build(t, "kind = 'iid'\nn = 1\ndistribution = 'exponential(2)'")
	for name, want := range map[string]float64{
		"mean(x)": 0.5, "sd(x)": 0.5, "var(x)": 0.25,
		"min(x)": 0, "median(x)": math.Ln2 / 2, "quantile(x, 0.75)": math.Ln2, "max(x)": math.Inf(1),
	} {
		if got, ok := p.Truth(name); ok == math.IsInf(want, 1) || ok && math.Abs(got-want) > 1e-15 {
			t.Errorf("%s is %v, %v", name, got, ok)
		}
	}
}
