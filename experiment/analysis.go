package experiment

import (
	"cmp"
	"fmt"

	"mcrun/dgp"
	"mcrun/internal/datafile"
	"mcrun/internal/keys"
	"mcrun/internal/plan"
	"mcrun/methods"
)

// A Request says what to analyse. Like [Analyse] it joins this package to the
// command "interval"; a researcher's program has no use for it.
type Request struct {
	Spec        string
	Settings    []string
	Data        *datafile.Table
	Drop        bool // rows with missing values
	Replication int  // whose bootstrap draws are used
}

// Analyse applies a spec's model and methods to real data. It ignores what only
// an experiment needs; parameters take their values in the first cell.
func Analyse(r Request) (*plan.Analysis, error) {
	file, data, err := find(r.Spec)
	if err != nil {
		return nil, err
	}
	s, err := read(file, data)
	if err == nil {
		err = s.change(r.Settings)
	}
	if err != nil {
		return nil, err
	}
	s.warnings.File = file
	plain := keys.Context{Mistakes: &keys.Mistakes{File: file}, Warnings: &s.warnings, Dir: s.dir}
	top, context := s.readTop(&plain), plain
	newParameters(&context, s.doc, readCells(top)[0])
	build := func(columns []string) *Cell {
		c := &Cell{settings: plan.Settings{}}
		model := c.readMethods(top, &context, columns, methods.OnData)
		if model.Get("truth"); c.suite.Known() {
			model.Finish()
		}
		return c
	}
	use := build(r.Data.Names).suite.Use()
	if top.Finish(); plain.Mistakes.Err() != nil {
		return nil, plain.Mistakes
	}
	use.Drop, use.HowToDrop = r.Drop, "--drop-missing"
	names, columns, notes, err := r.Data.Select(use)
	if err != nil {
		return nil, err
	}
	suite := build(names).suite
	lags, least := suite.Needs()
	if err := plain.Mistakes.Err(); err != nil {
		return nil, err
	} else if len(columns[0]) < lags+least {
		return nil, fmt.Errorf("%s: the model needs at least %d rows, and the file has %d", r.Data.Path, lags+least, len(columns[0]))
	}
	sample := &dgp.Sample{Names: names, Columns: columns, Lags: lags}
	return &plan.Analysis{
		Title: cmp.Or(s.plan.Title, s.Name()), File: r.Data.Path, N: sample.Rows(), Seed: s.plan.Seed, Notes: append(notes, s.Warnings()...),
		Rows: suite.Rows(), Outcomes: suite.Estimate(sample, s.plan.Seed, r.Replication), Targets: suite.Targets(), Spreads: suite.Spreads(),
	}, nil
}
