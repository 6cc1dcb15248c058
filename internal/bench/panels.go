package main

import "path/filepath"

// panels has regressions with absorbed effects.
func panels() []comparison {
	const spec = "internal/bench/peers/panel.toml"
	absorbed := func(rows int) side {
		data := dataSet{rows: rows, regressors: 2, groups: rows / 20}
		return data.regress("x1 + x2 | g", "variance='cluster', cluster='g'", "kind='wald'")
	}
	return []comparison{
		{
			name: "Panel with CR2, against clubSandwich", unit: replication,
			ours: mcrun(2_000, nil, spec),
			peer: script("Rscript", filepath.Join(*peers, "panel_cr2.R")),
		},
		{
			name: "Panel with a wild cluster interval, against NumPy", unit: replication,
			ours: mcrun(5_000, nil, spec, "--set", "draws=999", "--set", "model.variance='cluster'",
				"--set", "method=[{kind='percentile-t', resample='wild'}]"),
			peer: python(filepath.Join(*peers, "numpy_peers.py"), "panel", "1000"),
		},
		{
			name: "Panel of a million rows and 50,000 effects, against a tenth of it", unit: "analysis",
			ours: absorbed(1_000_000), peer: absorbed(100_000),
		},
	}
}
