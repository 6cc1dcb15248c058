package store

import (
	"encoding/json"
	"fmt"
	"hash/crc32"
	"io"
	"strconv"

	"github.com/parquet-go/parquet-go"

	"mcrun/internal/stored/plan"
	"mcrun/internal/support/version"
)

// Format is the version of the files that this release writes. It has more columns than format 1.
const Format = 2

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

func newWriter(path string, p *plan.Plan, own []column, groupRows int64) (*writer, error) {
	description, err := json.Marshal(p)
	if err != nil {
		return nil, err
	}
	w := &writer{layout: newLayout(p, own)}
	w.file, err = create(path)
	if err != nil {
		return nil, err
	}
	checksum := headerSum(w.Fields(), strconv.Itoa(version.Streams), string(description))
	w.parquet = parquet.NewWriter(w.file, parquet.NewSchema("mcrun", w.layout),
		parquet.Compression(&parquet.Snappy), parquet.DataPageVersion(1),
		parquet.DefaultEncodingFor(parquet.ByteArray, &parquet.Plain),
		parquet.MaxRowsPerRowGroup(groupRows), parquet.PageBufferSize(64<<10),
		parquet.KeyValueMetadata("mcrun.format", strconv.Itoa(Format)),
		parquet.KeyValueMetadata("mcrun.stream", strconv.Itoa(version.Streams)),
		parquet.KeyValueMetadata("mcrun.seed", strconv.FormatUint(p.Seed, 10)),
		parquet.KeyValueMetadata("mcrun.version", version.Program),
		parquet.KeyValueMetadata("mcrun.header_crc", checksum),
		parquet.KeyValueMetadata("mcrun.plan", string(description)))
	return w, nil
}

func (w *writer) endRow() {
	w.sum.addRow(w.row)
	if w.err == nil {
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
