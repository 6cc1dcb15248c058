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
			cells = cross(cells, name, values)
		}
	}
	return cells
}

// cross gives each cell each value of a key.
func cross(cells []*keys.Value, name string, values []*keys.Value) (product []*keys.Value) {
	for _, cell := range cells {
		for _, v := range values {
			product = append(product, cell.With(name, v))
		}
	}
	return product
}

func gridValues(grid *keys.Reader, name string) []*keys.Value {
	values := grid.Get(name).Elements()
	seen := map[string]bool{}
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
		for i := range s.cells {
			text := ""
			if v := s.valueIn(i, name); v != nil {
				text = show(v)
				key.Type = widen(key.Type, v)
			}
			s.plan.Cells[i].Values = append(s.plan.Cells[i].Values, text)
		}
		s.plan.Keys = append(s.plan.Keys, key)
	}
}

// valueIn returns a key's value in a cell: its own, the spec's, the process's default, or nil.
func (s *Study) valueIn(cell int, name string) *keys.Value {
	given := cmp.Or(s.cells[cell].Get(name), s.doc.Get("parameters").Get(name), s.doc.Get("dgp").Get(name))
	if given != nil {
		return given
	}
	fallback := s.plan.Cells[cell].Settings["dgp."+name]
	if fallback == "" || fallback == unset {
		return nil
	}
	return keys.Literal(fallback, "")
}

// show writes a value as a table of results does: text has no quotes.
func show(v *keys.Value) string {
	if v.Kind == keys.Text {
		return v.Text
	}
	return v.String()
}

func columnType(v *keys.Value) string {
	switch v.Kind {
	case keys.Integer:
		return plan.Integer
	case keys.Float:
		return plan.Float
	case keys.Bool:
		return plan.Bool
	}
	return plan.Text
}

// widen returns the narrowest type of column that holds v and what it held before.
func widen(before string, v *keys.Value) string {
	own := columnType(v)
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
