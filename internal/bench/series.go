package main

import (
	"fmt"
	"path/filepath"
)

// timeSeries has local projections, and the growth of a HAC variance's cost.
func timeSeries() []comparison {
	hac := func(rows int, variance string) side {
		return per(float64(rows), mcrun(4_000_000/rows, nil, "lazarus-et-al2018", "--set", "grid.rho=[0.5]",
			"--set", fmt.Sprint("dgp.n=", rows), "--set", "test=[{kind='wald', variance="+variance+"}]"))
	}
	list := []comparison{{
		name: "Local projections, five horizons and B = 2,000, against NumPy", unit: replication,
		ours: mcrun(1_000, nil, "montiel-olea-plagborg-moller2021", "--set", "dgp.rho=0.95", "--set", "draws=2000",
			"--set", "model={kind='lp', augment=true, recentre=false, "+
				"target=['irf(1)', 'irf(6)', 'irf(12)', 'irf(36)', 'irf(60)']}",
			"--set", "method=[{kind='percentile-t', resample='wild', weights='normal', start='random'}]"),
		peer: python(filepath.Join(*peers, "numpy_peers.py"), "lp", "100"),
	}}
	for _, variance := range []string{"'newey-west', bandwidth=20", "'quadratic-spectral'", "'cosine'"} {
		list = append(list, comparison{
			name: "HAC " + variance + " at n = 1,000,000, against 100,000", unit: "row",
			ours: hac(1_000_000, variance), peer: hac(100_000, variance),
		})
	}
	return list
}
