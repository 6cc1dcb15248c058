package table

import (
	"io"
	"regexp"
	"strings"
)

var (
	markup = regexp.MustCompile("[\\\\`*_\\[\\]<>|&~$#!@]|://|www\\.")
	bullet = regexp.MustCompile(`^(\s*\d*)([-+.)=])(\s|$|[-=])`)
)

// markdown escapes markup, and what would become a link by itself.
func markdown(s string) string {
	return markup.ReplaceAllStringFunc(Plain(s), func(m string) string {
		return m[:len(m)-1] + `\` + m[len(m)-1:]
	})
}

func paragraph(s string) string { return bullet.ReplaceAllString(markdown(s), `$1\$2$3`) }

// markdown writes the page with GitHub's tables.
func (p *Page) markdown(w io.Writer) error {
	var b strings.Builder
	line := func(cells []string) { b.WriteString("| " + strings.Join(cells, " | ") + " |\n") }
	b.WriteString("# " + markdown(p.Title) + "\n\n" + paragraph(p.Lead) + "\n")
	for _, t := range p.Tables {
		b.WriteString("\n")
		if t.Caption != "" {
			b.WriteString("## " + markdown(t.Caption) + "\n\n")
		}
		line(Each(t.Columns, func(c Column) string { return markdown(c.flat()) }))
		line(Each(t.Columns, func(c Column) string { return map[bool]string{false: "---", true: "--:"}[c.Numeric] }))
		for _, row := range t.Rows {
			line(Each(row, markdown))
		}
	}
	if len(p.Notes) > 0 {
		b.WriteString("\n- " + strings.Join(Each(p.Notes, paragraph), "\n- ") + "\n")
	}
	_, err := io.WriteString(w, b.String())
	return err
}
