package datafile

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// An example is a file, a use of it, and what must come of them.
type example struct {
	name     string
	contents string
	options  Options
	use      Use
	columns  string // as fmt prints them
	note     string // part of the notes, which are otherwise empty
	err      string // part of the error, if there must be one
}

func numbersCalled(names ...string) Use { return Use{Numbers: names} }

func (e example) selection(t *testing.T) (Selection, error) {
	path := filepath.Join(t.TempDir(), "data")
	if err := os.WriteFile(path, []byte(e.contents), 0o666); err != nil {
		t.Fatal(err)
	}
	table, err := Read(path, e.options)
	if err != nil {
		return Selection{}, err
	}
	return table.Select(e.use)
}

func checkExamples(t *testing.T, examples []example) {
	t.Helper()
	for _, e := range examples {
		s, err := e.selection(t)
		notes := strings.Join(s.Notes, "\n")
		switch {
		case e.err != "":
			if err == nil || !strings.Contains(err.Error(), e.err) {
				t.Errorf("%s: got %v, %v; want the error %q", e.name, s.Columns, err, e.err)
			}
		case err != nil || fmt.Sprint(s.Columns) != e.columns:
			t.Errorf("%s: got %v, %v; want %s", e.name, s.Columns, err, e.columns)
		case !strings.Contains(notes, e.note) || e.note == "" && notes != "":
			t.Errorf("%s: the notes are %q; want %q", e.name, notes, e.note)
		}
	}
}

// inEach makes an example of each of the contents, which are otherwise alike.
func inEach(e example, contents map[string]string) (examples []example) {
	for e.name, e.contents = range contents {
		examples = append(examples, e)
	}
	return examples
}

func TestYearsAsNames(t *testing.T) {
	years := example{use: numbersCalled("1990", "2000"), columns: "[[1.5 3] [2 4]]"}
	checkExamples(t, inEach(years, map[string]string{
		"after a name": "country,1990,2000\nA,1.5,2\nB,3,4\n",
		"alone":        "1990\t2000\n1.5\t2\n3\t4\n",
		"pandas":       ",1990,2000\n0,1.5,2\n1,3,4\n",
		"write.table":  "\"1990\" \"2000\"\n\"1\" 1.5 2\n\"2\" 3 4\n",
		"under a span": ",GDP,\ncountry,1990,2000\nA,1.5,2\nB,3,4\n",
		"with an id":   "id;1990;2000\n1;1,5;2\n2;3;4\n",
		"World Bank": "\"Data Source\",\"World Development Indicators\",\n\n\"Last Updated Date\",\"2024-06-28\",\n\n" +
			`"Country Name","Country Code","1960","1990","2000",` + "\n" +
			`"Aruba","ABW","","1.5","2",` + "\n" + `"Korea, Rep.","KOR","","3","4",` + "\n",
	}))
	dropping := Use{Numbers: []string{"1990", "2000"}, Drop: true}
	checkExamples(t, []example{
		{name: "falling", contents: "c,2000,1990\nA,2,1.5\nB,4,3\n", use: years.use, columns: "[[2 4] [1.5 3]]"},
		{name: "dots first", contents: "c,1990,2000\nZ,..,..\nA,1.5,2\nB,3,4\n", use: dropping,
			columns: years.columns, note: "lacks a value on line 2"},
		{name: "Eurostat", use: dropping, columns: years.columns, note: "flags",
			contents: "freq,geo\\TIME_PERIOD\t1990 \t2000 \nA,AL\t: \t: c\nA,AT\t1.5 p\t2 \nA,BE\t3 \t4 be\n"},
		{name: "years as data", contents: "who,from,to\nA,1990,2000\nB,1991,1995\n", use: numbersCalled("from"),
			columns: "[[1990 1991]]"},
		{name: "years with no names", contents: "1990,2000\n1991,2005\n", err: "found no line of column names"},
	})
}

func TestOtherNumbersAsNames(t *testing.T) {
	checkExamples(t, inEach(example{use: numbersCalled("1"), columns: "[[2.5 4]]"}, map[string]string{
		"pandas":     "0,1\n1.5,2.5\n3,4\n",
		"maturities": "date,0.25,1,10\n2020-01-01,1,2.5,3\n2020-01-02,1,4,3\n",
		"quoted":     "\"7\",\"1\"\n1,2.5\n3,4\n",
	}))
	checkExamples(t, []example{
		{name: "by default", contents: "a,1,2\nb,3,4\n", columns: "[[3] [4]]", note: "1 was taken for a column's name"},
		{name: "no names", contents: "0.3,1.2\n0.1,5\n", err: "found no line of column names"},
	})
}

