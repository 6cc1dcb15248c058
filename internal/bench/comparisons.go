package main

import (
	"path/filepath"
)

const replication = "replication"

func comparisons() []comparison {
	const davidson = "davidson2000-ar1"
	statsmodels := python(filepath.Join(*peers, "var_statsmodels.py"), "3")
	varBands := func(method string) []string {
		return []string{
			"var-responses", "--set", "dgp.n=50", "--set", "parameters.b=0.9",
			"--set", "method=[{kind='" + method + "'}]",
		}
	}
	numpy := func(work string) side { return python(filepath.Join(*peers, "numpy_peers.py"), work, "200") }
	regression := func(scheme string) side {
		return mcrun(4_000, nil, "gregory-veall", "--set", "dgp.n=100", "--set", "dgp.gamma=1", "--set", "draws=999",
			"--set", "model={kind='ols', formula='y ~ x1 + x2', variance='hc0', target='coef(x2)'}",
			"--set", "method=[{kind='percentile-t', resample='"+scheme+"'}]")
	}
	largeVAR := append(varBands("percentile"), "--set", "grid={}", "--set", "parameters={}", "--set", "model.lags=4",
		"--set", "dgp={kind='var', n=200, coefficients=[[0.9,0,0,0], [0.2,0.5,0,0], [0,0.2,0.5,0], [0,0,0.2,0.5]]}")
	return []comparison{
		{
			name: "Davidson, against ar1.c",
			unit: replication,
			ours: mcrun(200_000, nil, davidson),
			peer: handTunedC(200_000, 9),
		},
		{
			name: "Davidson at n = 5",
			unit: replication,
			ours: mcrun(100_000, nil, davidson, "--set", "dgp.n=5"),
			peer: handTunedC(100_000, 5),
		},
		{
			name: "Davidson at n = 50",
			unit: replication,
			ours: mcrun(30_000, nil, davidson, "--set", "dgp.n=50"),
			peer: handTunedC(30_000, 50),
		},
		{
			name: "Davidson at n = 200",
			unit: replication,
			ours: mcrun(10_000, nil, davidson, "--set", "dgp.n=200"),
			peer: handTunedC(10_000, 200),
		},
		{
			name: "Davidson on AVX2, against ar1.c",
			unit: replication,
			ours: mcrun(100_000, []string{"MCRUN_SIMD=avx2"}, davidson),
			peer: handTunedC(100_000, 9),
		},
		{
			name: "Davidson in pure Go, against ar1.c",
			unit: replication,
			ours: mcrun(10_000, []string{"MCRUN_SIMD=off"}, davidson),
			peer: handTunedC(10_000, 9),
		},
		{
			name:   "Davidson on two workers, against one (elapsed)",
			unit:   replication,
			ours:   mcrun(200_000, nil, davidson, "--workers", "2"),
			peer:   mcrun(200_000, nil, davidson),
			byWall: true,
		},
		{
			name: "Davidson as a formula, against the built-in process",
			unit: replication,
			ours: mcrun(100_000, nil, davidson, "--set", "model.truth=0.95",
				"--set", `dgp={kind="formula", n=9, equations=["e ~ normal", "y = 0.95*y[-1] + e"]}`),
			peer: mcrun(100_000, nil, davidson),
		},
		{
			name: "Gregory-Veall as a formula, against the built-in process",
			unit: replication,
			peer: mcrun(10_000, nil, "gregory-veall", "--set", "dgp.n=20", "--set", "dgp.gamma=1"),
			ours: mcrun(10_000, nil, "gregory-veall", "--set", "grid={}", "--set", "model.truth=1",
				"--set", `dgp={kind="formula", n=20, `+
					`equations=["x1 ~ normal", "x2 ~ normal", "u ~ normal", "y = 1 + x1 + x2 + u"]}`),
		},
		{
			name: "BCa for a mean, against mean_scipy.py",
			unit: replication,
			ours: mcrun(50_000, nil, "schrimpf-pivotal",
				"--set", "dgp.n=20", "--set", "test=[]", "--set", "method=[{kind='bca'}]"),
			peer: python(filepath.Join(*peers, "mean_scipy.py")),
		},
		{
			name: "VAR(1), percentile, against var_statsmodels.py",
			unit: "draw",
			peer: statsmodels,
			ours: per(399, mcrun(10_000, nil, varBands("percentile")...)),
		},
		{
			name: "VAR(1), Kilian, against var_statsmodels.py",
			unit: "draw",
			peer: statsmodels,
			ours: per(2*399, mcrun(5_000, nil, varBands("kilian")...)),
		},
		{
			name: "VAR(4) of four variables, n = 200, percentile",
			unit: "draw",
			ours: per(399, mcrun(500, nil, largeVAR...)),
		},
		{
			name: "Anderson-Rubin, against NumPy",
			unit: replication,
			peer: numpy("ar"),
			ours: mcrun(2_000, nil, "schrimpf-anderson-rubin"),
		},
		{
			name: "Two-step GMM, percentile-t, against NumPy",
			unit: replication,
			ours: mcrun(1_000, nil, "schrimpf-anderson-rubin",
				"--set", "test=[]", "--set", "method=[{kind='percentile-t'}]"),
			peer: numpy("gmm"),
		},
		{
			name: "Wild regression, percentile-t, against NumPy",
			unit: replication,
			peer: numpy("wild"),
			ours: regression("wild"),
		},
		{
			name: "Pairs regression, percentile-t, against NumPy",
			unit: replication,
			peer: numpy("pairs"),
			ours: regression("pairs"),
		},
		{
			name: "Gregory-Veall, gamma = 0.1, against ar1.c",
			unit: replication,
			ours: mcrun(20_000, nil, "gregory-veall", "--set", "dgp.n=20", "--set", "dgp.gamma=0.1"),
			peer: handTunedC(20_000, 9),
		},
		{
			name: "Gregory-Veall, gamma = 1, against ar1.c",
			unit: replication,
			ours: mcrun(20_000, nil, "gregory-veall", "--set", "dgp.n=20", "--set", "dgp.gamma=1"),
			peer: handTunedC(20_000, 9),
		},
	}
}
