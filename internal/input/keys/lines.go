package keys

import (
	"strconv"
	"strings"
)

type place struct{ line, offset int }

func child(path, name string) string { return path + "\x00" + name }

// A scanner finds where each key and list item stands, which the decoder does not say.
type scanner struct {
	text   string
	at     place
	places map[string]place
	counts map[string]int // the tables so far in each [[list]]
}

// locate maps paths to places, in a document that is known to be valid.
func locate(text string) map[string]place {
	s := scanner{text: text, at: place{line: 1}, places: map[string]place{}, counts: map[string]int{}}
	for table := ""; s.skip(); {
		switch {
		case s.take("[["):
			list := s.key("")
			s.counts[list]++
			table = s.note(child(list, strconv.Itoa(s.counts[list]-1)))
			s.advance(2)
		case s.take("["):
			table = s.key("")
			s.advance(1)
		default:
			s.entry(table)
		}
	}
	return s.places
}

func (s *scanner) rest() string { return s.text[s.at.offset:] }

func (s *scanner) advance(n int) string {
	passed := s.rest()[:min(n, len(s.rest()))]
	s.at = place{s.at.line + strings.Count(passed, "\n"), s.at.offset + len(passed)}
	return passed
}

func (s *scanner) take(prefix string) bool {
	return strings.HasPrefix(s.rest(), prefix) && s.advance(len(prefix)) != ""
}

// until advances at least one byte, to the next of the stops.
func (s *scanner) until(stops string) string {
	if n := strings.IndexAny(s.rest(), stops); n >= 0 {
		return s.advance(max(n, 1))
	}
	return s.advance(len(s.text))
}

// skip passes space, commas and comments, and reports whether anything is left.
func (s *scanner) skip() bool {
	for {
		s.advance(len(s.rest()) - len(strings.TrimLeft(s.rest(), " \t\r\n,\ufeff")))
		if !strings.HasPrefix(s.rest(), "#") {
			return s.rest() != ""
		}
		s.until("\n")
	}
}

func (s *scanner) note(path string) string {
	if _, ok := s.places[path]; !ok {
		s.places[path] = s.at
	}
	return path
}

// key reads a dotted key. A part that names a [[list]] stands for its last table.
func (s *scanner) key(path string) string {
	for {
		s.skip()
		name, quoted := s.quoted()
		if !quoted {
			name = s.until(" \t.=]")
		}
		path = s.note(child(path, name))
		s.skip()
		if !s.take(".") {
			return path
		}
		if n := s.counts[path]; n > 0 {
			path = child(path, strconv.Itoa(n-1))
		}
	}
}

func (s *scanner) quoted() (string, bool) {
	for _, quote := range []string{`"""`, `'''`, `"`, `'`} {
		if !s.take(quote) {
			continue
		}
		start := s.at.offset
		for s.rest() != "" && !s.take(quote) {
			if s.advance(1) == `\` && quote[0] == '"' {
				s.advance(1)
			}
		}
		for len(quote) == 3 && s.take(quote[:1]) { // the text may end in quotes of its own
		}
		return s.text[start:max(start, s.at.offset-len(quote))], true
	}
	return "", false
}

func (s *scanner) entry(table string) {
	path := s.key(table)
	s.advance(1)
	s.value(path)
}

func (s *scanner) value(path string) {
	s.skip()
	switch {
	case s.take("["):
		for i := 0; s.skip() && !s.take("]"); i++ {
			s.value(s.note(child(path, strconv.Itoa(i))))
		}
	case s.take("{"):
		for s.skip() && !s.take("}") {
			s.entry(path)
		}
	default:
		if _, ok := s.quoted(); !ok {
			s.until(",]}#\n")
		}
	}
}
