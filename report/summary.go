package report

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"

	"mcrun/internal/display/table"
	"mcrun/internal/stored/tally"
)

// A column of the summary. One that is empty in every row is left out.
type column struct {
	head    string
	numeric bool
	text    func(cell, row int) string
}

// summary has a line for each cell, target, method and level.
func (r *Results) summary(places []place, o Options) table.Table {
	t := table.Table{Stub: len(r.nameColumns())}
	columns := slices.Concat(r.nameColumns(), r.measureColumns(cmp.Or(o.Digits, 4)))
	for _, c := range columns {
		t.Columns = append(t.Columns, table.Column{Head: c.head, Numeric: c.numeric})
	}
	for _, p := range places {
		t.Rows = append(t.Rows, table.Each(columns, func(c column) string { return c.text(p.cell, p.row) }))
	}
	t.DropEmpty()
	return t
}

// distinct lists the targets, methods or levels, in order.
func (r *Results) distinct(of func(tally.Row) string) (list []string) {
	for _, row := range r.plan.Rows {
		if !slices.Contains(list, of(row)) {
			list = append(list, of(row))
		}
	}
	return list
}

func (r *Results) varies(of func(tally.Row) string) bool {
	return slices.ContainsFunc(r.plan.Rows, func(row tally.Row) bool { return of(row) != of(r.plan.Rows[0]) })
}

func model(row tally.Row) string  { return row.Model }
func method(row tally.Row) string { return row.Method }
func target(row tally.Row) string { return row.Target }
func level(row tally.Row) string  { return table.Exact(row.Level) }

func (r *Results) lead() string {
	lead := table.Count(r.plan.Replications) + " replications"
	if r.run.Left() > 0 {
		lead = "Unfinished: " + r.run.Progress()
	} else if r.plan.MCSE > 0 {
		lead = fmt.Sprintf("%s replications in all, with each cell stopped at a standard error of %v",
			table.Count(r.run.Count()), r.plan.MCSE)
	} else if len(r.plan.Cells) > 1 {
		lead += " in each of " + table.Count(len(r.plan.Cells)) + " cells"
	}
	if !r.varies(target) {
		lead += "; target " + target(r.plan.Rows[0])
	}
	if !r.varies(level) {
		lead += "; level " + level(r.plan.Rows[0])
	}
	return fmt.Sprintf("%s; seed %d.", lead, r.plan.Seed)
}

func (r *Results) nameColumns() (columns []column) {
	for i, key := range r.plan.Keys {
		keyValue := func(cell, _ int) string { return r.plan.Cells[cell].Values[i] }
		columns = append(columns, column{key.Name, false, keyValue})
	}
	if r.plan.HasModels() {
		columns = append(columns, column{"model", false, func(_, row int) string { return r.plan.Rows[row].Model }})
	}
	if r.varies(target) {
		columns = append(columns, column{"target", false, func(_, row int) string { return target(r.plan.Rows[row]) }})
	}
	columns = append(columns, column{"method", false, func(_, row int) string { return r.plan.Rows[row].Method }})
	if r.varies(level) {
		columns = append(columns, column{"level", false, func(_, row int) string { return level(r.plan.Rows[row]) }})
	}
	return columns
}

func (r *Results) measureColumns(digits int) []column {
	value := func(head, name string, show func(float64) string) column {
		return column{head, true, func(cell, row int) string { return show(r.named(cell, row, name).Value) }}
	}
	fixed := func(x float64) string { return table.Fixed(x, digits) }
	unfinished := r.run.Left() > 0
	two := func(x float64) string { return table.Fixed(x, 2) }
	return []column{
		{"repli-\ncations", true, func(cell, row int) string {
			if r.plan.MCSE == 0 && !unfinished {
				return ""
			}
			return table.Count(int(r.view(cell, row).total()))
		}},
		{"covered", true, func(cell, row int) string {
			if r.plan.Rows[row].Test || len(r.plan.Cells) > 1 && r.published[place{cell, row, "covered"}] == nil {
				return ""
			}
			return table.Count(int(r.view(cell, row).Counts[tally.Covered]))
		}},
		{"coverage", true, func(cell, row int) string {
			return r.headShare(cell, row, "coverage", !r.plan.Rows[row].Test, digits)
		}},
		value("joint\ncoverage", jointCoverage, fixed),
		{"rejection", true, func(cell, row int) string {
			if r.view(cell, row).falseNull != "" {
				return ""
			}
			return r.headShare(cell, row, "rejection", r.plan.Rows[row].Test, digits)
		}},
		{"null", true, func(cell, row int) string { return r.view(cell, row).falseNull }},
		value(power, power, fixed),
		value("adjusted\npower", adjustedPower, fixed),
		{"se", true, func(cell, row int) string { return fixed(r.view(cell, row).share(tally.Covered).mcse) }},
		value("miss\nlow", "miss_low", fixed),
		value("miss\nhigh", "miss_high", fixed),
		{"mean\nlength", true, func(cell, row int) string {
			name := map[bool]string{false: "mean_length", true: "mean_width"}[r.plan.Rows[row].Path]
			return table.Significant(r.named(cell, row, name).Value, 4)
		}},
		value("un-\nbounded", "unbounded", func(x float64) string {
			if x == 0 {
				return ""
			}
			return fixed(x)
		}),
		value("explo-\nsive", "explosive_draws", two),
		value("shrunk", "shrunk_draws", two),
		value("iter", "iterations", func(x float64) string { return table.Fixed(x, 1) }),
		{"failed", true, func(cell, row int) string {
			return table.Count(int(r.view(cell, row).Counts[tally.Failed]))
		}},
		{"publ.", true, func(cell, row int) string { return showPublished(r.headline(cell, row)) }},
		{"verdict", false, func(cell, row int) string { return r.headline(cell, row).Verdict }},
	}
}

// headShare shows the share that suits the row, or the other if that is what a paper gives.
func (r *Results) headShare(cell, row int, name string, suits bool, digits int) string {
	if !suits && r.published[place{cell, row, name}] == nil {
		return ""
	}
	return r.show(r.named(cell, row, name), Options{Digits: digits})
}

// headline returns the published measure that a row shows: one that differs, or else the first.
func (r *Results) headline(cell, row int) (first Measure) {
	for _, p := range r.publishedAt(place{cell: cell, row: row}) {
		if m := r.at(p); m.Verdict == differs {
			return m
		} else if first.source == nil {
			first = m
		}
	}
	return first
}

func showPublished(m Measure) string {
	switch p := m.source; {
	case p == nil:
		return ""
	case m.Name == "covered" && m.Replications == p.Replications:
		return table.Count(int(p.Value))
	case m.Name == "covered":
		return table.Fixed(p.Value/float64(p.Replications), 4)
	case m.Name == "coverage" || m.Name == "rejection":
		return strconv.FormatFloat(p.Value, 'f', p.Digits, 64)
	}
	return m.Name + " " + strconv.FormatFloat(m.Published, 'f', m.source.Digits, 64)
}
