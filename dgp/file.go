package dgp

import (
	"fmt"
	"os"
	"slices"
	"strings"
	"sync"

	"mcrun/internal/input/datafile"
)

// A source is a data file that a process takes columns from.
type source struct {
	key     sourceKey
	table   *datafile.Table
	drop    bool
	names   []string
	columns [][]float64 // shared between workers, so never written
}

// A sourceKey tells when a file that has been read can be used again.
type sourceKey struct {
	path, stamp string
	options     datafile.Options
	use         string
}

// sources maps a sourceKey to a function that reads that file once, for all cells and workers.
var sources sync.Map

func once[T any](key sourceKey, read func() (T, error)) (T, error) {
	f, _ := sources.LoadOrStore(key, sync.OnceValues(read))
	return f.(func() (T, error))()
}

func readSource(k Keys) (s source) {
	s.key = sourceKey{path: k.Path("file"), options: datafile.Options{
		Delimiter: k.Text("delimiter", ""),
		Decimal:   k.Choice("decimal", "", ".", ","),
		Sheet:     k.Text("sheet", ""),
	}}
	s.drop = k.Bool("drop_missing", false)
	if info, err := os.Stat(s.key.path); err == nil {
		s.key.stamp = fmt.Sprint(info.Size(), info.ModTime().UnixNano())
	}
	table, err := once(s.key, func() (*datafile.Table, error) { return datafile.Read(s.key.path, s.key.options) })
	if err != nil {
		k.Fail("file", err.Error())
		return s
	}
	s.table, s.names = table, table.Names
	k.Record(datafile.Setting, table.Checksum)
	return s
}

// narrow keeps the columns that are used. Only then can it be known what counts as missing.
func (s *source) narrow(k Keys, u datafile.Use) (rows int) {
	if s.table == nil {
		return 0
	}
	u.Drop, u.HowToDrop = s.drop, "drop_missing = true"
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
	s.names, s.columns = slices.Clone(selected.Names), selected.Columns
	return len(s.columns[0])
}
