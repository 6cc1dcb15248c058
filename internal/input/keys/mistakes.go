package keys

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
)

// A Mistake is one thing wrong in a spec.
type Mistake struct {
	Line    int
	Origin  string // a flag, in place of the line
	Key     string
	Message string
}

func (m Mistake) Error() string {
	if m.Key == "" {
		return m.Message
	}
	return m.Key + ": " + m.Message
}

// Mistakes is all that is wrong in a file.
type Mistakes struct {
	File string
	List []Mistake
}

// Add records a mistake, unless its key at that place has one already. Those in a list's expressions all count.
func (m *Mistakes) Add(x Mistake) {
	repeats := func(y Mistake) bool {
		others := strings.HasPrefix(x.Message, "column ") && strings.HasPrefix(y.Message, "column ") &&
			quoted(x) != quoted(y)
		return y.Line == x.Line && y.Origin == x.Origin && y.Key == x.Key && !others
	}
	if !slices.ContainsFunc(m.List, repeats) {
		m.List = append(m.List, x)
	}
}

// quoted returns the start of a message, which has the column and the expression.
func quoted(m Mistake) string {
	start, _, _ := strings.Cut(m.Message, `": `)
	return start
}

// Err returns m, or nil if it is empty.
func (m *Mistakes) Err() error {
	if len(m.List) == 0 {
		return nil
	}
	return m
}

// Lines returns each mistake as "file:line: key: message", in the order of the file.
func (m *Mistakes) Lines() (lines []string) {
	byLine := func(a, b Mistake) int { return cmp.Compare(a.Line, b.Line) }
	for _, x := range slices.SortedStableFunc(slices.Values(m.List), byLine) {
		where := m.File
		if x.Origin != "" {
			where = x.Origin
		} else if x.Line > 0 {
			where = fmt.Sprintf("%s:%d", m.File, x.Line)
		}
		lines = append(lines, where+": "+x.Error())
	}
	return lines
}

func (m *Mistakes) Error() string { return strings.Join(m.Lines(), "\n") }
