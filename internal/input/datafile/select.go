package datafile

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
)

// A Use says which columns are needed, and how.
type Use struct {
	Numbers []string // if there are none, every column of numbers
	All     bool     // every other column of numbers too
	Labels  []string // only their equality matters, so they may be text
	Series  bool     // the rows are a time series
	Drop    bool     // rows with a missing value
	// HowToDrop tells the user how to ask for Drop.
	HowToDrop string
}

func (u Use) takesAll() bool { return u.All || u.Numbers == nil }

// A Selection is the columns of a use, in the file's order.
type Selection struct {
	Names   []string
	Columns [][]float64 // which other selections may share
	// Labels has, for each column of labels, the text of each of its numbers from 1.
	Labels map[string][]string
	Notes  []string // on what was left out, or may be a mistake
}

// Select parses the columns of a use. It is safe for concurrent use.
func (t *Table) Select(u Use) (Selection, error) {
	s, err := t.parse(u)
	if err == nil {
		err = t.dropMissing(&s, u)
	}
	if err == nil && u.Series {
		s.Notes = append(s.Notes, t.checkDates()...)
	}
	if err != nil {
		return Selection{}, fmt.Errorf("%s: %w", t.Path, err)
	}
	return s, nil
}

func (t *Table) parse(u Use) (Selection, error) {
	s := Selection{Notes: slices.Clone(t.notes), Labels: map[string][]string{}}
	used, err := t.decode(u)
	if err != nil {
		return s, err
	}
	mark := t.sharedMark(used, u)
	for _, j := range used {
		name, h := t.Names[j], t.headings[j]
		c := t.columns[h.column]
		var values []float64
		var notes []string
		switch {
		case slices.Contains(u.Numbers, name):
			values, err = t.numbers(name, c, mark)
		case slices.Contains(u.Labels, name):
			values, s.Labels[name], notes, err = t.labels(name, c)
		default:
			values, notes = t.numbersIfAny(name, c, mark)
		}
		if err != nil {
			return s, err
		}
		s.Notes = append(s.Notes, notes...)
		if values == nil {
			continue
		}
		if slices.Contains(s.Names, name) {
			return s, fmt.Errorf("two columns are called %q", name)
		}
		if h.note != "" && !slices.Contains(s.Notes, h.note) {
			s.Notes = append(s.Notes, h.note)
		}
		s.Names = append(s.Names, name)
		s.Columns = append(s.Columns, values)
	}
	if s.Names == nil {
		return s, fmt.Errorf("no column holds only numbers%s", strings.Join(append([]string{""}, s.Notes...), "; "))
	}
	return s, nil
}

// decode returns the indexes of the names that a use may need, with their columns decoded.
func (t *Table) decode(u Use) (used []int, err error) {
	for j, name := range t.Names {
		named := slices.Contains(u.Numbers, name) || slices.Contains(u.Labels, name)
		if !named && (!u.takesAll() || t.headings[j].second) {
			continue
		}
		used = append(used, j)
		c := t.columns[t.headings[j].column]
		if c.decode == nil {
			continue
		}
		if err := c.decode(); err != nil {
			return nil, fmt.Errorf("column %q: %w", name, err)
		}
	}
	slices.SortStableFunc(used, func(a, b int) int { return t.headings[a].column - t.headings[b].column })
	return used, nil
}

// sharedMark is the decimal mark that the first of the used columns of numbers shows.
func (t *Table) sharedMark(used []int, u Use) style {
	mark := unknown
	for _, j := range used {
		c := t.columns[t.headings[j].column]
		if slices.Contains(u.Numbers, t.Names[j]) || u.takesAll() && !slices.ContainsFunc(c.fields, word) {
			mark = cmp.Or(mark, t.evidence(c))
		}
	}
	return mark
}

// numbersIfAny parses a column that nothing names. It returns nil for one of text, of dates or of no values,
// with a note if the user may expect it to count.
func (t *Table) numbersIfAny(name string, c *column, mark style) (values []float64, notes []string) {
	if c.dates {
		return nil, []string{t.note("column %q holds dates or times, and is used only where it is named", name)}
	}
	if c.numbers == nil && !slices.ContainsFunc(c.fields, func(f string) bool { return numeric(f) || logical(f) }) {
		return nil, nil
	}
	values, err := t.numbers(name, c, mark)
	switch {
	case err != nil && 2*count(c.fields, word) <= len(c.fields):
		return nil, []string{t.note("%v, so the column was left out", err)}
	case !slices.ContainsFunc(values, func(x float64) bool { return !math.IsNaN(x) }):
		return nil, nil
	case numeric(name) && !year(name):
		return values, []string{t.note("the number %s was taken for a column's name", name)}
	}
	return values, nil
}

func count(fields []string, holds func(string) bool) (n int) {
	for _, field := range fields {
		if holds(field) {
			n++
		}
	}
	return n
}

// HoldsText reports whether most of a column's values are words, and not numbers, truth values or dates.
func (t *Table) HoldsText(name string) bool {
	j := slices.Index(t.Names, name)
	if j < 0 {
		return false
	}
	c := t.columns[t.headings[j].column]
	if c.decode != nil && c.decode() != nil || c.numbers != nil || c.dates {
		return false
	}
	fields := c.fields[:min(len(c.fields), 10_000)]
	words := count(fields, func(f string) bool { return word(f) && !logical(f) && !strings.ContainsAny(f[:1], "$€£") })
	_, isDate := dates(fields)
	return 2*words > len(fields)-count(fields, missingNumber) && !isDate && count(fields, amount) < words
}

// amount reports whether a field is a number with a sign of its unit, such as 5% or 1,200.50 €, and so no label.
func amount(field string) bool {
	bare := strings.Trim(field, "%$€£¥() \u00a0")
	return bare != "" && strings.Trim(bare, "0123456789.,'-−+ \u00a0") == "" && !numeric(field) &&
		!strings.Contains(bare[1:], "-")
}
