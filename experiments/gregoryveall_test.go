package experiments_test

import (
	"fmt"
	"testing"
)

// The shares in which each test accepts the true δ, from a separate simulation of 100,000 replications.
var gregoryVeall = map[[2]float64][]float64{
	{20, 0.1}: {0.9346, 0.9345, 0.9261, 0.9504, 0.9315, 0.9508},
	{20, 0.5}: {0.9359, 0.9344, 0.9263, 0.9430, 0.9310, 0.9507},
	{20, 1}:   {0.9212, 0.9335, 0.9250, 0.9538, 0.9306, 0.9497},
	{50, 1}:   {0.9392, 0.9459, 0.9429, 0.9551, 0.9446, 0.9512},
}

func TestGregoryVeall(t *testing.T) {
	for cell, want := range gregoryVeall {
		settings := []string{fmt.Sprint("dgp.n=", cell[0]), fmt.Sprint("dgp.gamma=", cell[1]), replications(10_000, 200_000)}
		withLimits := all(runBundled(t, "gregory-veall", settings...), "coverage")
		for _, method := range []string{"lm", "lr", "estimating-function", "inversion"} {
			settings = append(settings, "method."+method+".limits=false")
		}
		without := all(runBundled(t, "gregory-veall", settings...), "coverage")
		wantShares(t, withLimits, 100_000, want...)
		wantShares(t, without, 100_000, want...)
		for i, m := range withLimits {
			if 1000*max(m.Failed, without[i].Failed) >= m.Replications {
				t.Errorf("%v %s: %d and %d failures", cell, m.Method, m.Failed, without[i].Failed)
			}
			t.Logf("%v %s: %.5f with limits, %.5f without; %d failed", cell, m.Method, m.Value, without[i].Value, m.Failed)
		}
	}
}