func TestSingleQuotes(t *testing.T) {
	checkExamples(t, inEach(example{use: numbersCalled("my x", "y"), columns: "[[1 3] [2 4]]"}, map[string]string{
		"spaces":      "'my x' 'y'\n1 2\n3 4\n",
		"commas":      "'c', 'my x', 'y'\n'Korea, Rep.', 1, 2\n'Côte d'Ivoire', '3', 4\n",
		"apostrophes": "c,my x,y,d\n's-Hertogenbosch,1,2,Hawai'\nb,3,4,c\n",
	}))
	checkExamples(t, []example{{name: "kept", contents: "'x' 'y'\n1 2\n", use: numbersCalled("'x'"), columns: "[[1]]"}})
}

func TestUnitsUnderTheNames(t *testing.T) {
	const data = "a,1,2\nb,3,4\n"
	both := example{use: numbersCalled("y", "x"), columns: "[[1 3] [2 4]]", note: "skipped as units"}
	checkExamples(t, inEach(both, map[string]string{
		"dashes": "g,y,x\n,-,-\n" + data, "words": "g,y,x\ntext,kg,cm\n" + data, "some": "g,y,x\n,,kg\n" + data,
		"brackets": "Title\ng,y,x\n,(kg),[%]\n" + data, "two lines": "g,y,x\nGroup,Mass,Height\n,kg,cm\n" + data,
		"padded": "g,y,x,\n,kg,\n" + data, "spaces": "y x\n(kg) (cm)\n1 2\n3 4\n",
	}))
	checkExamples(t, []example{
		{name: "descriptions above", contents: "Group,Mass,Height\ng,y,x\n" + data, use: both.use,
			columns: both.columns},
		{name: "by default", contents: "g,y,x\n,kg,kg\n" + data, columns: both.columns,
			note: "the names are on line 1"},
		{name: "errors", contents: "g,y,x\nc,#REF!,\n" + data, use: both.use, err: `line 2, column "y": "#REF!"`},
		{name: "a faulty row", contents: "g,y,x\nc,-,NA\n" + data + "d,-,-\n" + data, use: numbersCalled("y"),
			err: "line 2"},
		{name: "NumPy", contents: "# y x\n1 2\n3 4\n", use: both.use, columns: both.columns},
		{name: "NumPy with commas", contents: "# y,x\n1,2\n3,4\n", use: both.use, columns: both.columns},
	})
}

func TestWhatFollowsTheTable(t *testing.T) {
	const first = "g,y,x\na,1,2\nb,3,4\n"
	e := example{use: numbersCalled("y", "x"), columns: "[[1 3] [2 4]]", note: "a second table starts on line 5"}
	checkExamples(t, inEach(e, map[string]string{
		"the same names": first + "\n" + first, "other names": first + "\nh,u,v\nc,5,6\n",
		"wider": first + "\np,q,r,s\n" + strings.Repeat("5,6,7,8\n", 40), "narrower": first + "\np,q\n5,6\n",
		"with a title": first + "\nTable 2\np,q\n5,6\n", "padded": first + ",,\nTable 2,,\n,,\np,q,\n5,6,\n",
		"spaces": "y x\n1 2\n3 4\n\nTable 2\nu v\n5 6\n", "one column": first + "\np\n5\n6\n",
		"of text": first + "\ncode,meaning\na,Austria\nb,Belgium\n\np,q\n5,6\n",
	}))
	e.note = "the text from line 5 on"
	checkExamples(t, inEach(e, map[string]string{
		"source":   first + "\nSource: a survey, 2024\n",
		"DataBank": first + ",,\nData from database: WDI,,\nLast Updated,,\n",
	}))
	dropping := Use{Numbers: []string{"y"}, Drop: true}
	checkExamples(t, []example{
		{name: "joined", contents: first + first, use: e.use, columns: e.columns,
			note: "second table starts on line 4"},
		{name: "other years", contents: "c,1990,2000\na,1,2\n\nc,2010,2020\na,5,6\n", use: numbersCalled("1990"),
			columns: "[[1]]", note: "second table starts on line 4"},
		{name: "a gap", contents: first + "\nc,5,6\n", use: dropping, columns: "[[1 3 5]]",
			note: "blank or commented line 4"},
		{name: "a section", contents: first + "\nEurope,,\nc,5,6\n", use: dropping, columns: "[[1 3 5]]",
			note: "line 5"},
		{name: "a bad row", contents: first + "\nc,oops,6\nd,7,8\n", use: dropping, err: `line 5, column "y"`},
		{name: "a bad last row", contents: first + "\nc,oops,6\n", use: dropping, err: `line 5, column "y"`},
	})
}

