package store

import (
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strconv"

	"github.com/parquet-go/parquet-go"

	"mcrun/dgp/stream"
	"mcrun/internal/plan"
	"mcrun/internal/version"
)

// Format is the version of the files that this release writes.
const Format = 1

const temporary = ".tmp"

// A pending file appears under its name whole, or not at all.
type pending struct {
	*os.File
	path string
}

func create(path string) (*pending, error) {
	f, err := os.CreateTemp(filepath.Dir(path), "."+filepath.Base(path)+".*"+temporary)
	if err != nil {
		return nil, fmt.Errorf("cannot write %s: %w", path, err)
	}
	return &pending{f, path}, nil
}

// finish commits the file if err is nil, and otherwise removes it.
func (f *pending) finish(err error) error {
	if err == nil {
		_ = f.Chmod(0o644) // not every file system has modes
		err = f.Sync()
	}
	if err = errors.Join(err, f.Close()); err == nil {
		err = os.Rename(f.Name(), f.path)
	}
	if err != nil {
		_ = os.Remove(f.Name()) // the first error says more
		return fmt.Errorf("cannot write %s: %w", f.path, err)
	}
	if dir, err := os.Open(filepath.Dir(f.path)); err == nil { // Windows cannot sync a folder
		_ = dir.Sync()
		_ = dir.Close()
	}
	return nil
}

// WriteFile replaces a file atomically and durably.
func WriteFile(path string, data []byte) error {
	f, err := create(path)
	if err != nil {
		return err
	}
	_, err = f.Write(data)
	return f.finish(err)
}

// A writer writes one Parquet file. It keeps the first error.
type writer struct {
	*layout
	file    *pending
	parquet *parquet.Writer
	err     error
}

func newWriter(path string, p *plan.Plan, own []column) (*writer, error) {
	description, err := json.Marshal(p)
	if err != nil {
		return nil, err
	}
	w := &writer{layout: newLayout(p, own)}
	if w.file, err = create(path); err != nil {
		return nil, err
	}
	w.parquet = parquet.NewWriter(w.file, parquet.NewSchema("mcrun", w.layout),
		parquet.Compression(&parquet.Snappy), parquet.DataPageVersion(1), parquet.DefaultEncodingFor(parquet.ByteArray, &parquet.Plain),
		parquet.MaxRowsPerRowGroup(1<<16), parquet.PageBufferSize(64<<10),
		parquet.KeyValueMetadata("mcrun.format", strconv.Itoa(Format)),
		parquet.KeyValueMetadata("mcrun.stream", strconv.Itoa(stream.Version)),
		parquet.KeyValueMetadata("mcrun.seed", strconv.FormatUint(p.Seed, 10)),
		parquet.KeyValueMetadata("mcrun.version", version.Program),
		parquet.KeyValueMetadata("mcrun.plan", string(description)))
	return w, nil
}

func (w *writer) endRow() {
	if w.err == nil {
		_, w.err = w.parquet.WriteRows([]parquet.Row{w.row})
	}
}

func (w *writer) close() error {
	if w.err == nil {
		w.err = w.parquet.Close()
	}
	return w.file.finish(w.err)
}

// A Header is what every file says of itself.
type Header struct {
	Plan    *plan.Plan
	Stream  int
	Version string // of the program
}

// A record is one row of a file being read. A column that the file lacks is null.
type record struct {
	row     parquet.Row
	columns map[string]int
}

func (r record) get(name string) parquet.Value {
	if i, ok := r.columns[name]; ok {
		return r.row[i]
	}
	return parquet.NullValue()
}

// ErrDamaged marks a file that cannot be read.
var ErrDamaged = errors.New("the file is damaged")

// readFile calls begin with a file's header, and then visit, if any, for each row.
func readFile(path string, begin func(Header), visit func(record) error) error {
	f, err := os.Open(path)
	if err != nil {
		return err
	}
	defer f.Close()
	if err := readOpen(f, begin, visit); err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	return nil
}

func readOpen(f *os.File, begin func(Header), visit func(record) error) (err error) {
	defer func() {
		if r := recover(); r != nil { // the decoder trusts its input
			err = fmt.Errorf("%w: %v", ErrDamaged, r)
		}
	}()
	info, err := f.Stat()
	if err != nil {
		return err
	}
	file, err := parquet.OpenFile(f, info.Size())
	if err != nil {
		return fmt.Errorf("%w: %w", ErrDamaged, err)
	}
	header, err := readHeader(file)
	if err != nil {
		return err
	}
	if begin(header); visit == nil {
		return nil
	}
	r := record{columns: map[string]int{}}
	for i, field := range file.Schema().Fields() {
		r.columns[field.Name()] = i
	}
	reader := parquet.NewReader(file)
	defer reader.Close()
	rows := make([]parquet.Row, 1)
	for range file.NumRows() {
		if n, err := reader.ReadRows(rows); n == 0 {
			return fmt.Errorf("%w: %w", ErrDamaged, err)
		}
		r.row = rows[0]
		if err := visit(r); err != nil {
			return fmt.Errorf("%w: %w", ErrDamaged, err)
		}
	}
	return nil
}

func readHeader(file *parquet.File) (h Header, err error) {
	get := func(key string) string {
		value, _ := file.Lookup("mcrun." + key)
		return value
	}
	h.Version = get("version")
	if format, err := strconv.Atoi(get("format")); err != nil {
		return h, errors.New("mcrun did not write this file")
	} else if format > Format {
		return h, fmt.Errorf("mcrun %s wrote this in format %d, and this mcrun reads up to format %d: upgrade it", h.Version, format, Format)
	}
	if h.Stream, err = strconv.Atoi(get("stream")); err == nil {
		err = json.Unmarshal([]byte(get("plan")), &h.Plan)
	}
	if err != nil {
		return h, fmt.Errorf("%w: %w", ErrDamaged, err)
	}
	return h, nil
}
