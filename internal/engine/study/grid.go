package study

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"mcrun/internal/input/keys"
	"mcrun/internal/stored/plan"
)

const maxCells = 1_000_000

// readCells returns each case crossed with the grid, whose last key varies fastest.
func readCells(top *keys.Reader) []*keys.Value {
	var cells []*keys.Value
	for _, table := range top.Get("case").Elements() {
		c := top.Reader(table, "case")
		if slices.ContainsFunc(cells, func(other *keys.Value) bool { return sameCase(other, c.Table) }) {
			c.Fail("", "this case is listed twice")
		}
		cells = append(cells, c.Table)
	}
	if cells == nil {
		cells = []*keys.Value{{Kind: keys.Table}}
	}
	grid := top.Reader(top.Get("grid"), "grid")
	if grid.Table == nil {
		return cells
	}
	for _, name := range grid.Table.Names {
		values := gridValues(grid, name)
		switch {
		case len(values) == 0:
			grid.Fail(name, "the list is empty")
		case slices.ContainsFunc(cells, func(c *keys.Value) bool { return c.Get(name) != nil }):
			grid.Fail(name, "a [[case]] sets this key too; keep it in one place")
		case len(cells)*len(values) > maxCells:
			grid.Fail(name, fmt.Sprintf("the grid has more than %d cells", maxCells))
		default:
			var product []*keys.Value
			for _, cell := range cells {
				for _, v := range values {
					product = append(product, cell.With(name, v))
				}
			}
			cells = product
		}
	}
	return cells
}

func gridValues(grid *keys.Reader, name string) []*keys.Value {
	values, seen := grid.Get(name).Elements(), map[string]bool{}
	for i, v := range values {
		if seen[v.String()] {
			grid.FailItem(name, i, fmt.Sprintf("%s is listed twice", v))
		}
		seen[v.String()] = true
	}
	return values
}

func sameCase(a, b *keys.Value) bool {
	return len(a.Names) == len(b.Names) && !slices.ContainsFunc(a.Names, func(name string) bool {
		return b.Get(name) == nil || b.Get(name).String() != a.Get(name).String()
	})
}

// describeCells gives the plan its keys, and each cell's values of them.
func (s *Study) describeCells() {
	var names []string
	for _, cell := range s.cells {
		for _, name := range cell.Names {
			if !slices.Contains(names, name) {
				names = append(names, name)
			}
		}
	}
	for _, name := range names {
		key := plan.Key{Name: name}
		for i, cell := range s.cells {
			c, text := &s.plan.Cells[i], ""
			v := cmp.Or(cell.Get(name), s.doc.Get("parameters").Get(name), s.doc.Get("dgp").Get(name))
			if fallback := c.Settings["dgp."+name]; v == nil && fallback != "" && fallback != unset {
				v = keys.Literal(fallback, "")
			}
			if v != nil {
				text, key.Type = show(v), widen(key.Type, v)
			}
			c.Values = append(c.Values, text)
		}
		s.plan.Keys = append(s.plan.Keys, key)
	}
}

// show writes a value as a table of results does: text has no quotes.
func show(v *keys.Value) string {
	if v.Kind == keys.Text {
		return v.Text
	}
	return v.String()
}

// widen returns the narrowest type of column that holds v and what it held before.
func widen(before string, v *keys.Value) string {
	own := cmp.Or(map[keys.Kind]string{keys.Integer: plan.Integer, keys.Float: plan.Float, keys.Bool: plan.Bool}[v.Kind], plan.Text)
	switch {
	case before == "" || before == own:
		return own
	case v.Numeric() && (before == plan.Integer || before == plan.Float):
		return plan.Float
	}
	return plan.Text
}

// where describes the values that a cell sets.
func where(cell *keys.Value) string { return strings.Trim(cell.String(), "{ }") }
