package main

import (
	"bufio"
	"cmp"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strconv"
	"strings"
)

// A dataSet is a file of the columns g, y, x1, x2, …, which are normal but for the group g.
type dataSet struct{ rows, regressors, groups int }

// path writes the file, unless that has been done.
func (d dataSet) path() (string, error) {
	path := filepath.Join(scratch, fmt.Sprintf("%d-%d-%d.csv", d.rows, d.regressors, d.groups))
	if _, err := os.Stat(path); err == nil {
		return path, nil
	}
	file, err := os.Create(path)
	if err != nil {
		return "", err
	}
	w, r := bufio.NewWriter(file), rand.New(rand.NewPCG(1, 1))
	fmt.Fprintf(w, "g,y,%s\n", strings.Join(terms("x%d", 1, d.regressors), ","))
	for row := range d.rows {
		line := strconv.AppendInt(w.AvailableBuffer(), int64(1+row*d.groups/d.rows), 10)
		for range 1 + d.regressors {
			line = strconv.AppendFloat(append(line, ','), r.NormFloat64(), 'g', -1, 64)
		}
		w.Write(append(line, '\n')) // Flush reports any error
	}
	return path, cmp.Or(w.Flush(), file.Close())
}

func terms(format string, first, last int) (list []string) {
	for j := first; j <= last; j++ {
		list = append(list, fmt.Sprintf(format, j))
	}
	return list
}

// interval regresses y on the x and on dummies for the groups.
func (d dataSet) interval(model, method string) side {
	right := append(terms("x%d", 1, d.regressors), terms("I(g == %d)", 2, d.groups)...)
	return d.regress(strings.Join(right, " + "), model, method)
}

func (d dataSet) regress(right, model, method string) side {
	model = fmt.Sprintf("model={kind='ols', formula='y ~ %s', target='coef(x1)', %s}", right, model)
	return func() (cost, error) {
		path, err := d.path()
		if err != nil {
			return cost{}, err
		}
		return measure(1, nil, *binary, "interval", specOf("hc3"), "--data", path,
			"--set", model, "--set", "method=[{"+method+"}]")
	}
}

func (d dataSet) pandas() (cost, error) {
	path, err := d.path()
	if err != nil {
		return cost{}, err
	}
	return python(filepath.Join(*peers, "read_pandas.py"), path)()
}

// largeData has analyses of one data set with many dummies or many rows.
func largeData() []comparison {
	const (
		analysis     = "analysis"
		hc3, cluster = "variance='hc3'", "variance='cluster', cluster='g'"
		wald, wild   = "kind='wald'", "kind='percentile-t', resample='wild'"
		inversion    = "kind='inversion', resample='wild'"
	)
	dummies := dataSet{rows: 3000, regressors: 1, groups: 301}
	clusters := dataSet{rows: 2000, regressors: 1, groups: 200}
	long := dataSet{rows: 1_000_000, regressors: 19, groups: 1}
	return []comparison{
		{
			name: "Data with 300 dummies, wild, against Wald", unit: analysis,
			ours: dummies.interval(hc3, wild), peer: dummies.interval(hc3, wald),
		},
		{
			name: "Data with 200 cluster dummies, wild inversion, against Wald", unit: analysis,
			ours: clusters.interval(cluster, inversion), peer: clusters.interval(cluster, wald),
		},
		{
			name: "Data of a million rows, Wald, against reading it in pandas", unit: analysis,
			ours: long.interval(hc3, wald), peer: long.pandas,
		},
		{name: "Data of a million rows, wild", unit: analysis, ours: long.interval(hc3, wild)},
	}
}
