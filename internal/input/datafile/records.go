package datafile

import (
	"fmt"
	"iter"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"
)

// A record is the fields of one row, trimmed, and the line where it starts.
type record struct {
	fields []string
	quoted []bool // of each field
	line   int
	offset int  // in the text
	open   bool // a quote is never closed
}

func (r record) clone() record {
	r.fields, r.quoted = slices.Clone(r.fields), slices.Clone(r.quoted)
	return r
}

func (r record) anyQuoted() bool { return slices.Contains(r.quoted, true) }

// field is empty beyond the record's end.
func (r record) field(j int) string {
	if j >= len(r.fields) {
		return ""
	}
	return r.fields[j]
}

func filled(field string) bool { return field != "" }

// blank does not hold of "", which is how a lone missing value is written.
func (r record) blank() bool {
	return !(len(r.fields) == 1 && r.quoted[0]) && !slices.ContainsFunc(r.fields, filled)
}

// The delimiters that are not one character.
const (
	spaces    = " "
	wholeLine = "\n"
)

// A dialect is a way to split text into fields.
type dialect struct {
	delimiter   string
	apostrophes bool // may stand for quotes
}

// records splits text as RFC 4180 does. Unlike encoding/csv it can split at runs
// of spaces, reports blank lines, and allows spaces around quotes. A record's fields last until the next.
func (d dialect) records(text string) iter.Seq[record] {
	stops, padding := d.delimiter+"\n", strings.ReplaceAll(" \t", d.delimiter, "")
	if d.delimiter == spaces {
		stops, padding = " \t\n", " \t"
	}
	var isStop [256]bool
	for _, c := range []byte(stops) {
		isStop[c] = true
	}
	return func(yield func(record) bool) {
		var r record
		for rest, line := text, 1; rest != ""; line++ {
			r = record{fields: r.fields[:0], quoted: r.quoted[:0], line: line, offset: len(text) - len(rest)}
			if plain, after, _ := strings.Cut(rest, "\n"); d.splitsPlainly(plain) {
				r.split(plain, d.delimiter[0])
				rest = after
				if !yield(r) {
					return
				}
				continue
			}
			for more := true; more; {
				rest = strings.TrimLeft(rest, padding)
				if d.delimiter == spaces && (rest == "" || rest[0] == '\n') {
					rest = strings.TrimPrefix(rest, "\n")
					break
				}
				var field string
				quoted := strings.HasPrefix(rest, `"`)
				if quoted {
					field, rest, r.open = unquote(rest)
					line += strings.Count(field, "\n")
				} else if d.apostrophes && strings.HasPrefix(rest, "'") {
					field, rest, quoted = betweenApostrophes(rest, stops)
				}
				end := indexOfStop(rest, &isStop)
				more = end >= 0 && rest[end] != '\n'
				if end < 0 {
					end = len(rest)
				}
				r.fields = append(r.fields, trim(field+rest[:end]))
				r.quoted = append(r.quoted, quoted)
				rest = rest[min(end+1, len(rest)):]
			}
			if !yield(r) {
				return
			}
		}
	}
}

func indexOfStop(text string, isStop *[256]bool) int {
	for i := range len(text) {
		if isStop[text[i]] {
			return i
		}
	}
	return -1
}

// splitsPlainly reports whether a line's fields are all that lies between its delimiters.
func (d dialect) splitsPlainly(line string) bool {
	return d.delimiter != spaces && !d.apostrophes && !strings.Contains(line, `"`)
}

func (r *record) split(line string, delimiter byte) {
	for more := true; more; {
		end := strings.IndexByte(line, delimiter)
		more = end >= 0
		if !more {
			end = len(line)
		}
		r.fields, r.quoted = append(r.fields, trim(line[:end])), append(r.quoted, false)
		line = line[min(end+1, len(line)):]
	}
}

func trim(field string) string {
	printable := func(c byte) bool { return c > ' ' && c < utf8.RuneSelf }
	if field != "" && printable(field[0]) && printable(field[len(field)-1]) {
		return field
	}
	return strings.TrimFunc(field, invisible)
}

// betweenApostrophes closes a field at the line's first apostrophe that ends a field, so 'd'Ivoire' is whole.
func betweenApostrophes(text, stops string) (field, rest string, closed bool) {
	for at := 1; at < len(text) && text[at] != '\n'; at++ {
		if text[at] != '\'' {
			continue
		}
		after := text[at+1:]
		if !strings.Contains(stops, " ") {
			after = strings.TrimLeft(after, " ")
		}
		if after == "" || strings.Contains(stops, after[:1]) {
			return strings.ReplaceAll(text[1:at], "''", "'"), after, true
		}
	}
	return "", text, false
}

func invisible(r rune) bool { return unicode.IsSpace(r) || r == '\u200b' || r == '\ufeff' }

func unquote(text string) (field, rest string, open bool) {
	for at := 1; ; at += 2 {
		next := strings.IndexByte(text[at:], '"')
		if next < 0 {
			return text, "", true
		}
		at += next
		if !strings.HasPrefix(text[at:], `""`) {
			return strings.ReplaceAll(text[1:at], `""`, `"`), text[at+1:], false
		}
	}
}

func parseDelimiter(name string) (string, error) {
	if d, ok := map[string]string{"tab": "\t", `\t`: "\t", "space": spaces}[name]; ok {
		return d, nil
	}
	if len(name) > 1 || name == `"` {
		return "", fmt.Errorf(`the delimiter is %q; expected one character, "tab" or "space"`, name)
	}
	return name, nil
}
