package datafile

import (
	"bytes"
	"errors"
)

const fromStata = `this is a Stata file, which mcrun does not read; ` +
	`in Stata, export it with "export delimited using data.csv, nolabel", ` +
	`or in R with write.csv(haven::read_dta("data.dta"), "data.csv")`

// otherFormats are known by their first bytes, and are not read.
var otherFormats = []struct{ start, advice string }{
	{"<stata_dta>", fromStata},
	{"\xd0\xcf\x11\xe0", "this is an old Excel workbook (.xls), or one with a password; " +
		"save it as .xlsx with no password, or save the sheet as CSV"},
	{"$FL2@(#)", "this is an SPSS file; save it as CSV"},
	{"$FL3@(#)", "this is an SPSS file; save it as CSV"},
	{"ARROW1\x00", "this is an Arrow or Feather file; save it as Parquet"},
	{"\x1f\x8b", "this is compressed with gzip; unpack it, or if R saved it, export it with write.csv"},
}

// otherFormat says how to export a file whose format is known and not read.
func otherFormat(data []byte) error {
	for _, format := range otherFormats {
		if bytes.HasPrefix(data, []byte(format.start)) {
			return errors.New(format.advice)
		}
	}
	// Up to format 115, a .dta file starts with the format's number, the byte order and a 1.
	if len(data) > 3 && data[0] >= 102 && data[0] <= 115 && data[1] <= 2 && data[2] == 1 {
		return errors.New(fromStata)
	}
	return nil
}
