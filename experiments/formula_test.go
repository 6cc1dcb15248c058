package experiments_test

import "testing"

func TestFormulasAgreeWithTheBuiltInProcesses(t *testing.T) {
	r := runBundled(t, "davidson2000-ar1", replications(50_000, 200_000), "model.truth=0.95",
		`dgp={ kind = "formula", n = 9, equations = ["e ~ normal", "y = 0.95 * y[-1] + e"] }`)
	wantShares(t, all(r, "coverage"), 4e6, 0.9153, 0.9322, 0.9444, 0.9498)
	wantLengths(t, r, 0.889, 1.406, 1.015, 1.108)

	r = runBundled(t, "gregory-veall", replications(10_000, 100_000), "grid={}", "parameters={ delta = 1, gamma = 0.5 }",
		`dgp={ kind = "formula", n = 20, equations = ["x1 ~ normal", "x2 ~ normal", "y ~ normal(1 + delta * x1 / gamma + gamma * x2, 1)"] }`)
	wantShares(t, all(r, "coverage"), 100_000, gregoryVeall[[2]float64{20, 0.5}]...)
}
