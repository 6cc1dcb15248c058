package datafile

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"slices"
	"sync"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/encoding/thrift"
	"github.com/parquet-go/parquet-go/format"
	"golang.org/x/text/unicode/norm"
)

// readParquet lists the columns that are not nested. Each is decoded when it is first used.
func (t *Table) readParquet(data []byte) error {
	file, err := openParquet(data)
	if err != nil {
		return fmt.Errorf("damaged Parquet: %w", err)
	}
	t.unit, t.forced, t.textIsQuoted = "row", point, true
	for _, source := range file.Root().Columns() {
		if !source.Leaf() || source.Repeated() {
			continue
		}
		c := &column{}
		c.decode = sync.OnceValue(func() error {
			if err := c.readParquet(data, file, source); err != nil {
				return fmt.Errorf("it cannot be decoded (%w); write the file again, or as CSV", err)
			}
			return nil
		})
		t.name(norm.NFC.String(source.Name()), heading{column: len(t.columns)})
		t.columns = append(t.columns, c)
	}
	for row := 1; len(t.columns) > 0 && row <= int(file.NumRows()); row++ {
		t.places = append(t.places, row)
	}
	return nil
}

// catch is deferred around the decoder, which trusts its input.
func catch(err *error) {
	if r := recover(); r != nil {
		*err = fmt.Errorf("%v", r)
	}
}

func openParquet(data []byte) (file *parquet.File, err error) {
	defer catch(&err)
	file, err = parquet.OpenFile(bytes.NewReader(data), int64(len(data)),
		parquet.SkipPageIndex(true), parquet.SkipBloomFilters(true))
	if err != nil {
		return nil, err
	}
	var rows int64
	for _, group := range file.RowGroups() {
		rows += group.NumRows()
	}
	if rows != file.NumRows() {
		return nil, errors.New("its counts of rows disagree")
	}
	return file, nil
}

// leaves returns the schema's elements in the order of the columns' indexes.
func leaves(schema []format.SchemaElement) (list []*format.SchemaElement) {
	for i := 1; i < len(schema); i++ {
		if schema[i].NumChildren.V == 0 {
			list = append(list, &schema[i])
		}
	}
	return list
}

func (c *column) readParquet(data []byte, file *parquet.File, source *parquet.Column) (err error) {
	defer catch(&err)
	index := source.Index()
	add := c.converter(source.Type(), leaves(file.Metadata().Schema)[index])
	widened := sync.OnceValues(func() (*parquet.File, error) { return widen(data, index) })
	for g, group := range file.Metadata().RowGroups {
		from := file
		if deltasOf32Bits(&group.Columns[index].MetaData) {
			from, err = widened()
			if err != nil {
				return err
			}
		}
		n, err := readChunk(from.RowGroups()[g].ColumnChunks()[index], add)
		if err != nil {
			return err
		}
		if n != group.NumRows {
			return io.ErrUnexpectedEOF
		}
	}
	return nil
}

func readChunk(chunk parquet.ColumnChunk, add func(parquet.Value)) (count int64, err error) {
	pages := chunk.Pages()
	defer pages.Close()
	for {
		page, err := pages.ReadPage()
		if err == io.EOF {
			return count, nil
		}
		if err != nil {
			return count, err
		}
		values := make([]parquet.Value, page.NumValues())
		n, err := page.Values().ReadValues(values)
		if err != nil && err != io.EOF {
			return count, err
		}
		for _, v := range values[:n] {
			add(v)
		}
		count += int64(n)
		parquet.Release(page)
	}
}

// deltasOf32Bits reports whether a chunk holds 32-bit integers, all as differences.
func deltasOf32Bits(chunk *format.ColumnMetaData) bool {
	other := func(e format.Encoding) bool {
		return e != format.DeltaBinaryPacked && e != format.RLE && e != format.BitPacked
	}
	return chunk.Type == format.Int32 && slices.Contains(chunk.Encoding, format.DeltaBinaryPacked) &&
		!slices.ContainsFunc(chunk.Encoding, other)
}

// widen opens a copy of a file whose footer says that a column has 64 bits. DuckDB takes the differences
// of 32-bit integers in 64 bits, which the 32-bit decoder cannot read. The encoding is the same at
// both widths, and the low 32 bits of the sums are right whichever the writer used.
func widen(data []byte, index int) (*parquet.File, error) {
	const trailer = 8 // the footer's length, and PAR1
	end := len(data) - trailer
	start := end - int(binary.LittleEndian.Uint32(data[end:]))
	var protocol thrift.CompactProtocol
	var metadata format.FileMetaData
	if err := thrift.Unmarshal(&protocol, data[start:end], &metadata); err != nil {
		return nil, err
	}
	element := leaves(metadata.Schema)[index]
	*element = format.SchemaElement{Type: element.Type, RepetitionType: element.RepetitionType, Name: element.Name}
	element.Type.V = format.Int64
	for _, group := range metadata.RowGroups {
		group.Columns[index].MetaData.Type = format.Int64
	}
	footer, err := thrift.Marshal(&protocol, &metadata)
	if err != nil {
		return nil, err
	}
	length := binary.LittleEndian.AppendUint32(nil, uint32(len(footer)))
	return openParquet(slices.Concat(data[:start], footer, length, []byte("PAR1")))
}
