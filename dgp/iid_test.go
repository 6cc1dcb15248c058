package dgp

import (
	"fmt"
	"math"
	"strconv"
	"testing"
)

func TestIIDKnowsItsQuantiles(t *testing.T) {
	for text, want := range references {
		p, _ := build(t, "kind = 'iid'\nn = 1\ndistribution = "+strconv.Quote(text))
		for _, share := range []float64{0.05, 0.5, 0.9} {
			x, ok := p.Truth(fmt.Sprintf("quantile(x, %v)", share))
			if step := 1e-7*math.Abs(x) + 1e-300; !ok || want.CDF(x+step) < share-1e-9 || want.CDF(x-step) > share+1e-9 {
				t.Errorf("%s: the %v quantile is %v", text, share, x)
			}
		}
	}
	p, _ := build(t, "kind = 'iid'\nn = 1\ndistribution = 'exponential(2)'")
	for name, want := range map[string]float64{"mean(x)": 0.5, "sd(x)": 0.5, "var(x)": 0.25, "min(x)": 0, "median(x)": math.Ln2 / 2, "max(x)": math.Inf(1)} {
		if got, ok := p.Truth(name); ok == math.IsInf(want, 1) || ok && math.Abs(got-want) > 1e-15 {
			t.Errorf("%s is %v, %v", name, got, ok)
		}
	}
}
