// Package table lays out tables of text. Whatever a cell holds stays text in every format.
// Packages report and analysis and the commands fill the tables, and others borrow its way of writing numbers.
package table

import (
	"encoding/csv"
	"io"
	"slices"
	"strings"
	"unicode"
)

// A Page is tables with a heading and footnotes.
type Page struct {
	Title, Lead string
	Tables      []Table
	Notes       []string
	Figures     []Figure
	Listings    []Listing
}

// A Table is rows of text.
type Table struct {
	Caption string
	Columns []Column
	Rows    [][]string
	// Stub is the number of columns that name a row. If there are any, a table too wide for its page is split.
	Stub int
}

// A Column has a head, in which a newline marks where it may break.
type Column struct {
	Head    string
	Numeric bool
}

// Each maps a slice to text.
func Each[T any](items []T, show func(T) string) []string {
	texts := make([]string, len(items))
	for i, item := range items {
		texts[i] = show(item)
	}
	return texts
}

// DropEmpty removes the columns that have nothing in any row.
func (t *Table) DropEmpty() {
	for j := len(t.Columns) - 1; j >= 0 && len(t.Rows) > 0; j-- {
		if !slices.ContainsFunc(t.Rows, func(row []string) bool { return row[j] != "" }) {
			t.Columns = slices.Delete(t.Columns, j, j+1)
			if j < t.Stub {
				t.Stub--
			}
			for i := range t.Rows {
				t.Rows[i] = slices.Delete(t.Rows[i], j, j+1)
			}
		}
	}
}

// Plain replaces control characters, which could break a line or drive a terminal.
func Plain(s string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) || unicode.Is(unicode.Bidi_Control, r) {
			return ' '
		}
		return r
	}, s)
}

// flat returns a head on one line.
func (c Column) flat() string { return Plain(strings.ReplaceAll(c.Head, "-\n", "")) }

// Width is the width in which text should be readable.
const Width = 100

// Formats are those in which a page can be written.
var Formats = []string{"text", "markdown", "latex", "html"}

// Write writes the page in one of the [Formats], or else as text.
func (p *Page) Write(w io.Writer, format string) error {
	switch format {
	case "markdown":
		return p.markdown(w)
	case "latex":
		return p.latex(w)
	case "html":
		return htmlPage.Execute(w, p)
	}
	return p.Text(w)
}

// Mark ends a number that a note is about.
const Mark = "*"

// HasMarks reports whether any number has a [Mark].
func (t Table) HasMarks() bool {
	for j, c := range t.Columns {
		marked := func(row []string) bool { return strings.HasSuffix(row[j], Mark) }
		if c.Numeric && slices.ContainsFunc(t.Rows, marked) {
			return true
		}
	}
	return false
}

// CSV writes the table alone.
func (t *Table) CSV(w io.Writer) error {
	rows := [][]string{Each(t.Columns, func(c Column) string { return Inert(c.flat()) })}
	for _, row := range t.Rows {
		rows = append(rows, Each(row, Inert))
	}
	return csv.NewWriter(w).WriteAll(rows)
}
