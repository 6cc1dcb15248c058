package datafile

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/xuri/excelize/v2"

	"mcrun/internal/support/suggest"
)

// readWorkbook reads the sheet that is named, or else the first visible one that holds a table.
func (t *Table) readWorkbook(data []byte, name string) (err error) {
	defer func() {
		if r := recover(); r != nil {
			err = fmt.Errorf("damaged workbook: %v", r)
		}
	}()
	const unreadable = "this is an archive, or a workbook that is damaged or is not .xlsx; " +
		"unpack it, or save the sheet as CSV"
	book, err := excelize.OpenReader(bytes.NewReader(data), excelize.Options{RawCellValue: true})
	if err != nil {
		return errors.New(unreadable)
	}
	defer book.Close()
	sheets := book.GetSheetList()
	if len(sheets) == 0 {
		return errors.New(unreadable)
	}
	t.unit, t.typed, t.european = "row", true, true
	if name != "" {
		name, err = findSheet(sheets, name)
		if err != nil {
			return err
		}
		return t.readSheet(book, name)
	}

	hidden := func(sheet string) bool {
		visible, err := book.GetSheetVisible(sheet)
		return err == nil && !visible
	}
	sheets = slices.DeleteFunc(sheets, hidden)
	for _, sheet := range sheets {
		err := t.readSheet(book, sheet)
		if errors.Is(err, errNoHeader) {
			continue
		}
		if len(sheets) > 1 {
			note := t.note(`read the sheet %q, of %q; the option "sheet" chooses another`, sheet, sheets)
			t.notes = append(t.notes, note)
		}
		return err
	}
	return errNoHeader
}

// findSheet takes a name in any letter case, as Excel does, or else a number.
func findSheet(sheets []string, name string) (string, error) {
	i := slices.IndexFunc(sheets, func(sheet string) bool { return strings.EqualFold(sheet, name) })
	if i >= 0 {
		return sheets[i], nil
	}
	number, err := strconv.Atoi(name)
	if err == nil && number >= 1 && number <= len(sheets) {
		return sheets[number-1], nil
	}
	return "", fmt.Errorf("the workbook has no sheet %q%s", name, suggest.Expected(name, sheets))
}

func (t *Table) readSheet(book *excelize.File, name string) error {
	records, err := sheetRecords(book, name)
	var l layout
	if err == nil {
		l, err = findLayout([]reading{{top: topOf(slices.Values(records)), oneColumn: true}})
	}
	if err == nil {
		err = t.fill(slices.Values(records), l)
	}
	if err != nil {
		return fmt.Errorf("sheet %q: %w", name, err)
	}
	return nil
}
