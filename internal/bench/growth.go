package main

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// growth compares a design with ten times something against the design itself. Cost in proportion gives a ratio of 0.1.
func growth() (list []comparison) {
	cells := func(count int) string {
		list := "1"
		for i := 2; i <= count; i++ {
			list += "," + strconv.Itoa(i)
		}
		return "grid.sigma=[" + list + "]"
	}
	for _, base := range []struct {
		name         string
		replications int
		settings     []string
	}{
		{"davidson2000-ar1", 10_000, []string{"dgp.n=20"}},
		{"gregory-veall", 4_000, []string{"dgp.n=20", "dgp.gamma=1"}},
		{"var-responses", 1_000, []string{"dgp.n=20", "parameters.b=0.5"}},
	} {
		run := func(replications int, more ...string) side {
			args := []string{base.name}
			for _, setting := range slices.Concat(base.settings, more) {
				args = append(args, "--set", setting)
			}
			return mcrun(replications, nil, args...)
		}
		r := base.replications
		add := func(what string, ten, one side) {
			name := "Growth of " + base.name + ", ten times " + what
			list = append(list, comparison{name: name, unit: replication, ours: ten, peer: one})
		}
		add("n", run(r, "dgp.n=200"), run(r))
		add("B", run(r, "draws=3999"), run(r))
		if base.name == "davidson2000-ar1" {
			add("the replications", per(0.1, run(10*r)), run(r))
			add("the cells", run(200, cells(1000)), run(200, cells(100)))
		}
	}
	return list
}

// A regression is y on x1, x2, … in equal clusters, with one method.
type regression struct {
	n, regressors, clusters int
	model, method           string // further keys
}

func (r regression) run(replications int) side {
	equations, terms := []string{"'a ~ normal per group'", "'u ~ normal'"}, []string{}
	for j := 1; j <= r.regressors; j++ {
		equations, terms = append(equations, fmt.Sprintf("'x%d ~ normal'", j)), append(terms, fmt.Sprint("x", j))
	}
	return mcrun(replications, nil, specOf("hc3"),
		"--set", fmt.Sprintf("dgp={kind='formula', n=%d, groups=%d, equations=[%s, 'y = x1 + a + u']}",
			r.n, r.clusters, strings.Join(equations, ", ")),
		"--set", fmt.Sprintf("model={kind='ols', formula='y ~ %s', target='coef(x1)', truth=1, %s}",
			strings.Join(terms, " + "), r.model),
		"--set", "method=[{"+r.method+"}]")
}

// everydayGrowth is growth for regressions, and for the bootstrap of a median.
func everydayGrowth() (list []comparison) {
	add := func(name, what string, ten, one side) {
		name = "Growth of " + name + ", ten times " + what
		list = append(list, comparison{name: name, unit: replication, ours: ten, peer: one})
	}
	const hc3, cluster = "variance='hc3'", "variance='cluster', cluster='group'"
	for _, base := range []struct {
		name, model, method string
		replications        int
	}{
		{"HC3 Wald", hc3, "kind='wald'", 100_000},
		{"cluster Wald", cluster, "kind='wald'", 100_000},
		{"wild percentile-t", hc3, "kind='percentile-t', resample='wild'", 1_000},
		{"wild cluster inversion", cluster, "kind='inversion', resample='wild'", 4_000},
	} {
		r := regression{n: 500, regressors: 4, clusters: 10, model: base.model, method: base.method}
		one, few := r.run(base.replications), base.replications/5
		long, wide, split := r, r, r
		long.n, wide.regressors, split.clusters = 10*r.n, 10*r.regressors, 10*r.clusters
		add(base.name, "n", long.run(few), one)
		add(base.name, "the regressors", wide.run(few), one)
		if base.model == cluster {
			add(base.name, "the clusters", split.run(base.replications), one)
		}
	}
	add("a median's bootstrap", "n", mcrun(1_000, nil, specOf("median"), "--set", "dgp.n=1010"),
		mcrun(10_000, nil, specOf("median")))
	return list
}
