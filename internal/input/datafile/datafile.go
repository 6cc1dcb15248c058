// Package datafile reads tables of data as people save them: CSV, TSV, whitespace-separated
// text, Excel workbooks and Parquet. What is ambiguous is an error that names the line.
// It serves "mcrun interval", and the processes that draw from a file.
package datafile

import (
	"bytes"
	"crypto/sha256"
	"errors"
	"fmt"
	"os"
	"strconv"
	"strings"

	"mcrun/internal/input/textfile"
	"mcrun/internal/support/memory"
)

// Setting is the name under which a file's checksum is among a plan's settings.
const Setting = "file (its checksum)"

// Options settle what a file leaves ambiguous. Their zero values detect it.
type Options struct {
	Delimiter string // one character, "tab" or "space"
	Decimal   string // "." or ","
	Sheet     string // of a workbook: its name, or its number from 1
}

// A Table is a file's named columns. A column is parsed only if it is selected, so the others may hold anything.
type Table struct {
	Path     string
	Checksum string
	Names    []string // a column under two lines of headings has a name from each

	headings []heading // of each name
	columns  []*column
	places   []int  // of each row
	unit     string // of a place: line or row
	notes    []string

	forced         style  // the decimal mark that the user gave
	commas         bool   // some column, selected or not, has decimal commas
	european       bool   // a point may group thousands, as where the delimiter is a semicolon
	typed          bool   // a field that is not quoted is a workbook's own number, whatever the decimal mark
	settle         func() // if set, it ends the reading of the rows
	commaDelimited bool
	textIsQuoted   bool // text is quoted and numbers are not, so a quoted NA is a word
}

// A heading ties a name to its column.
type heading struct {
	column int
	second bool   // the column has another name, which is the one that it goes by unless this is asked for
	note   string // for whoever uses this name
}

// A column has fields of text, or numbers with NaN for a missing one, or both.
type column struct {
	fields  []string
	quoted  []bool // of each field
	numbers []float64
	dates   bool

	decode func() error // if not nil, it fills the others, once

	// Of a large text file.
	text        func() (*column, error) // the column as text, if it has only numbers
	style       style                   // of the fields that became numbers
	bare        bool                    // one of them was not quoted
	stays, lost bool                    // its fields stay text; but some became numbers first, or it is not wanted
	own         int                     // the first fields, which are copies
}

// Read reads a file of any of the formats.
func Read(path string, o Options) (*Table, error) {
	var size int64
	if info, err := os.Stat(path); err == nil {
		size = info.Size()
	}
	t, err := &Table{}, errNeedsWhole
	if size > int64(largeFile) {
		t, err = readLarge(path, size, o)
	}
	if errors.Is(err, errNeedsWhole) {
		memory.Need(size)
		data, errFile := os.ReadFile(path)
		if errFile != nil {
			return nil, errFile
		}
		t = &Table{Path: path, Checksum: fmt.Sprintf("%.8x", sha256.Sum256(data))}
		err = t.read(data, o)
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	if len(t.places) == 0 {
		return nil, fmt.Errorf("%s: the file has no rows of data", path)
	}
	return t, nil
}

func (t *Table) readOptions(o Options) error {
	mark, ok := map[string]style{"": unknown, ".": point, ",": comma}[o.Decimal]
	if !ok {
		return fmt.Errorf(`the decimal mark is %q; expected "." or ","`, o.Decimal)
	}
	t.forced = mark
	return nil
}

func (t *Table) read(data []byte, o Options) error {
	if err := t.readOptions(o); err != nil {
		return err
	}
	if err := otherFormat(data); err != nil {
		return err
	}
	switch {
	case bytes.HasPrefix(data, []byte("PK\x03\x04")):
		return t.readWorkbook(data, o.Sheet)
	case o.Sheet != "":
		return errors.New("a sheet is named, but this is not an Excel workbook")
	case bytes.HasPrefix(data, []byte("PAR1")):
		return t.readParquet(data)
	}
	text, err := textfile.Decode(data)
	if err != nil {
		return err
	}
	return t.readText(text, o)
}

// Notes says what part of the file was read, if not all. A selection repeats them.
func (t *Table) Notes() []string { return t.notes }

func (t *Table) name(name string, h heading) {
	t.Names = append(t.Names, name)
	t.headings = append(t.headings, h)
}

// note words a warning about the file.
func (t *Table) note(format string, args ...any) string {
	return t.Path + ": " + fmt.Sprintf(format, args...)
}

func (t *Table) errorAt(row int, name, problem string) error {
	return fmt.Errorf("%s %d, column %q: %s", t.unit, t.places[row], name, problem)
}

func (t *Table) list(places []int) string {
	const most = 12
	var parts []string
	for _, place := range places[:min(len(places), most)] {
		parts = append(parts, strconv.Itoa(place))
	}
	switch {
	case len(places) == 1:
		return t.unit + " " + parts[0]
	case len(places) > most:
		return fmt.Sprintf("%ss %s and %d more", t.unit, strings.Join(parts, ", "), len(places)-most)
	}
	return t.unit + "s " + strings.Join(parts, ", ")
}
