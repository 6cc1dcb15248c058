package store

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"strconv"
	"strings"

	"github.com/parquet-go/parquet-go"

	"mcrun/internal/stored/plan"
)

// A Header is what every file says of itself.
type Header struct {
	Plan     *plan.Plan
	Stream   int
	Version  string   // of the program that wrote it
	Versions []string // of the programs that computed its replications, oldest first
	Done     int      // replications, over all cells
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

var errNewer = errors.New("upgrade it")

// ErrDamaged marks a file that cannot be read.
var ErrDamaged = errors.New("the file is damaged")

// Unreadable tells results that are damaged, or that the system fails to read, from a folder that was never a run's.
func Unreadable(err error) bool {
	_, failed := errors.AsType[*fs.PathError](err)
	return failed || errors.Is(err, ErrDamaged)
}

// readFile calls begin with a file's header, and then visit, if any, for each row.
// Plans holds those that have been parsed before.
func readFile(path string, plans map[string]*plan.Plan, begin func(Header), visit func(record) error) error {
	f, err := openInput(path)
	if err != nil {
		return err
	}
	defer f.Close()
	err = readOpen(f, plans, begin, visit)
	if f.err != nil {
		return f.err
	} else if err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	return nil
}

func readOpen(f *input, plans map[string]*plan.Plan, begin func(Header), visit func(record) error) (err error) {
	defer func() {
		if r := recover(); r != nil { // the decoder trusts its input
			err = fmt.Errorf("%w: %v", ErrDamaged, r)
		}
	}()
	file, err := openParquet(f)
	if err != nil {
		return err
	}
	header, err := readHeader(file, plans)
	if err != nil {
		return err
	}
	begin(header)
	if visit == nil {
		return nil
	}
	r := newRecord(file)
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

func openParquet(f *input) (*parquet.File, error) {
	file, err := parquet.OpenFile(f, f.info.Size(), parquet.SkipBloomFilters(true))
	if err != nil {
		return nil, fmt.Errorf("%w: %w", ErrDamaged, err)
	}
	return file, nil
}

func newRecord(file *parquet.File) record {
	r := record{columns: map[string]int{}}
	for i, field := range file.Schema().Fields() {
		r.columns[field.Name()] = i
	}
	return r
}

func readHeader(file *parquet.File, plans map[string]*plan.Plan) (h Header, err error) {
	get := func(key string) string {
		value, _ := file.Lookup("mcrun." + key)
		return value
	}
	h.Version = get("version")
	h.Versions = strings.Fields(cmp.Or(get("counted_by"), h.Version))
	if format, err := strconv.Atoi(get("format")); err != nil {
		return h, fmt.Errorf("%w, or mcrun did not write it", ErrDamaged)
	} else if format > Format {
		return h, fmt.Errorf("mcrun %s wrote this in format %d, and this mcrun reads up to format %d: %w",
			h.Version, format, Format, errNewer)
	}
	if get("header_crc") != headerSum(file.Schema().Fields(), get("stream"), get("plan")) {
		return h, fmt.Errorf("%w: its header does not match its checksum", ErrDamaged)
	}
	h.Done, _ = strconv.Atoi(get("done")) // it only orders the reading
	h.Plan = plans[get("plan")]
	h.Stream, err = strconv.Atoi(get("stream"))
	if err == nil && h.Plan == nil {
		err = json.Unmarshal([]byte(get("plan")), &h.Plan)
		if plans != nil {
			plans[get("plan")] = h.Plan
		}
	}
	if err != nil {
		return h, fmt.Errorf("%w: %w", ErrDamaged, err)
	}
	return h, nil
}
