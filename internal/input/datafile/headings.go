package datafile

import (
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"
)

// A head is the lines above the data that have words over its numbers: names, units and descriptions.
type head struct {
	lines   []record // from the top
	names   record   // the one of them that the columns go by
	numbers []int    // the columns that hold mostly numbers
}

// findHead adds to a layout's header the full lines of names just above it, and the lines of units just below.
func findHead(l layout) head {
	h := head{lines: []record{l.header}, names: l.header}
	below := l.below(l.at)
	for j := range l.header.fields {
		under := fieldsAt(below, j)
		numbers := count(under, numeric)
		if numbers > 0 && numbers >= count(under, word) {
			h.numbers = append(h.numbers, j)
		}
	}
	if h.numbers == nil {
		return h
	}
	for i := l.at - 1; i >= 0; i-- {
		r := l.aligned(l.top[i], below)
		if r.line+1 != h.lines[0].line || !fits(l.header, r) || !h.namesAll(r) || strings.HasPrefix(r.fields[0], "#") {
			break
		}
		h.lines = slices.Insert(h.lines, 0, r)
		if h.likeUnits(h.names, r) {
			h.names = r
		}
	}
	for i, r := range below {
		if !h.isUnits(r, below[i+1:]) || !fits(l.header, r) || l.comment(r) {
			break
		}
		h.lines = append(h.lines, r)
	}
	return h
}

// isUnits reports whether a row has no values, and over some column of numbers a word that the rows below lack.
func (h head) isUnits(r record, below []record) bool {
	isValue := func(field string) bool { return numeric(field) || isDate(field) || errorValue(field) }
	if slices.ContainsFunc(r.fields, isValue) {
		return false
	}
	return slices.ContainsFunc(h.numbers, func(j int) bool {
		return word(r.field(j)) && !slices.Contains(fieldsAt(below, j), r.field(j))
	})
}

func (h head) last() int { return h.lines[len(h.lines)-1].line }

func (h head) overNumbers(r record) (fields []string) {
	for _, j := range h.numbers {
		fields = append(fields, r.field(j))
	}
	return fields
}

// namesAll reports whether a line has a word or a year over each column of numbers. The first may hold row names.
func (h head) namesAll(r record) bool {
	fields := h.overNumbers(r)
	if len(fields) > 1 && h.numbers[0] == 0 && fields[0] == "" {
		fields = fields[1:]
	}
	return count(fields, word) == len(fields) || count(fields, year) == len(fields) && distinct(fields)
}

// likeUnits reports whether a line is less like names than the one above: it has gaps, repeats or symbols.
func (h head) likeUnits(r, above record) bool {
	flaws := func(r record) int {
		fields := h.overNumbers(r)
		n := count(fields, symbol) + len(r.fields) - count(r.fields, filled)
		if !distinct(fields) {
			n++
		}
		return n
	}
	return flaws(r) > flaws(above)
}

// symbol holds of a field that starts with neither a letter nor a digit.
func symbol(field string) bool {
	first, _ := utf8.DecodeRuneInString(field)
	return !unicode.IsLetter(first) && !unicode.IsDigit(first)
}

func distinct(fields []string) bool {
	return len(slices.Compact(slices.Sorted(slices.Values(fields)))) == len(fields)
}

// nameColumns lets a column be called by its word on any line of the head, since only the user
// knows whether "mass" above "kg" is a name above a unit, or a description above a name.
func (t *Table) nameColumns(h head, l layout) {
	add := func(name string, column int, r record, second bool) {
		if name == "" || second && slices.Contains(t.Names, name) {
			return
		}
		var note string
		if r.line < h.last() {
			note = t.note("the names are on %s %d, and what is under them down to %s %d was skipped as units",
				t.unit, r.line, t.unit, h.last())
		}
		t.name(name, heading{column, second, note})
	}
	width := len(l.header.fields)
	for j := range width {
		add(h.names.field(j), j, h.names, false)
	}
	for _, r := range h.lines {
		for j := range width {
			name := r.field(j)
			once := count(r.fields, func(f string) bool { return f == name }) == 1
			if once && r.line <= l.header.line {
				add(name, j, r, h.names.field(j) != "")
			}
		}
	}
	// A name may also keep its apostrophes, or lose the # that NumPy puts before the first.
	for j, name := range h.names.fields[:min(width, len(h.names.fields))] {
		if l.apostrophes && h.names.quoted[j] && name != "" {
			add("'"+name+"'", j, h.names, true)
		}
		if j == 0 && strings.HasPrefix(name, "#") {
			add(strings.TrimLeft(name, "# "), j, h.names, true)
		}
	}
}
