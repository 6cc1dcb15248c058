package datafile

import (
	"bufio"
	"bytes"
	"cmp"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"iter"
	"os"
	"slices"
	"strings"
	"sync"

	"mcrun/internal/input/textfile"
	"mcrun/internal/support/memory"
)

// A text file of more than largeFile bytes is read a piece at a time, and keeps only the numbers of a column that has
// nothing else. Text that turns out to be needed is read again. The table is the same as if it had been read whole.
var largeFile, pieceBytes = 4 << 20, 1 << 18

// errNeedsWhole says that a file cannot be read in pieces.
var errNeedsWhole = errors.New("the file must be read whole")

// A largeText is such a file.
type largeText struct {
	path    string
	size    int64
	options Options
	legacy  bool // it is in Windows-1252
}

func readLarge(path string, size int64, o Options) (*Table, error) {
	l := largeText{path: path, size: size, options: o}
	t, err := l.read(nil)
	if errors.Is(err, textfile.ErrNotUTF8) {
		l.legacy = true
		t, err = l.read(nil)
	}
	if err != nil {
		return nil, err
	}
	var lost []int
	for j, c := range t.columns {
		if c.lost {
			lost = append(lost, j)
		} else if c.numbers != nil {
			c.text = sync.OnceValues(func() (*column, error) {
				columns, err := l.readAgain(t, j)
				return columns[j], err
			})
		}
	}
	if lost != nil {
		columns, err := l.readAgain(t, lost...)
		if err != nil {
			return nil, err
		}
		for _, j := range lost {
			t.columns[j] = columns[j]
		}
	}
	t.findConventions()
	return t, nil
}

// readAgain returns some columns as text.
func (l largeText) readAgain(t *Table, wanted ...int) (map[int]*column, error) {
	again, err := l.read(wanted)
	if err != nil {
		return nil, err
	}
	if again.Checksum != t.Checksum {
		return nil, errors.New("the file changed while it was read")
	}
	columns := map[int]*column{}
	for _, j := range wanted {
		columns[j] = again.columns[j]
	}
	return columns, nil
}

// read keeps only the text of some columns, or with nil packs them all.
func (l largeText) read(asText []int) (*Table, error) {
	file, err := os.Open(l.path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	hash := sha256.New()
	p := &pieces{reader: bufio.NewReader(io.TeeReader(file, hash)), legacy: l.legacy}
	head := p.next(headLines)
	t := &Table{Path: l.path}
	layout, err := t.layoutOfLarge(head, p, l.options)
	if err != nil {
		return nil, err
	}
	rows := int(1.05 * float64(l.size) / float64(len(head)) * float64(strings.Count(head, "\n")))
	t.places = make([]int, 0, rows)
	t.settle = func() {
		for j, c := range t.columns {
			if c != nil {
				c.lost = c.lost || asText != nil && !slices.Contains(asText, j)
				c.stays = c.stays || asText != nil
				t.pack(c, rows)
			}
		}
	}
	err = t.fill(p.records(layout.dialect, head, t.settle), layout)
	for p.next(0) != "" { // for the checksum, and the encoding
	}
	t.Checksum, t.settle = fmt.Sprintf("%.8x", hash.Sum(nil)), nil
	return t, cmp.Or(p.err, err)
}

// headLines are more than a layout is found from.
const headLines = 1000

// layoutOfLarge leaves to the whole text whatever depends on all of it.
func (t *Table) layoutOfLarge(head string, p *pieces, o Options) (l layout, err error) {
	if p.err != nil {
		return l, p.err
	}
	start := []byte(head[:min(len(head), 16)])
	binary := otherFormat(start) != nil || strings.HasPrefix(head, "PK") || strings.HasPrefix(head, "PAR1")
	if binary || t.readOptions(o) != nil || o.Sheet != "" || eurostat.MatchString(head) ||
		twoReadings.MatchString(head) {
		return l, errNeedsWhole
	}
	l, _, err = t.findLayout(head, o)
	if err != nil || len(l.top) < topRecords && !p.ended {
		return l, errNeedsWhole
	}
	return l, nil
}

// pieces are whole lines of a file, decoded.
type pieces struct {
	reader *bufio.Reader
	legacy bool
	buffer bytes.Buffer
	ended  bool
	err    error
}

// next returns a piece of at least so many lines, or "" at the end or after an error.
func (p *pieces) next(lines int) string {
	p.buffer.Reset()
	for more := true; more && !p.ended && p.err == nil; more = bytes.Count(p.buffer.Bytes(), []byte("\n")) < lines {
		_, err := io.CopyN(&p.buffer, p.reader, int64(pieceBytes))
		if err == nil {
			var rest []byte
			rest, err = p.reader.ReadBytes('\n')
			p.buffer.Write(rest)
		}
		p.ended = err == io.EOF
		if !p.ended {
			p.err = err
		}
	}
	text, err := textfile.DecodeLines(p.buffer.Bytes(), p.legacy)
	if err != nil && (p.legacy || !errors.Is(err, textfile.ErrNotUTF8)) {
		err = errNeedsWhole
	}
	p.err = cmp.Or(p.err, err)
	return text
}

// records calls settle after each piece. A quote that a piece does not close is carried over to the next.
func (p *pieces) records(d dialect, text string, settle func()) iter.Seq[record] {
	return func(yield func(record) bool) {
		for lines := 0; text != ""; {
			done := len(text)
			for r := range d.records(text) {
				if r.open && !p.ended {
					done = r.offset
					break
				}
				r.line += lines
				if !yield(r) {
					return
				}
			}
			settle()
			if len(text)-done > largeFile || p.err != nil {
				p.err = cmp.Or(p.err, errNeedsWhole)
				return
			}
			lines += strings.Count(text[:done], "\n")
			text = text[done:] + p.next(0)
		}
	}
}

// pack turns a column's fields into numbers, where these cannot depend on the rest of the file.
// Rows is how many there may be in the end.
func (t *Table) pack(c *column, rows int) {
	if !c.lost && !c.stays && len(c.fields) > 0 {
		c.style = cmp.Or(c.style, t.evidence(c))
		c.bare = c.hasBareNumber()
		packed := len(c.numbers)
		if t.packFields(c, rows) {
			c.fields, c.quoted = c.fields[:0], c.quoted[:0]
			return
		}
		c.numbers = nil
		c.lost, c.stays = packed > 0, true
	}
	if c.lost {
		c.fields, c.quoted = c.fields[:0], c.quoted[:0]
	}
	for ; c.own < len(c.fields); c.own++ { // so that the piece can be freed
		c.fields[c.own] = strings.Clone(c.fields[c.own])
	}
}

// packFields reports whether each is a number, or a mark for a missing one.
func (t *Table) packFields(c *column, rows int) bool {
	s := cmp.Or(t.forced, c.style)
	for _, field := range c.fields {
		x, problem := t.number(field, s)
		if problem != "" || logical(field) ||
			s == unknown && !missingNumber(field) && strings.ContainsAny(field, ".,") {
			return false
		}
		if c.numbers == nil {
			memory.Need(8 * int64(rows))
			c.numbers = make([]float64, 0, rows)
		}
		c.numbers = append(c.numbers, x)
	}
	return true
}
