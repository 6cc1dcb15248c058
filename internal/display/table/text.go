package table

import (
	"io"
	"regexp"
	"slices"
	"strings"

	pretty "github.com/jedib0t/go-pretty/v6/table"
	"github.com/jedib0t/go-pretty/v6/text"
)

// split breaks a table that is wider than Width into several, each with the stub.
func (t *Table) split() (parts []Table) {
	widths := make([]int, len(t.Columns))
	for j, c := range t.Columns {
		for line := range strings.SplitSeq(c.Head, "\n") {
			widths[j] = max(widths[j], text.StringWidth(line)+2)
		}
	}
	for _, row := range t.aligned() {
		for j, cell := range row {
			widths[j] = max(widths[j], text.StringWidth(cell)+2)
		}
	}
	room := Width + 2
	for _, width := range widths[:t.Stub] {
		room -= width
	}
	if t.Stub == 0 || t.Stub == len(t.Columns) || room < Width/5 {
		return []Table{*t}
	}
	for from, to := t.Stub, 0; from < len(t.Columns); from = to {
		left := room - widths[from]
		for to = from + 1; to < len(t.Columns) && widths[to] <= left; to++ {
			left -= widths[to]
		}
		part := Table{Caption: t.Caption, Columns: slices.Concat(t.Columns[:t.Stub], t.Columns[from:to])}
		if parts != nil {
			part.Caption = strings.TrimSpace(t.Caption + " (continued)")
		}
		for _, row := range t.Rows {
			if slices.ContainsFunc(row[from:to], func(cell string) bool { return cell != "" }) {
				part.Rows = append(part.Rows, slices.Concat(row[:t.Stub], row[from:to]))
			}
		}
		parts = append(parts, part)
	}
	return parts
}

// aligned returns the rows with a space after each unmarked number of a column that has marks.
func (t *Table) aligned() [][]string {
	rows := make([][]string, len(t.Rows))
	for i, row := range t.Rows {
		rows[i] = Each(row, Plain)
	}
	for j, c := range t.Columns {
		marked := func(row []string) bool { return strings.HasSuffix(row[j], Mark) }
		if c.Numeric && slices.ContainsFunc(rows, marked) {
			for _, row := range rows {
				if !marked(row) {
					row[j] += "\u00a0" // the writer trims a plain space
				}
			}
		}
	}
	return rows
}

// Text writes the page for a terminal.
func (p *Page) Text(w io.Writer) error {
	var blocks []string
	wrap := func(s string) string { return text.WrapSoft(Plain(s), Width) }
	if head := strings.TrimSpace(wrap(p.Title) + "\n" + wrap(p.Lead)); head != "" {
		blocks = append(blocks, head)
	}
	for _, whole := range p.Tables {
		for _, t := range whole.split() {
			blocks = append(blocks, strings.TrimPrefix(wrap(t.Caption)+"\n"+t.text(), "\n"))
		}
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
		configs = append(configs, pretty.ColumnConfig{
			Number:       j + 1,
			Align:        align,
			AlignHeader:  align,
			VAlignHeader: text.VAlignBottom,
		})
	}
	w.AppendHeader(header)
	w.SetColumnConfigs(configs)
	for _, row := range t.aligned() {
		cells := make(pretty.Row, len(row))
		for j, cell := range row {
			cells[j] = cell
		}
		w.AppendRow(cells)
	}
	return strings.ReplaceAll(w.Render(), "\u00a0", " ")
}
