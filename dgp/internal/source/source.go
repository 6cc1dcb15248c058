// Package source reads the data file that a process takes columns from, once for all cells and workers.
// The processes "formula" and "population" of package dgp use it.
package source

import (
	"fmt"
	"os"
	"slices"
	"strings"
	"sync"

	"mcrun/internal/input/datafile"
	"mcrun/internal/input/keys"
)

// A File is a data file, and the columns that are taken from it.
type File struct {
	Names   []string
	Columns [][]float64 // nil until Narrow; shared between workers, so never written

	labels map[string][]string
	key    cacheKey
	table  *datafile.Table
	drop   bool
}

// Named reports whether the spec gave a path.
func (s *File) Named() bool { return s.key.path != "" }

// Loaded reports whether the file could be read.
func (s *File) Loaded() bool { return s.table != nil }

// Text reports whether a column holds text, and after Narrow gives that of each of its numbers.
func (s *File) Text(name string) (labels []string, isText bool) {
	return s.labels[name], s.Loaded() && s.table.HoldsText(name)
}

// A cacheKey tells when a file that has been read can be used again.
type cacheKey struct {
	path, stamp string
	options     datafile.Options
	use         string
}

// cache maps a cacheKey to a function that reads that file once, for all cells and workers.
var cache sync.Map

func once[T any](key cacheKey, read func() (T, error)) (T, error) {
	f, _ := cache.LoadOrStore(key, sync.OnceValues(read))
	return f.(func() (T, error))()
}

// Read loads the file that the key "file" names.
func Read(k keys.Keys) (s File) {
	s.key.path = k.Path("file")
	s.key.options = datafile.Options{
		Delimiter: k.Text("delimiter", ""),
		Decimal:   k.Choice("decimal", "", ".", ","),
		Sheet:     k.Text("sheet", ""),
	}
	s.drop = k.Bool("drop_missing", false)
	if info, err := os.Stat(s.key.path); err == nil {
		s.key.stamp = fmt.Sprint(info.Size(), info.ModTime().UnixNano())
	}
	table, err := once(s.key, func() (*datafile.Table, error) { return datafile.Read(s.key.path, s.key.options) })
	if err != nil {
		k.Fail("file", err.Error())
		return s
	}
	s.table = table
	s.Names = table.Names
	k.Record(datafile.Setting, table.Checksum)
	return s
}

// Narrow keeps the columns that are used. Only then can it be known what counts as missing.
func (s *File) Narrow(k keys.Keys, u datafile.Use) (rows int) {
	if s.table == nil {
		return 0
	}
	u.Drop = s.drop
	u.HowToDrop = "drop_missing = true"
	key := s.key
	key.use = fmt.Sprintf("%#v", u)
	selected, err := once(key, func() (datafile.Selection, error) { return s.table.Select(u) })
	if err != nil {
		k.Fail("file", err.Error())
		return 0
	}
	if selected.Notes != nil {
		k.Warn("file", strings.Join(selected.Notes, "; "))
	}
	s.Names = slices.Clone(selected.Names)
	s.Columns, s.labels = selected.Columns, selected.Labels
	return len(s.Columns[0])
}