func TestASeriesIsTrimmedAtItsEnds(t *testing.T) {
	series := Use{Numbers: []string{"y", "x"}, Series: true}
	checkExamples(t, []example{
		{name: "ends", contents: "t,y,x\n1,NA,NA\n2,1,.\n3,2,5\n4,3,6\n5,,7\n", use: series, columns: "[[2 3] [5 6]]",
			note: "y or x lacks a value on lines 2, 3, 6; the series was trimmed to lines 4 to 5"},
		{name: "gap", contents: "y,x\nNA,1\n1,2\n3,NA\n4,5\n", use: series,
			err: ": x lacks a value on line 4; rows are never"},
		{name: "nothing left", contents: "y,x\nNA,1\n1,NA\n", use: series, err: "leaves no rows"},
	})
}

func TestLabels(t *testing.T) {
	u := Use{Numbers: []string{"y"}, Labels: []string{"g"}}
	file := func(labels ...string) string { return "y,g\n0," + strings.Join(labels, "\n0,") + "\n" }
	const three = "[[0 0 0] [1 2 3]]"
	checkExamples(t, []example{
		{name: "Namibia", contents: file(`"ZA"`, `"NA"`, `"BW"`), use: u, columns: three},
		{name: "all quoted", contents: "y,g\n\"0\",\"ZA\"\n\"0\",\"NA\"\n\"0\",\"BW\"\n", use: u, columns: three},
		{name: "a province", contents: file(`"Trat"`, `"Nan"`, `"Tak"`), use: u, columns: three,
			note: "taken for a label"},
		{name: "both", contents: file(`"ZA"`, `"NA"`, `NA`), use: u, err: "g lacks a value on line 4"},
		{name: "bare", contents: file("ZA", "NA"), use: u, err: "write it in quotes"},
		{name: "among numbers", contents: file(`"1"`, `"NA"`, ".a"), use: u, err: "g lacks a value on lines 3, 4"},
		{name: "all quoted words", contents: "y,g\n\"0\",\"Acme\"\n\"0\",\"NA\"\n", use: u,
			err: "lacks a value on line 3"},
		{name: "error", contents: file("a", "#REF!"), use: u, err: `line 3, column "g": "#REF!"`},
		{name: "case", contents: file("Ohio", "Iowa", "ohio"), use: u, columns: three,
			note: `"Ohio" (line 2) and "ohio" (line 4) differ only in case or spaces`},
		{name: "spaces", contents: file("New York", "New  York", "a"), use: u, columns: three, note: "case or spaces"},
		{name: "zeros", contents: file("1", "10", "1.0"), use: u, columns: three,
			note: `"1.0" (line 4) differ only in zeros`},
		{name: "full stop", contents: file("Inc", "Inc.", "a"), use: u, columns: three, note: "a full stop"},
		{name: "distinct", contents: file("1.1", "1.10", "11"), use: u, columns: three},
	})
}

func TestDatesInText(t *testing.T) {
	u := numbersCalled("t")
	checkExamples(t, []example{
		{name: "alone", contents: "t\n1970-01-03\n1969-12-31 18:00:00\n1970-01-01T18:00:00+06:00\n", use: u,
			columns: "[[2 -0.25 0.5]]"},
		{name: "not by default", contents: "t,y\n2020-01-01,1\n2020-01-02,2\n", columns: "[[1 2]]"},
		{name: "mixed", contents: "t\n1.5\n2020-01-02\n", use: u, err: "line 3, column \"t\": 2020-01-02 is a date"},
		{name: "either order", contents: "t,y\n01/02/2024,1\n", use: u, err: "year-month-day"},
	})
}

func TestAColumnLeftOutByDefaultIsNamed(t *testing.T) {
	checkExamples(t, []example{{contents: "a,b\n1,2\n3,4x\n5,6\n", columns: "[[1 3 5]]",
		note: `line 3, column "b": "4x" is not a number, so the column was left out`}})
}

func TestOtherFormatsSayHowToExport(t *testing.T) {
	zeros := string(slices.Repeat([]byte{0}, 100))
	checkExamples(t, inEach(example{err: "export delimited"}, map[string]string{
		"114": "\x72\x02\x01\x00" + zeros, "118": "<stata_dta><header><release>118</release>" + zeros,
	}))
	checkExamples(t, []example{
		{name: "xls", contents: "\xd0\xcf\x11\xe0" + zeros, err: "save it as .xlsx"},
		{name: "a sheet of text", contents: clean, options: Options{Sheet: "1"}, err: "not an Excel workbook"},
	})
}
