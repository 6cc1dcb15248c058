package study

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"mcrun/internal/input/keys"
	"mcrun/internal/stored/plan"
	"mcrun/internal/stored/tally"
	"mcrun/internal/support/suggest"
)

// readPublished attaches each published value to its cell and row. After a change
// on the command line, it drops those whose design is not what it was in the original.
func (s *Study) readPublished(c *keys.Context, original *Study) {
	var tables []*keys.Value
	for _, table := range s.doc.Get("published").Elements() {
		tables = append(tables, byMethod(c, table)...)
	}
	var kept []*keys.Value
	for _, table := range tables {
		k := c.Reader(table, "published")
		if original != nil {
			k = k.Detached()
		}
		values := s.readValues(k)
		if k.Failed() || len(s.plan.Rows) == 0 || original != nil && !s.unchanged(values[0], original, original.readValues(k.Detached())) {
			continue
		}
		for _, v := range values {
			if slices.ContainsFunc(s.plan.Published, func(p plan.Published) bool { return p.Cell == v.Cell && p.Row == v.Row && p.Measure == v.Measure }) {
				k.Fail(v.Measure, "an earlier [[published]] table gives this value too")
			}
		}
		kept, s.plan.Published = append(kept, table), append(s.plan.Published, values...)
	}
	if dropped := len(tables) - len(kept); original != nil && dropped > 0 {
		s.doc = s.doc.With("published", &keys.Value{Kind: keys.List, Items: kept})
		s.warnings.Add(keys.Mistake{Key: "published", Message: fmt.Sprintf("%d of %d values are left out, since the command line changed their design", dropped, len(tables))})
	}
}

// byMethod splits a table whose method is a list. Its other lists then have an item for each method.
func byMethod(c *keys.Context, table *keys.Value) (tables []*keys.Value) {
	methods := table.Get("method")
	if methods == nil || methods.Kind != keys.List || len(methods.Items) == 0 {
		return []*keys.Value{table}
	}
	for i := range methods.Items {
		one := table
		for j, v := range table.Items {
			if v.Kind == keys.List && len(v.Items) != len(methods.Items) {
				c.Reader(table, "published").Fail(table.Names[j], fmt.Sprintf("expected a value for each of the %d methods", len(methods.Items)))
				return nil
			} else if v.Kind == keys.List {
				one = one.With(table.Names[j], v.Items[i])
			}
		}
		tables = append(tables, one)
	}
	return tables
}

func (s *Study) unchanged(now plan.Published, original *Study, was []plan.Published) bool {
	row := s.plan.Rows[now.Row]
	return len(was) > 0 && row == original.plan.Rows[was[0].Row] && original.plan.Changes(was[0].Cell, &s.plan, now.Cell, row.Method) == nil
}

var publishedMeasures = []string{"covered", "coverage", "rejection", "mean_length", "median_length"}

func (s *Study) readValues(k *keys.Reader) (values []plan.Published) {
	k.Require("source", "who published it")
	p := plan.Published{
		Source: k.Text("source", ""), Note: k.Text("note", ""), Cell: s.pickCell(k), Row: s.pickRow(k),
		Replications: k.Int("replications", 0, 1, math.MaxInt), Digits: k.Int("digits", -1, 0, 17),
	}
	for _, p.Measure = range publishedMeasures {
		if !k.Has(p.Measure) {
			continue
		}
		switch p.Value = k.Float(p.Measure, 0); {
		case p.Measure == "covered":
			if k.Require("replications", "the number that the count is out of") {
				k.Int("covered", 0, 0, p.Replications)
			}
		case (p.Measure == "coverage" || p.Measure == "rejection") && (p.Value < 0 || p.Value > 1):
			k.Fail(p.Measure, fmt.Sprintf("expected a share from 0 to 1, not %v", p.Value))
		}
		values = append(values, p)
	}
	if k.Finish(); values == nil {
		k.Fail("", "expected one of "+suggest.Or(publishedMeasures))
	} else if k.Has("covered") && k.Has("coverage") {
		k.Fail("coverage", "give covered or coverage, not both")
	}
	return values
}

// pickRow finds the one row that has the table's method, target and level.
func (s *Study) pickRow(k *keys.Reader) int {
	rows := slices.Clone(s.plan.Rows)
	pick := func(key, given string, of func(tally.Row) string) {
		var known []string
		for _, row := range rows {
			if !slices.Contains(known, of(row)) {
				known = append(known, of(row))
			}
		}
		if known == nil || !k.Has(key) && len(known) == 1 || !k.Require(key, suggest.Or(known)) {
			return
		} else if !slices.Contains(known, given) {
			k.Fail(key, fmt.Sprintf("the spec has no %s %q%s", key, given, suggest.Expected(given, known)))
		}
		rows = slices.DeleteFunc(rows, func(row tally.Row) bool { return of(row) != given })
	}
	pick("method", k.Text("method", ""), func(row tally.Row) string { return row.Method })
	pick("target", k.Text("target", ""), func(row tally.Row) string { return row.Target })
	pick("level", keys.FormatFloat(k.Float("level", 0)), func(row tally.Row) string { return keys.FormatFloat(row.Level) })
	if len(rows) == 0 {
		return 0
	}
	return slices.Index(s.plan.Rows, rows[0])
}

func (s *Study) pickCell(k *keys.Reader) int {
	at := k.Reader(k.Get("at"), "published.at").Table
	cell, err := s.match(at)
	if err != nil {
		k.Fail("at", err.Error())
	}
	return cell
}

// Find returns the index of the one cell that has these values, each written as "rho=0.95".
func (s *Study) Find(values ...string) (int, error) {
	var at *keys.Value
	for _, pair := range values {
		name, value, _ := strings.Cut(pair, "=")
		at = at.With(strings.TrimSpace(name), keys.Literal(strings.TrimSpace(value), ""))
	}
	return s.match(at)
}

func (s *Study) match(at *keys.Value) (int, error) {
	var names []string
	for _, key := range s.plan.Keys {
		names = append(names, key.Name)
	}
	cells := make([]int, len(s.plan.Cells))
	for i := range cells {
		cells[i] = i
	}
	for i := 0; at != nil && i < len(at.Names); i++ {
		key, value := slices.Index(names, at.Names[i]), show(at.Items[i])
		if key < 0 {
			return 0, fmt.Errorf("the grid has no key %q%s", at.Names[i], suggest.Expected(at.Names[i], names))
		}
		cells = slices.DeleteFunc(cells, func(c int) bool { return s.plan.Cells[c].Values[key] != value })
	}
	switch len(cells) {
	case 0:
		return 0, fmt.Errorf("no cell has %s", where(at))
	case 1:
		return cells[0], nil
	}
	return 0, fmt.Errorf("%d cells fit; expected values that pick one, such as %s", len(cells), s.plan.Describe(cells[0]))
}
