package datafile

import (
	"os"
	"testing"
	"time"

	"github.com/xuri/excelize/v2"
)

func fixture(t *testing.T, name string) string {
	t.Helper()
	data, err := os.ReadFile("testdata/" + name)
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

// workbook has one sheet of these rows.
func workbook(t *testing.T, rows ...[]any) string {
	t.Helper()
	book := excelize.NewFile()
	for i, row := range rows {
		cell, _ := excelize.CoordinatesToCellName(1, i+1)
		if err := book.SetSheetRow("Sheet1", cell, &row); err != nil {
			t.Fatal(err)
		}
	}
	data, err := book.WriteToBuffer()
	if err != nil {
		t.Fatal(err)
	}
	return data.String()
}

// testdata/make.py wrote the workbook.
func TestAWorkbookFromAnotherProgram(t *testing.T) {
	book := fixture(t, "book.xlsx")
	on := func(sheet string, e example) example {
		e.name, e.contents, e.options.Sheet = sheet+" "+e.columns+e.err, book, sheet
		return e
	}
	const footer = "the text from row 9 on"
	labelled := Use{Numbers: []string{"y"}, Labels: []string{"g"}}
	checkExamples(t, []example{
		on("", example{use: numbersCalled("share"), columns: "[[0.1234567890123456 1.234 2]]",
			note: `read the sheet "Data"`}),
		on("data", example{use: numbersCalled("date"), columns: "[[18262 18263.25 -1]]", note: footer}),
		on("Data", example{use: numbersCalled("flag", "saved"), columns: "[[1 0 1] [7 8 9]]", note: footer}),
		on("Data", example{use: numbersCalled("failed"), err: `row 6, column "failed": "#DIV/0!" is not a number`}),
		on("Data", example{use: numbersCalled("unsaved"),
			err: `row 5, column "unsaved": the formula "=B5*2" has no saved`}),
		on("Data", example{use: numbersCalled("zero"), err: "has no saved value"}),
		on("Data", example{use: Use{Numbers: []string{"share"}, Labels: []string{"unsaved"}},
			err: "has no saved value"}),
		on("3", example{use: labelled, columns: "[[1 1 2 2] [1 2 3 4]]"}),
		on("Dta", example{err: `no sheet "Dta" (did you mean "Data"?)`}),
		on("README", example{err: `sheet "README": found no line of column names`}),
		{name: "cut short", contents: book[:len(book)/2], err: "damaged"},
	})
}

func TestCellsKeepTheirTypes(t *testing.T) {
	day := time.Date(1970, time.January, 11, 0, 0, 0, 0, time.UTC)
	x := numbersCalled("x")
	checkExamples(t, []example{
		{name: "text among numbers", contents: workbook(t, []any{"x"}, []any{1.234}, []any{"2,5"}, []any{"1.234"}),
			use:     x,
			columns: "[[1.234 2.5 1234]]"},
		{name: "ambiguous text", contents: workbook(t, []any{"x"}, []any{1.5}, []any{"1,234"}), use: x,
			err: "could have a decimal mark"},
		{name: "years", contents: workbook(t, []any{"GDP"}, []any{"c", 1990, 2000}, []any{"a", 1, 2}),
			use: numbersCalled("2000"), columns: "[[2]]"},
		{name: "dates alone", contents: workbook(t, []any{"x"}, []any{day}), use: x, columns: "[[10]]"},
		{name: "dates by default", contents: workbook(t, []any{"t", "x"}, []any{day, 3}), columns: "[[3]]"},
		{name: "a stray date", contents: workbook(t, []any{"x"}, []any{1.5}, []any{day}), use: x, err: "is a date"},
		{name: "two tables", contents: workbook(t, []any{"x"}, []any{1}, []any{4}, nil, []any{"u", "v"}, []any{2, 3}),
			use: x, columns: "[[1 4]]", note: "a second table starts on row 5"},
	})
}
