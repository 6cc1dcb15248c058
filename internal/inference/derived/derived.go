// Package derived gives a model the columns that it derives from a sample's: lags, leads, a trend, and expressions of
// those. The model, and every bootstrap of it, then sees a sample that has them as plain columns.
package derived

import (
	"cmp"
	"fmt"
	"slices"

	"mcrun/internal/inference/estimator"
	"mcrun/internal/numeric/expr"
)

// A Table lists a model's derived columns, which follow the sample's own. It also holds the last sample that it made.
type Table struct {
	names   []string // of all the columns
	own     int      // how many are the sample's
	entries []*entry
	// Back and Ahead are the rows lost at the start and at the end of a series.
	Back, Ahead int

	left, right []Shift // what the two sides of a formula read
	panel       *panel
	view
}

// A Shift is a column so many rows back. A lead has a negative lag.
type Shift struct{ Column, Lag int }

// trend stands in a Shift for the rows' numbers.
const trend = -1

// An entry is a derived column: a shift, unless it has a program.
type entry struct {
	Shift
	program *expr.Program
	values  []float64
	space   []float64 // for values that are no part of the sample
}

// MostColumns is the most that one model may derive.
const MostColumns = 500

// New returns a table for samples with these columns.
func New(names []string) *Table { return &Table{names: slices.Clip(names), own: len(names)} }

// Of returns a design's table. One that has none gets a table that nothing applies.
func Of(d estimator.Design) *Table {
	if holder, holds := d.(interface{ Series() *Table }); holds {
		return holder.Series()
	}
	return New(d.Names())
}

// Derives reports whether there is any such column.
func (t *Table) Derives() bool { return t != nil && len(t.entries) > 0 }

// Position returns that of a shift in the derived sample.
func (t *Table) Position(s Shift) (int, error) {
	if s.Lag == 0 && s.Column != trend {
		return s.Column, nil
	}
	return t.addShift(s)
}

func (t *Table) addShift(s Shift) (position int, err error) {
	name := "\x00trend"
	if s.Column != trend {
		name = t.names[s.Column]
		t.Back, t.Ahead = max(t.Back, s.Lag), max(t.Ahead, -s.Lag)
	}
	return t.add(fmt.Sprintf("%s[%+d]", name, -s.Lag), func() *entry { return &entry{Shift: s} })
}

func (t *Table) add(name string, build func() *entry) (position int, err error) {
	i := slices.Index(t.names[t.own:], name)
	if i >= 0 {
		return t.own + i, nil
	}
	if len(t.entries) >= MostColumns {
		return 0, fmt.Errorf("expected at most %d lags and leads in all", MostColumns)
	}
	t.names, t.entries = append(t.names, name), append(t.entries, build())
	return len(t.names) - 1, nil
}

// Note records that a formula reads a shift, on its left side or elsewhere.
func (t *Table) Note(s Shift, onLeft bool) {
	side := &t.right
	if onLeft {
		side = &t.left
	}
	if s.Column != trend && !slices.Contains(*side, s) {
		*side = append(*side, s)
	}
}

// Feedback returns the name of a column that both sides of the formula read at different dates, or "".
func (t *Table) Feedback() string {
	if !t.Derives() {
		return ""
	}
	for _, left := range t.left {
		if slices.ContainsFunc(t.right, func(s Shift) bool { return s.Column == left.Column && s.Lag != left.Lag }) {
			return t.names[left.Column]
		}
	}
	return ""
}

// Shifts reports whether some derived column comes from this one.
func (t *Table) Shifts(column int) bool {
	return t.Derives() && slices.ContainsFunc(t.entries, func(d *entry) bool { return d.Column == column })
}

// A Lag is one of a column, with its position in the derived sample.
type Lag struct{ By, Position int }

// Recursion returns the column that a formula's left side can be solved for, row by row, and its lags, the longest last.
// It has no lags if there is no such column.
func (t *Table) Recursion() (column int, lags []Lag) {
	column = slices.Index(t.names, t.Feedback())
	outside := func(s Shift) bool { return s.Column != column }
	if column < 0 || t.panel != nil || slices.Contains(t.right, Shift{column, 0}) ||
		!slices.Contains(t.left, Shift{column, 0}) || slices.ContainsFunc(t.left, outside) {
		return 0, nil
	}
	for i, d := range t.entries {
		if d.Column == column && d.Lag < 0 {
			return 0, nil
		}
		if d.Column == column {
			lags = append(lags, Lag{By: d.Lag, Position: t.own + i})
		}
	}
	slices.SortFunc(lags, func(a, b Lag) int { return cmp.Compare(a.By, b.By) })
	return column, lags
}
