package datafile

import (
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/xuri/excelize/v2"
	"golang.org/x/text/unicode/norm"
)

// A sheet turns a workbook's cells into fields: numbers with all their digits, however
// they are displayed, dates in ISO 8601, and formulas as the values that were saved with them.
type sheet struct {
	book       *excelize.File
	name       string
	from1904   bool         // the workbook counts days from 1904
	uncomputed bool         // a program wrote it, and may have saved 0 for each formula
	dateStyles map[int]bool // whether each style met so far shows a date
}

// sheetRecords returns a record of one width for each row. The fields that are text count as quoted.
func sheetRecords(book *excelize.File, name string) ([]record, error) {
	s, err := newSheet(book, name)
	if err != nil {
		return nil, err
	}
	// This parses the whole sheet, and so finds damage at which GetRows would stop with no error.
	merged, err := book.GetMergeCells(name, true)
	if err != nil {
		return nil, err
	}
	// Otherwise each look at a cell would search all the merged ones.
	if err := book.UnmergeCell(name, "A1", "XFD1048576"); err != nil {
		return nil, err
	}
	rows, err := book.GetRows(name)
	if err != nil {
		return nil, err
	}
	width := 0
	for _, row := range rows {
		width = max(width, len(row))
	}
	records := make([]record, len(rows))
	for i, row := range rows {
		r := record{fields: make([]string, width), quoted: make([]bool, width), line: i + 1}
		for j, raw := range row {
			r.fields[j], r.quoted[j], err = s.field(j+1, i+1, raw)
			if err != nil {
				return nil, err
			}
		}
		records[i] = r
	}
	return records, fillDown(records, merged)
}

func newSheet(book *excelize.File, name string) (*sheet, error) {
	properties, err := book.GetWorkbookProps()
	if err != nil {
		return nil, err
	}
	calculation, err := book.GetCalcProps()
	if err != nil {
		return nil, err
	}
	isSet := func(flag *bool) bool { return flag != nil && *flag }
	return &sheet{book, name, isSet(properties.Date1904), isSet(calculation.FullCalcOnLoad), map[int]bool{}}, nil
}

func (s *sheet) field(column, row int, raw string) (field string, isText bool, err error) {
	field = norm.NFC.String(strings.TrimFunc(raw, invisible))
	x, isNumber := plain(field)
	if raw != "" && !isNumber {
		return field, field != "", nil
	}
	cell, err := excelize.CoordinatesToCellName(column, row)
	if err != nil {
		return "", false, err
	}
	kind, err := s.book.GetCellType(s.name, cell)
	if err != nil {
		return "", false, err
	}
	switch kind {
	case excelize.CellTypeSharedString, excelize.CellTypeInlineString, excelize.CellTypeFormula:
		return field, field != "", nil // the last is a formula whose value is text
	}
	if raw == "" || raw == "0" && s.uncomputed {
		formula, err := s.book.GetCellFormula(s.name, cell)
		if err != nil || formula != "" {
			return "=" + strings.TrimPrefix(formula, "="), true, err
		}
	}
	if raw == "" {
		return "", false, nil
	}
	isDate, err := s.showsDate(cell)
	if isDate {
		return s.date(x), true, nil
	}
	return strconv.FormatFloat(x, 'f', -1, 64), false, err
}

// formula reports whether a field is one that stands for a formula with no value.
func formula(field string) bool { return len(field) > 1 && field[0] == '=' && field[1] != '=' }

func unsaved(formula string) string {
	return fmt.Sprintf("the formula %.60q has no saved value; open the workbook in a spreadsheet and save it", formula)
}

// notCodes is the parts of a number format that are literal text, colours, conditions and locales.
var notCodes = regexp.MustCompile(`"[^"]*"|\[[^\]]*\]|[\\_*].`)

// showsDate does not hold of a time of day or a duration, which stays a number of days.
func (s *sheet) showsDate(cell string) (bool, error) {
	id, err := s.book.GetCellStyle(s.name, cell)
	if err != nil || id == 0 {
		return false, err
	}
	if isDate, ok := s.dateStyles[id]; ok {
		return isDate, nil
	}
	style, err := s.book.GetStyle(id)
	if err != nil {
		return false, err
	}
	n := style.NumFmt
	isDate := n >= 14 && n <= 17 || n == 22 || n >= 27 && n <= 31 || n == 36 || n >= 50 && n <= 58
	if style.CustomNumFmt != nil {
		codes := notCodes.ReplaceAllString(strings.ToLower(*style.CustomNumFmt), "")
		dayOrMonth := strings.Contains(codes, "d") || strings.Contains(codes, "mmm")
		isDate = strings.Contains(codes, "yy") || dayOrMonth && !strings.ContainsAny(codes, "0#?")
	}
	s.dateStyles[id] = isDate
	return isDate, nil
}

// date writes a count of days, to the millisecond.
func (s *sheet) date(serial float64) string {
	origin := time.Date(1899, time.December, 30, 0, 0, 0, 0, time.UTC)
	switch {
	case s.from1904:
		origin = time.Date(1904, time.January, 1, 0, 0, 0, 0, time.UTC)
	case serial > 0 && serial < 60: // Excel counts a 29 February 1900
		serial++
	}
	t := time.UnixMilli(origin.UnixMilli() + int64(math.Round(serial*secondsPerDay*1000))).UTC()
	return strings.TrimSuffix(t.Format("2006-01-02 15:04:05.999"), " 00:00:00")
}

// fillDown repeats the value of cells that are merged down one column, as pandas writes an index of two levels.
func fillDown(records []record, merged []excelize.MergeCell) error {
	for _, cells := range merged {
		left, top, err := excelize.CellNameToCoordinates(cells.GetStartAxis())
		if err != nil {
			return err
		}
		right, bottom, err := excelize.CellNameToCoordinates(cells.GetEndAxis())
		if err != nil {
			return err
		}
		if top > len(records) || left > len(records[0].fields) {
			continue
		}
		first, j := records[top-1], left-1
		for _, r := range records[top-1 : min(bottom, len(records))] {
			clear(r.fields[left:min(right, len(r.fields))])
			if left == right {
				r.fields[j], r.quoted[j] = first.fields[j], first.quoted[j]
			}
		}
	}
	return nil
}
