// Package table lays out tables of text. Whatever a cell holds stays text in every format.
package table

import (
	"io"
	"regexp"
	"slices"
	"strings"
	"unicode"

	pretty "github.com/jedib0t/go-pretty/v6/table"
	"github.com/jedib0t/go-pretty/v6/text"
)

// A Page is tables with a heading and footnotes.
type Page struct {
	Title, Lead string
	Tables      []Table
	Notes       []string
}

// A Table is rows of text.
type Table struct {
	Caption string
	Columns []Column
	Rows    [][]string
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

// Text writes the page for a terminal.
func (p *Page) Text(w io.Writer) error {
	var blocks []string
	wrap := func(s string) string { return text.WrapSoft(Plain(s), Width) }
	if head := strings.TrimSpace(wrap(p.Title) + "\n" + wrap(p.Lead)); head != "" {
		blocks = append(blocks, head)
	}
	for _, t := range p.Tables {
		blocks = append(blocks, strings.TrimPrefix(wrap(t.Caption)+"\n"+t.text(), "\n"))
	}
	if len(p.Notes) > 0 {
		blocks = append(blocks, strings.Join(Each(p.Notes, wrap), "\n"))
	}
	_, err := io.WriteString(w, trailing.ReplaceAllString(strings.Join(blocks, "\n\n")+"\n", "\n"))
	return err
}

var trailing = regexp.MustCompile(` +\n`)

func (t *Table) text() string {
	w := pretty.NewWriter()
	w.SetStyle(pretty.Style{
		Box:     pretty.BoxStyle{MiddleHorizontal: "-", MiddleSeparator: "  ", MiddleVertical: "  "},
		Options: pretty.Options{SeparateColumns: true, SeparateHeader: true},
	})
	var header pretty.Row
	var configs []pretty.ColumnConfig
	for j, c := range t.Columns {
		align := text.AlignLeft
		if c.Numeric {
			align = text.AlignRight
		}
		header = append(header, strings.Join(Each(strings.Split(c.Head, "\n"), Plain), "\n"))
		configs = append(configs, pretty.ColumnConfig{Number: j + 1, Align: align, AlignHeader: align, VAlignHeader: text.VAlignBottom})
	}
	w.AppendHeader(header)
	w.SetColumnConfigs(configs)
	for _, row := range t.Rows {
		cells := make(pretty.Row, len(row))
		for j, cell := range row {
			cells[j] = Plain(cell)
		}
		w.AppendRow(cells)
	}
	return w.Render()
}
