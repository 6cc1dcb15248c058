package experiment

import (
	"cmp"
	"fmt"

	"mcrun/internal/keys"
	"mcrun/internal/link"
	"mcrun/internal/plan"
)

func init() { link.Analyse = analyse }

// analyse ignores what only an experiment needs; parameters take their values in the first cell.
func analyse(r link.Request) (*plan.Analysis, error) {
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
	build := func(columns []string) *cell {
		c := &cell{settings: plan.Settings{}}
		model := c.readMethods(top, &context, columns, link.OnData)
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
	sample := &link.Sample{Names: names, Columns: columns, Lags: lags}
	return &plan.Analysis{
		Title: cmp.Or(s.plan.Title, s.name()), File: r.Data.Path, N: len(columns[0]) - lags, Seed: s.plan.Seed, Notes: append(notes, s.warnings.Lines()...),
		Rows: suite.Rows(), Outcomes: suite.Estimate(sample, s.plan.Seed, r.Replication), Targets: suite.Targets(), Spreads: suite.Spreads(),
	}, nil
}
