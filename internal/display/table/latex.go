package table

import (
	"fmt"
	"io"
	"regexp"
	"strings"
)

var special = map[rune]string{
	'\\': `\textbackslash{}`, '~': `\textasciitilde{}`, '^': `\textasciicircum{}`,
	'<': `\textless{}`, '>': `\textgreater{}`, '|': `\textbar{}`,
	'[': `{[}`, ']': `{]}`, '*': `{*}`, '`': "{`}", '"': `''`,
	'−': `$-$`, '≤': `$\leq$`, '≥': `$\geq$`, '²': `$^2$`, '≠': `$\neq$`, 'ς': `$\varsigma$`,
}

func init() {
	for _, r := range "&%$#_{}" {
		special[r] = `\` + string(r)
	}
	names := strings.Fields("alpha beta gamma delta varepsilon zeta eta theta iota kappa lambda mu nu xi pi rho " +
		"sigma tau upsilon phi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Phi Psi Omega")
	for i, r := range []rune("αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩ") {
		special[r] = `$\` + names[i] + `$`
	}
}

// latex escapes text. A character that plain pdflatex cannot set is shown by its code.
func latex(s string) string {
	var b strings.Builder
	for _, r := range strings.ReplaceAll(Plain(s), "--", "-\x00-") {
		if escaped, ok := special[r]; ok {
			b.WriteString(escaped)
		} else if r == 0 {
			b.WriteString("{}")
		} else if needsNoEscape(r) {
			b.WriteRune(r)
		} else {
			fmt.Fprintf(&b, "{[}U+%04X{]}", r)
		}
	}
	return b.String()
}

var minus = regexp.MustCompile(`^-`)

func latexNumber(s string) string {
	s, marked := strings.CutSuffix(s, Mark)
	s = minus.ReplaceAllLiteralString(latex(s), "$-$")
	if marked {
		s += `\rlap{$^*$}`
	}
	return s
}

// needsNoEscape reports whether LaTeX can set r as it stands, given that r is not in [special].
func needsNoEscape(r rune) bool {
	latin1 := r >= 'À' && r <= 'ÿ' && !strings.ContainsRune("ÐÞðþ", r)
	return r < 0x7f || latin1 || strings.ContainsRune("–—‘’“”…µ±°ŁłŠšŽžČčŘřŚśŃńŐőŰűŒœğİış", r)
}

// latex writes a whole document, from which each table can be lifted.
func (p *Page) latex(w io.Writer) error {
	var b strings.Builder
	const preamble = "\\documentclass{article}\n" +
		"\\usepackage[margin=18mm]{geometry}\n" +
		"\\usepackage{booktabs,longtable}\n" +
		"\\setlength{\\tabcolsep}{5pt}\n"
	fmt.Fprintf(&b, preamble+"\\begin{document}\n\\section*{%s}\n%s\n\\small\n", latex(p.Title), latex(p.Lead))
	for _, whole := range p.Tables {
		for _, t := range whole.split() {
			t.latex(&b)
		}
	}
	for _, note := range p.Notes {
		fmt.Fprintf(&b, "\n\\noindent{\\footnotesize %s\\par}\n", latex(note))
	}
	_, err := io.WriteString(w, b.String()+"\\end{document}\n")
	return err
}

func (t *Table) latex(b *strings.Builder) {
	align := func(c Column) string { return map[bool]string{false: "l", true: "r"}[c.Numeric] }
	head := "\\toprule\n" + strings.Join(Each(t.Columns, func(c Column) string {
		if lines := Each(strings.Split(c.Head, "\n"), latex); len(lines) > 1 {
			return fmt.Sprintf(`\begin{tabular}[b]{@{}%s@{}}%s\end{tabular}`, align(c), strings.Join(lines, `\\`))
		}
		return latex(c.Head)
	}), " & ") + " \\\\\n\\midrule\n"
	fmt.Fprintf(b, "\n\\begin{longtable}{%s}\n", strings.Join(Each(t.Columns, align), ""))
	if t.Caption != "" {
		fmt.Fprintf(b, "\\caption{%s} \\\\\n%s\\endfirsthead\n", latex(t.Caption), head)
	}
	b.WriteString(head + "\\endhead\n\\bottomrule\n\\endfoot\n")
	for _, row := range t.Rows {
		cells := Each(row, latex)
		for j, c := range t.Columns {
			if c.Numeric {
				cells[j] = latexNumber(row[j])
			}
		}
		b.WriteString(strings.Join(cells, " & ") + " \\\\\n")
	}
	b.WriteString("\\end{longtable}\n")
}
