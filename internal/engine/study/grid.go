package study

import (
	"cmp"
	"fmt"
	"math"
	"math/big"
	"regexp"
	"slices"
	"strconv"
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
	var values []*keys.Value
	seen := map[string]bool{}
	for i, item := range grid.Get(name).Elements() {
		steps, err := gridRange(item)
		if err != nil || len(values)+len(steps) > maxCells {
			grid.FailItem(name, i, fmt.Sprintf(`expected a rising range such as "2..30" or "0..1 by 0.1", `+
				"of at most %d values, not %s", maxCells, item))
			continue
		}
		for _, v := range steps {
			if seen[v.String()] {
				grid.FailItem(name, i, fmt.Sprintf("%s is listed twice", v))
			}
			seen[v.String()] = true
		}
		values = append(values, steps...)
	}
	return values
}

const numberText = `([-+]?(?:\d+(?:\.\d+)?|\.\d+)(?:[eE][-+]?\d+)?)`

var numberRange = regexp.MustCompile(
	`^\s*` + numberText + `\s*\.\.\s*` + numberText + `(?:\s+by\s+` + numberText + `)?\s*$`,
)

// gridRange returns the numbers of an item such as "0..1 by 0.1", or else the item. They are exact in decimals.
func gridRange(item *keys.Value) (values []*keys.Value, err error) {
	parts := numberRange.FindStringSubmatch(item.Text)
	if parts == nil {
		return []*keys.Value{item}, nil
	}
	var bounds [3]big.Rat
	for i, text := range []string{parts[1], parts[2], cmp.Or(parts[3], "1")} {
		if x, err := strconv.ParseFloat(text, 64); err != nil || math.Abs(x) > 1e15 || len(text) > 24 {
			return nil, strconv.ErrRange
		} else if x != 0 {
			bounds[i].SetString(text)
		}
	}
	x, last, step := &bounds[0], &bounds[1], &bounds[2]
	if step.Sign() <= 0 || x.Cmp(last) > 0 {
		return nil, strconv.ErrRange
	}
	if count, _ := new(big.Rat).Quo(new(big.Rat).Sub(last, x), step).Float64(); count > maxCells {
		return nil, strconv.ErrRange
	}
	for ; x.Cmp(last) <= 0; x.Add(x, step) {
		v := &keys.Value{Kind: keys.Float, Line: item.Line, Origin: item.Origin}
		v.Float, _ = x.Float64()
		if x.IsInt() {
			v.Kind, v.Int = keys.Integer, x.Num().Int64()
		}
		values = append(values, v)
	}
	return values, nil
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
