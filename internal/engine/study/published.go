package study

import (
	"cmp"
	"fmt"
	"math"
	"slices"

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
		tables = append(tables, spread(c, table)...)
	}
	var kept []*keys.Value
	for _, table := range tables {
		k := c.Reader(table, "published")
		if original != nil {
			k = k.Detached()
		}
		values := s.readValues(k)
		if k.Failed() || len(s.plan.Rows) == 0 {
			continue
		}
		if original != nil && !s.unchanged(values[0], original, original.readValues(k.Detached())) {
			continue
		}
		for _, v := range values {
			if s.hasPublished(v) {
				k.Fail(v.Measure, "an earlier [[published]] table gives this value too")
			}
		}
		kept = append(kept, table)
		s.plan.Published = append(s.plan.Published, values...)
	}
	dropped := len(tables) - len(kept)
	if original != nil && dropped > 0 {
		s.doc = s.doc.With("published", &keys.Value{Kind: keys.List, Items: kept})
		const message = "%d of %d values are left out, since the command line changed their design"
		s.warnings.Add(keys.Mistake{Key: "published", Message: fmt.Sprintf(message, dropped, len(tables))})
	}
}

func (s *Study) hasPublished(v plan.Published) bool {
	return slices.ContainsFunc(s.plan.Published, func(p plan.Published) bool {
		return p.Cell == v.Cell && p.Row == v.Row && p.Measure == v.Measure
	})
}

// spread splits a table that has lists, also under "at". They are of one length, and each item makes a table.
func spread(c *keys.Context, table *keys.Value) (tables []*keys.Value) {
	isList := func(v *keys.Value) bool { return v.Kind == keys.List }
	at := table.Get("at")
	var lists []*keys.Value
	for _, v := range slices.Concat([]*keys.Value{table.Get("method")}, table.Items, cmp.Or(at, &keys.Value{}).Items) {
		if v != nil && isList(v) {
			lists = append(lists, v)
		}
	}
	// A key of the grid may hold a list itself, so lists under "at" alone are its values.
	if table.Kind != keys.Table || !slices.ContainsFunc(table.Items, isList) || len(lists[0].Items) == 0 {
		return []*keys.Value{table}
	}
	count := len(lists[0].Items)
	byMethod := lists[0] == table.Get("method")
	what := "values in the first list"
	if byMethod {
		what = "methods"
	}
	pick := func(from *keys.Value, i int) *keys.Value {
		for j, v := range from.Items {
			if isList(v) && len(v.Items) == count {
				from = from.With(from.Names[j], v.Items[i])
			}
		}
		return from
	}
	for j, v := range table.Items {
		if isList(v) && len(v.Items) != count {
			c.Reader(table, "published").
				Fail(table.Names[j], fmt.Sprintf("expected a value for each of the %d %s", count, what))
			return nil
		}
	}
	for i := range count {
		one := pick(table, i)
		if at != nil && at.Kind == keys.Table && !byMethod {
			one = one.With("at", pick(at, i))
		}
		tables = append(tables, one)
	}
	return tables
}

// unchanged reports whether a value has the row and the design that it had in the original.
func (s *Study) unchanged(now plan.Published, original *Study, was []plan.Published) bool {
	row := s.plan.Rows[now.Row]
	if len(was) == 0 || row != original.plan.Rows[was[0].Row] {
		return false
	}
	return original.plan.Changes(was[0].Cell, &s.plan, now.Cell, row.Name()) == nil
}

var publishedMeasures = slices.Concat([]string{"covered"}, plan.Shares, plan.Means, []string{"quantile"})

// readValues returns a value for each measure that a table gives.
func (s *Study) readValues(k *keys.Reader) (values []plan.Published) {
	k.Require("source", "who published it")
	p := plan.Published{
		Source:       k.Text("source", ""),
		Note:         k.Text("note", ""),
		Cell:         s.pickCell(k),
		Row:          s.pickRow(k),
		Replications: k.Int("replications", 0, 1, math.MaxInt),
		Digits:       k.Int("digits", -1, 0, 17),
	}
	for _, measure := range publishedMeasures {
		if !k.Has(measure) {
			continue
		}
		p.Measure = measure
		p.Value = k.Float(measure, 0)
		checkRange(k, p)
		if measure == "quantile" && k.Require("probability", "the share below the quantile, such as 0.05") {
			share := k.Float("probability", 0.5)
			if !(share > 0 && share < 1) {
				k.Fail("probability", fmt.Sprintf("expected a share between 0 and 1, not %v", share))
			}
			p.Measure += ":" + keys.FormatFloat(share)
		}
		values = append(values, p)
	}
	k.Finish()
	if values == nil {
		k.Fail("", "expected one of "+suggest.Or(publishedMeasures))
	} else if k.Has("covered") && k.Has("coverage") {
		k.Fail("coverage", "give covered or coverage, not both")
	}
	return values
}

func checkRange(k *keys.Reader, p plan.Published) {
	switch {
	case p.Measure == "covered" && k.Require("replications", "the number that the count is out of"):
		k.Int("covered", 0, 0, p.Replications)
	case slices.Contains(plan.Shares, p.Measure) && (p.Value < 0 || p.Value > 1):
		k.Fail(p.Measure, fmt.Sprintf("expected a share from 0 to 1, not %v", p.Value))
	}
}

// pickRow finds the one row that has the table's method, target and level.
func (s *Study) pickRow(k *keys.Reader) int {
	rows := slices.Clone(s.plan.Rows)
	if s.plan.HasModels() {
		rows = keepRows(rows, k, "model", k.Text("model", ""), func(row tally.Row) string { return row.Model })
	}
	rows = keepRows(rows, k, "method", k.Text("method", ""), func(row tally.Row) string { return row.Method })
	rows = keepRows(rows, k, "target", k.Text("target", ""), func(row tally.Row) string { return row.Target })
	level := keys.FormatFloat(k.Float("level", 0))
	rows = keepRows(rows, k, "level", level, func(row tally.Row) string { return keys.FormatFloat(row.Level) })
	if len(rows) == 0 {
		return 0
	}
	return slices.Index(s.plan.Rows, rows[0])
}

// keepRows returns the rows that have the given value of a key. The key may be absent if they all agree in it.
func keepRows(rows []tally.Row, k *keys.Reader, key, given string, valueOf func(tally.Row) string) []tally.Row {
	var known []string
	for _, row := range rows {
		if !slices.Contains(known, valueOf(row)) {
			known = append(known, valueOf(row))
		}
	}
	if known == nil || !k.Has(key) && len(known) == 1 {
		return rows
	}
	if !k.Require(key, suggest.Or(known)) {
		return rows
	}
	if !slices.Contains(known, given) {
		k.Fail(key, fmt.Sprintf("the spec has no %s %q%s", key, given, suggest.Expected(given, known)))
	}
	return slices.DeleteFunc(rows, func(row tally.Row) bool { return valueOf(row) != given })
}

func (s *Study) pickCell(k *keys.Reader) int {
	at := k.Reader(k.Get("at"), "published.at").Table
	cell, err := s.match(at)
	if err != nil {
		k.Fail("at", err.Error())
	}
	return cell
}
