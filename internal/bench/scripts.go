package main

import (
	"path/filepath"
	"strconv"
)

// scripts times functions in R and Python, with the interpreter's start.
func scripts() []comparison {
	const fits, calls = 6_000, 100_000
	path := func(name string) string { return filepath.Join("internal", "bench", "peers", "scripts", name) }
	run := func(replications int, args ...string) side {
		return mcrun(replications, nil, append([]string{path("lm.toml"), "--scripts"}, args...)...)
	}
	loop := func() (cost, error) {
		return measure(fits, nil, "Rscript", filepath.Join(*peers, "scripts", "loop.R"), path("lm.R"), strconv.Itoa(fits))
	}
	empty := func(file string) side {
		return run(calls, "--set", "method=[{kind='script', file='"+file+"', function='empty'}]")
	}
	return []comparison{
		{name: "Script with lm, against a plain R loop", unit: replication, ours: run(fits), peer: loop, byWall: true},
		{
			name: "Script with lm, two workers against one", unit: replication, byWall: true,
			ours: run(fits, "--workers", "2"), peer: run(fits),
		},
		{name: "Script that is empty, in R", unit: replication, ours: empty("lm.R"), byWall: true},
		{name: "Script that is empty, in Python", unit: replication, ours: empty("empty.py"), byWall: true},
	}
}
