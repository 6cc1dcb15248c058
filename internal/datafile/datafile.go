// Package datafile reads tables of data as people save them: CSV, TSV,
// whitespace-separated text and Parquet. What is ambiguous is an error that names the line.
package datafile

import (
	"bytes"
	"cmp"
	"crypto/sha256"
	"errors"
	"fmt"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"

	"mcrun/internal/textfile"
)

// Setting is the name under which a file's checksum is among a plan's settings.
const Setting = "file (its checksum)"

// Options settle what a file leaves ambiguous. Their zero values detect it.
type Options struct {
	Delimiter string // one character, "tab" or "space"
	Decimal   string // "." or ","
}

// A Table is a file's named columns. A column is parsed only if it is selected, so the others may hold anything.
type Table struct {
	Path     string
	Checksum string
	Names    []string

	notes   []string
	columns []column
	places  []int  // of each row
	unit    string // of a place: line or row

	style, forced style // the decimal mark that the selected columns show, and that the user gave
	commas        bool  // some column, selected or not, has decimal commas
	european      bool  // the delimiter is a semicolon, so a point may group thousands
}

// A column has fields of text, or else numbers with NaN for a missing one.
type column struct {
	fields  []string
	numbers []float64
}

// Read reads a file of any of the formats.
func Read(path string, o Options) (*Table, error) {
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	t := &Table{Path: path, Checksum: fmt.Sprintf("%.8x", sha256.Sum256(data))}
	switch {
	case !slices.Contains([]string{"", ".", ","}, o.Decimal):
		err = fmt.Errorf(`the decimal mark is %q; expected "." or ","`, o.Decimal)
	case bytes.HasPrefix(data, []byte("PAR1")):
		err = t.readParquet(data)
	case bytes.HasPrefix(data, []byte("PK\x03\x04")) || bytes.HasPrefix(data, []byte("\xd0\xcf\x11\xe0")):
		err = errors.New("this is a workbook or an archive; save the sheet as CSV")
	default:
		var text string
		if text, err = textfile.Decode(data); err == nil {
			err = t.readText(text, o)
		}
	}
	if err == nil && len(t.places) == 0 {
		err = errors.New("the file has no rows of data")
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return t, nil
}

// A Use says which columns are needed, and how.
type Use struct {
	Numbers []string // if there are none, every column of numbers
	Labels  []string // only their equality matters, so they may be text
	Series  bool     // the rows are a time series
	Drop    bool     // rows with a missing value
	// HowToDrop tells the user how to ask for Drop.
	HowToDrop string
}

// Select returns the columns of a use, in the file's order, and notes on rows that were left out.
func (t *Table) Select(u Use) (names []string, columns [][]float64, notes []string, err error) {
	t.style = unknown
	isText := func(field string) bool { return !missing(field) && !numeric(field) }
	for j, name := range t.Names {
		if slices.Contains(u.Numbers, name) || u.Numbers == nil && !slices.ContainsFunc(t.columns[j].fields, isText) {
			t.style = cmp.Or(t.style, evidence(t.columns[j].fields))
		}
	}
	for j, name := range t.Names {
		number, label := slices.Contains(u.Numbers, name), slices.Contains(u.Labels, name)
		var values []float64
		switch {
		case !number && !label && u.Numbers != nil:
			continue
		case slices.Contains(names, name):
			return nil, nil, nil, fmt.Errorf("%s: two columns are called %q", t.Path, name)
		case label && !number:
			values = t.labels(j)
		default:
			if values, err = t.numbers(j); err != nil && number {
				return nil, nil, nil, fmt.Errorf("%s: %w", t.Path, err)
			} else if err != nil {
				continue
			}
		}
		names, columns = append(names, name), append(columns, values)
	}
	if names == nil {
		return nil, nil, nil, fmt.Errorf("%s: no column holds only numbers", t.Path)
	}
	note, err := t.dropMissing(names, columns, u)
	if notes = slices.Clone(t.notes); note != "" {
		notes = append(notes, note)
	}
	return names, columns, notes, err
}

func (t *Table) dropMissing(names []string, columns [][]float64, u Use) (note string, err error) {
	var lacking []string
	var places []int
	kept := 0
	for i, place := range t.places {
		whole := true
		for j, values := range columns {
			if values[kept] = values[i]; math.IsNaN(values[i]) {
				if whole = false; !slices.Contains(lacking, names[j]) {
					lacking = append(lacking, names[j])
				}
			}
		}
		if whole {
			kept++
		} else {
			places = append(places, place)
		}
	}
	for j := range columns {
		columns[j] = columns[j][:kept]
	}
	where := fmt.Sprintf("%s: %s lacks a value on %s", t.Path, strings.Join(lacking, " or "), t.list(places))
	switch {
	case places == nil:
		return "", nil
	case u.Series:
		return "", fmt.Errorf("%s; rows are never dropped from a time series, so fill or cut them in the file", where)
	case !u.Drop:
		return "", fmt.Errorf("%s; %s leaves such rows out", where, u.HowToDrop)
	}
	return fmt.Sprintf("%s; %d of %d rows were left out", where, len(places), len(t.places)), nil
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

// labels numbers a column's distinct values from 1, in order of appearance.
func (t *Table) labels(j int) []float64 {
	c, codes := t.columns[j], map[string]float64{}
	values := make([]float64, len(t.places))
	for i := range values {
		var label string
		if c.fields != nil {
			label = c.fields[i]
		} else {
			label = strconv.FormatFloat(c.numbers[i], 'g', -1, 64)
		}
		if codes[label] == 0 {
			codes[label] = float64(len(codes) + 1)
		}
		if values[i] = codes[label]; missing(label) {
			values[i] = math.NaN()
		}
	}
	return values
}
