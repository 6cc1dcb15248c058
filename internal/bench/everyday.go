package main

import (
	"strconv"
)

func specOf(design string) string { return "internal/bench/peers/everyday/" + design + ".toml" }

// everyday compares six common designs with plain C loops. Each has the replications of its spec.
func everyday() (list []comparison) {
	for _, design := range []struct {
		name         string
		replications int
	}{
		{"mean", 4_000_000}, {"hc3", 500_000}, {"garch", 200_000}, {"wide", 4_000}, {"median", 3_000}, {"logit", 500},
	} {
		list = append(list, comparison{
			name: "Everyday " + design.name + ", against everyday.c",
			unit: replication,
			ours: mcrun(design.replications, nil, specOf(design.name)),
			peer: inC("everyday/everyday", design.replications, design.name, strconv.Itoa(design.replications)),
		})
	}
	return list
}
