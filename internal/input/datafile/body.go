package datafile

import (
	"fmt"
	"iter"
	"regexp"
	"slices"
	"strings"
)

// A body gathers the rows under a head, as far as the end of the table.
type body struct {
	*Table
	layout layout
	head   head

	blanks     []int    // lines that are blank or comments
	afterBlank bool     // no plain row of data has followed the last of them
	pending    []record // the rows since then, which may turn out to start another table
}

// fill reads the first table among the records.
func (t *Table) fill(records iter.Seq[record], l layout) error {
	b := body{Table: t, layout: l, head: findHead(l)}
	t.nameColumns(b.head, l)
	t.columns = make([]*column, len(l.header.fields))
	for _, h := range t.headings {
		t.columns[h.column] = &column{}
	}
	end, err := b.read(records)
	if err != nil {
		return err
	}
	if t.settle != nil {
		t.settle()
	}
	for j, c := range t.columns {
		if c == nil {
			t.columns[j] = &column{}
		}
	}
	if err := t.checkTotals(); err != nil {
		return err
	}
	outside := func(line int) bool {
		return len(t.places) == 0 || line < t.places[0] || line > t.places[len(t.places)-1]
	}
	blanks := slices.DeleteFunc(b.blanks, outside)
	if len(blanks) > 0 {
		t.notes = append(t.notes, t.note("skipped the blank or commented %s", t.list(blanks)))
	}
	if end != "" {
		t.notes = append(t.notes, end)
	}
	return nil
}

// read returns a note if something follows the table.
func (b *body) read(records iter.Seq[record]) (note string, err error) {
	l := b.layout
	for r := range records {
		switch {
		case r.line < b.head.lines[0].line && l.fit([]record{r}, numeric) >= l.score:
			return "", fmt.Errorf("%s %d looks like data, but the column names seem to be on %s %d",
				b.unit, r.line, b.unit, l.header.line)
		case r.line <= b.head.last():
		case r.blank() || !r.open && l.comment(r):
			b.blanks = append(b.blanks, r.line)
			b.afterBlank = len(b.places) > 0
		case len(b.places) > 0 && (b.repeatsHeader(r) || b.pendingHeads(r)):
			first := append(b.pending, r)[0]
			return b.note("a second table starts on %s %d; only the first was read", b.unit, first.line), nil
		case b.afterBlank && !b.plainData(r):
			b.pending = append(b.pending, r.clone())
		default:
			if err := b.addPending(); err != nil {
				return "", err
			}
			if err := b.add(r); err != nil {
				return "", err
			}
		}
	}
	if len(b.pending) > 0 && !slices.ContainsFunc(b.pending, b.likeData) {
		return b.note("the text from %s %d on, below the table, was skipped", b.unit, b.pending[0].line), nil
	}
	return "", b.addPending()
}

func (b *body) addPending() error {
	for _, r := range b.pending {
		if err := b.add(r); err != nil {
			return err
		}
	}
	b.pending, b.afterBlank = nil, false
	return nil
}

func (b *body) add(r record) error {
	header := b.layout.header
	if r.open {
		return fmt.Errorf("line %d: a quote is never closed", r.line)
	}
	if !fits(header, r) {
		return fmt.Errorf("line %d has %d field(s), but the names on line %d need %d",
			r.line, len(r.fields), header.line, len(header.fields))
	}
	b.places = append(b.places, r.line)
	for j, c := range b.columns {
		if c != nil {
			c.fields = append(c.fields, r.field(j))
			c.quoted = append(c.quoted, j < len(r.quoted) && r.quoted[j])
		}
	}
	return nil
}

// plainData reports whether a row has numbers where the table has them, and no words there.
func (b *body) plainData(r record) bool {
	fields := b.head.overNumbers(r)
	return fits(b.layout.header, r) && count(fields, word) == 0 && (fields == nil || count(fields, numeric) > 0)
}

// likeData reports whether a row at the end of the file may be a faulty row of data, and not a footnote.
func (b *body) likeData(r record) bool {
	if r.open || count(r.fields, errorValue) > 0 {
		return true
	}
	if !fits(b.layout.header, r) {
		return numeric(r.fields[0]) || 2*count(r.fields, numeric) > len(r.fields)
	}
	full := len(r.fields) > 1 && count(r.fields, filled) == len(r.fields)
	return count(b.head.overNumbers(r), numeric) > 0 || full && b.layout.delimiter != spaces
}

// repeatsHeader reports whether a row has the words of the names again. Years among them may differ.
func (b *body) repeatsHeader(r record) bool {
	names := b.head.names
	words := 0
	for j, name := range names.fields {
		switch {
		case year(name) && year(r.field(j)):
		case name != r.field(j):
			return false
		case word(name):
			words++
		}
	}
	return words > 0 || b.afterBlank && count(names.fields, year) > 1
}

// pendingHeads reports whether the last pending row is a line of names, with r as the first row under it.
func (b *body) pendingHeads(r record) bool {
	if b.pending == nil {
		return false
	}
	header := b.layout.aligned(b.pending[len(b.pending)-1], []record{r})
	names := slices.DeleteFunc(slices.Clone(header.fields), func(f string) bool { return f == "" })
	if count(names, word) < len(names) || count(names, errorValue) > 0 || !distinct(names) || !fits(header, r) {
		return false
	}
	isName := func(field string) bool { return word(field) && !symbol(field) && !strings.EqualFold(field, "n.a.") }
	if fits(b.layout.header, header) && count(b.head.overNumbers(header), isName) == 0 {
		return false // a row of the first table that lacks its numbers
	}
	for j, field := range r.fields {
		if j > 0 && field != "" && header.field(j) == "" {
			return false
		}
	}
	oneOfMany := len(names) == 1 && count(r.fields, filled) > 1 && header.fields[0] != ""
	return !oneOfMany && count(r.fields, numeric) > 0
}

var total = regexp.MustCompile(`(?i)^((grand )?totals?|sum|mean|average):?$`)

func (t *Table) checkTotals() error {
	last := len(t.places) - 1
	for _, c := range t.columns {
		if len(c.fields) < 2 || !total.MatchString(c.fields[last]) {
			continue
		}
		if !slices.ContainsFunc(c.fields[:last], total.MatchString) {
			return fmt.Errorf("%s %d looks like a row of totals, not of data; remove it, or rename %q",
				t.unit, t.places[last], c.fields[last])
		}
	}
	return nil
}

var spreadsheetError = regexp.MustCompile(`^#[A-Z0-9/_]+[!?]$`)

// errorValue reports whether a field is what a spreadsheet shows for a failed formula, or one that was never computed.
func errorValue(field string) bool {
	return spreadsheetError.MatchString(field) || formula(field)
}

// comment reports whether a row that starts with # is no row of data.
func (l layout) comment(r record) bool {
	first := r.fields[0]
	if !strings.HasPrefix(first, "#") || r.anyQuoted() || missing(first) || errorValue(first) {
		return false
	}
	if l.fit([]record{r}, numeric) > 0 {
		return false
	}
	return first == "#" || first[1] == ' ' || len(r.fields) == 1 || len(r.fields) != len(l.header.fields)
}
