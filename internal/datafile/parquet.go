package datafile

import (
	"bytes"
	"fmt"
	"io"
	"math"
	"math/big"
	"strconv"

	"github.com/parquet-go/parquet-go"
	"golang.org/x/text/unicode/norm"
)

// readParquet reads the columns that are not nested.
func (t *Table) readParquet(data []byte) (err error) {
	defer func() {
		if r := recover(); r != nil { // the decoder trusts its input
			err = fmt.Errorf("damaged Parquet: %v", r)
		}
	}()
	file, err := parquet.OpenFile(bytes.NewReader(data), int64(len(data)))
	if err != nil {
		return fmt.Errorf("damaged Parquet: %w", err)
	}
	t.unit, t.forced = "row", point
	for _, source := range file.Root().Columns() {
		if !source.Leaf() || source.Repeated() {
			continue
		}
		c, err := readColumn(source)
		if err == nil && int64(len(c.fields)+len(c.numbers)) != file.NumRows() {
			err = io.ErrUnexpectedEOF
		}
		if err != nil {
			return fmt.Errorf("column %q: %w", source.Name(), err)
		}
		t.Names, t.columns = append(t.Names, norm.NFC.String(source.Name())), append(t.columns, c)
	}
	for row := 1; len(t.columns) > 0 && row <= int(file.NumRows()); row++ {
		t.places = append(t.places, row)
	}
	return nil
}

func readColumn(source *parquet.Column) (c column, err error) {
	pages := source.Pages()
	defer pages.Close()
	for {
		page, err := pages.ReadPage()
		if err == io.EOF {
			return c, nil
		} else if err != nil {
			return c, err
		}
		values := make([]parquet.Value, page.NumValues())
		n, err := page.Values().ReadValues(values)
		if err != nil && err != io.EOF {
			return c, err
		}
		for _, v := range values[:n] {
			c.add(v, source.Type())
		}
		parquet.Release(page)
	}
}

// add keeps floats as they are, and all else as text, which holds long labels and decimals exactly.
func (c *column) add(v parquet.Value, t parquet.Type) {
	switch kind := t.Kind(); {
	case (kind == parquet.Double || kind == parquet.Float) && v.IsNull():
		c.numbers = append(c.numbers, math.NaN())
	case kind == parquet.Double:
		c.numbers = append(c.numbers, v.Double())
	case kind == parquet.Float:
		c.numbers = append(c.numbers, float64(v.Float()))
	case v.IsNull():
		c.fields = append(c.fields, "")
	default:
		c.fields = append(c.fields, text(v, t))
	}
}

func text(v parquet.Value, t parquet.Type) string {
	if unsigned := t.String(); unsigned == "INT(32,false)" {
		return strconv.FormatUint(uint64(v.Uint32()), 10)
	} else if unsigned == "INT(64,false)" {
		return strconv.FormatUint(v.Uint64(), 10)
	}
	var precision, scale int
	if _, err := fmt.Sscanf(t.String(), "DECIMAL(%d,%d)", &precision, &scale); err != nil {
		return v.String()
	}
	digits := v.String()
	if raw := t.Kind() == parquet.ByteArray || t.Kind() == parquet.FixedLenByteArray; raw { // two's complement
		b := v.ByteArray()
		n := new(big.Int).SetBytes(b)
		if len(b) > 0 && b[0] >= 0x80 {
			n.Sub(n, new(big.Int).Lsh(big.NewInt(1), uint(8*len(b))))
		}
		digits = n.String()
	}
	return digits + "e" + strconv.Itoa(-scale)
}
