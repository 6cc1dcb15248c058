package store

import (
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"os"
	"strconv"

	"github.com/parquet-go/parquet-go"

	"mcrun/dgp/stream"
	"mcrun/internal/plan"
	"mcrun/internal/version"
)

// Format is the version of the files that this release writes.
const Format = 1

// A writer writes one Parquet file. It keeps the first error.
type writer struct {
	*layout
	file    *pending
	parquet interface {
		parquet.RowWriter
		io.Closer
		SetKeyValueMetadata(key, value string)
	}
	sum checksum
	err error
}

// A checksum covers the values of a file, row by row. Parquet's own cover neither its footer nor its schema.
type checksum struct {
	crc   uint32
	bytes []byte
}

func (c *checksum) addRow(row parquet.Row) {
	c.bytes = c.bytes[:0]
	for _, v := range row {
		c.bytes = append(v.AppendBytes(c.bytes), byte(v.DefinitionLevel()))
	}
	c.crc = crc32.Update(c.crc, crc32.IEEETable, c.bytes)
}

func headerSum(columns []parquet.Field, streamVersion, description string) string {
	text := streamVersion + description
	for _, field := range columns {
		text += field.Name()
	}
	return fmt.Sprint(crc32.ChecksumIEEE([]byte(text)))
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
		parquet.KeyValueMetadata("mcrun.header_crc", headerSum(w.Fields(), strconv.Itoa(stream.Version), string(description))),
		parquet.KeyValueMetadata("mcrun.plan", string(description)))
	return w, nil
}

func (w *writer) endRow() {
	if w.sum.addRow(w.row); w.err == nil {
		_, w.err = w.parquet.WriteRows([]parquet.Row{w.row})
	}
}

func (w *writer) close() error {
	if w.err == nil {
		w.parquet.SetKeyValueMetadata("mcrun.rows_crc", fmt.Sprint(w.sum.crc))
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
	var sum checksum
	for range file.NumRows() {
		if n, err := reader.ReadRows(rows); n == 0 {
			return fmt.Errorf("%w: %w", ErrDamaged, err)
		}
		r.row = rows[0]
		sum.addRow(r.row)
		if err := visit(r); err != nil {
			return fmt.Errorf("%w: %w", ErrDamaged, err)
		}
	}
	if want, _ := file.Lookup("mcrun.rows_crc"); want != fmt.Sprint(sum.crc) {
		return fmt.Errorf("%w: its rows do not match their checksum", ErrDamaged)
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
		return h, fmt.Errorf("%w, or mcrun did not write it", ErrDamaged)
	} else if format > Format {
		return h, fmt.Errorf("mcrun %s wrote this in format %d, and this mcrun reads up to format %d: upgrade it", h.Version, format, Format)
	}
	if get("header_crc") != headerSum(file.Schema().Fields(), get("stream"), get("plan")) {
		return h, fmt.Errorf("%w: its header does not match its checksum", ErrDamaged)
	}
	if h.Stream, err = strconv.Atoi(get("stream")); err == nil {
		err = json.Unmarshal([]byte(get("plan")), &h.Plan)
	}
	if err != nil {
		return h, fmt.Errorf("%w: %w", ErrDamaged, err)
	}
	return h, nil
}
