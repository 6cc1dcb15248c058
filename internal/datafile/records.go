package datafile

import (
	"fmt"
	"iter"
	"slices"
	"strings"
	"unicode"
)

// A record is the fields of one row, trimmed, and the line where it starts.
type record struct {
	fields []string
	line   int
	quoted bool // some field was in quotes
	open   bool // a quote is never closed
}

// blank does not hold of "", which is how a lone missing value is written.
func (r record) blank() bool {
	return !(r.quoted && len(r.fields) == 1) && !slices.ContainsFunc(r.fields, func(f string) bool { return f != "" })
}

// The delimiters that are not one character.
const (
	spaces    = " "
	wholeLine = "\n"
)

// records splits text as RFC 4180 does. Unlike encoding/csv it can split at runs
// of spaces, reports blank lines, and allows spaces around quotes. A record's fields last until the next.
func records(text, delimiter string) iter.Seq[record] {
	stops, padding := delimiter+"\n", strings.ReplaceAll(" \t", delimiter, "")
	if delimiter == spaces {
		stops, padding = " \t\n", " \t"
	}
	return func(yield func(record) bool) {
		var r record
		for rest, line := text, 1; rest != ""; line++ {
			r = record{fields: r.fields[:0], line: line}
			for more := true; more; {
				var field string
				if rest = strings.TrimLeft(rest, padding); strings.HasPrefix(rest, `"`) {
					field, rest, r.open = unquote(rest)
					r.quoted, line = true, line+strings.Count(field, "\n")
				} else if delimiter == spaces && (rest == "" || rest[0] == '\n') {
					rest = strings.TrimPrefix(rest, "\n")
					break
				}
				end := strings.IndexAny(rest, stops)
				if more = end >= 0 && rest[end] != '\n'; end < 0 {
					end = len(rest)
				}
				r.fields = append(r.fields, strings.TrimFunc(field+rest[:end], invisible))
				rest = rest[min(end+1, len(rest)):]
			}
			if !yield(r) {
				return
			}
		}
	}
}

func invisible(r rune) bool { return unicode.IsSpace(r) || r == '\u200b' || r == '\ufeff' }

func unquote(text string) (field, rest string, open bool) {
	for at := 1; ; at += 2 {
		next := strings.IndexByte(text[at:], '"')
		if next < 0 {
			return text, "", true
		}
		if at += next; !strings.HasPrefix(text[at:], `""`) {
			return strings.ReplaceAll(text[1:at], `""`, `"`), text[at+1:], false
		}
	}
}

func parseDelimiter(name string) (string, error) {
	if d, ok := map[string]string{"tab": "\t", `\t`: "\t", "space": spaces}[name]; ok {
		return d, nil
	} else if len(name) > 1 || name == `"` {
		return "", fmt.Errorf(`the delimiter is %q; expected one character, "tab" or "space"`, name)
	}
	return name, nil
}
