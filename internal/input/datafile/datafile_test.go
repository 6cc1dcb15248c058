package datafile

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"runtime"
	"strings"
	"testing"

	"github.com/parquet-go/parquet-go"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
)

const clean = "y,prix été,firm\n1.5,-2,1\n1234.25,0.001,2\n3,40,1\n"

var (
	use  = Use{Numbers: []string{"y", "prix été"}, Labels: []string{"firm"}, HowToDrop: "--drop-missing"}
	want = [][]float64{{1.5, 1234.25, 3}, {-2, 0.001, 40}, {1, 2, 1}}
)

func load(t testing.TB, contents string, o Options, u Use) ([][]float64, error) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "data")
	if err := os.WriteFile(path, []byte(contents), 0o666); err != nil {
		t.Fatal(err)
	}
	table, err := Read(path, o)
	if err != nil {
		return nil, err
	}
	s, err := table.Select(u)
	return s.Columns, err
}

func encoded(e encoding.Encoding) string {
	s, _ := e.NewEncoder().String(clean)
	return s
}

func asParquet(t *testing.T) string {
	type row struct {
		Y     *float64 `parquet:"y,optional"`
		Price int64    `parquet:"prix été,decimal(3:10)"`
		Firm  string   `parquet:"firm,dict"`
		Tags  []string `parquet:"tags"`
	}
	var b bytes.Buffer
	if err := parquet.Write(&b, []row{{new(1.5), -2000, "a", nil}, {new(1234.25), 1, "b", []string{"p", "q"}}, {new(3.), 40_000, "a", nil}}); err != nil {
		t.Fatal(err)
	}
	return b.String()
}

func TestFilesAsPeopleSaveThem(t *testing.T) {
	replace := func(pairs ...string) string { return strings.NewReplacer(pairs...).Replace(clean) }
	for name, contents := range map[string]string{
		"clean": clean, "BOM": "\ufeff" + clean, "CRLF": replace("\n", "\r\n"), "CR": replace("\n", "\r"), "no last newline": strings.TrimSpace(clean),
		"UTF-16": encoded(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)), "UTF-16 without a BOM": encoded(unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)),
		"Windows-1252": encoded(charmap.Windows1252), "decomposed accents": replace("é", "e\u0301"), "tabs": replace(",", "\t"), "padding": replace(",", " , "),
		"decimal commas": replace(",", ";", ".", ","), "Excel's hint": "sep=;\n" + replace(",", ";"), "trailing delimiters": replace("\n", ",\n"),
		"thousands": replace("1234.25", `"1,234.25"`), "European thousands": replace(",", ";", "1234.25", "1.234,25", ".", ","),
		"titles": "Prices, by firm\nExported,2024,\n\n" + clean, "padded title": "Prices,,\n" + clean, "blank rows": replace("\n", "\n\n,,\n"),
		"comments": "# made by hand, in 2024\n" + clean + "# end\n", "typeset minus": replace("-", "\u2212"), "Parquet": asParquet(t),
		"write.csv":   "\"\",\"y\",\"prix été\",\"firm\"\n\"1\",1.5,-2,\"Acme, Inc.\"\n\"2\",1234.25,1e-03,\"B \"\"x\"\"\"\n\"3\",3,40,\"Acme, Inc.\"\n",
		"write.table": "\"y\" \"prix été\" \"firm\"\n\"1\" 1.5 -2 \"a b\"\n\"2\" 1234.25 0.001 \"c\"\n\"3\" 3 40 \"a b\"\n",
		"aligned":     "three word title\n      y \"prix été\"  firm\n    1.5     -2  a\n1234.25  1D-03  b \n      3     40  a\n",
		"unused text": "note,y,prix été,firm,z\n\"two\nlines\",1.5,-2,a,NA\n,1234.25,.001,b,1\nx;y,3,+40,a,oops\n",
	} {
		if got, err := load(t, contents, Options{}, use); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%s: got %v, %v", name, got, err)
		}
	}
}

func TestOneColumn(t *testing.T) {
	for _, contents := range []string{"x\n1.5\n7\n2.25", "My title\nx\n1,5\n7\n2,25\n", "x\n1,5\n7,0\n2,25\n", "x\n1,1.5\n2,7\n3,2.25\n"} {
		if got, err := load(t, contents, Options{}, Use{Numbers: []string{"x"}}); err != nil || !reflect.DeepEqual(got, [][]float64{{1.5, 7, 2.25}}) {
			t.Errorf("%q: got %v, %v", contents, got, err)
		}
	}
}

func TestOnlyUsedColumnsMakeAPointGroupThousands(t *testing.T) {
	for _, contents := range []string{"x,codes\n1.234,\"1,2\"\n2.345,3\n", "x\thost\n1.234\t192.168.100.200\n2.345\ta\n", "x;z\n1,234;0,5\n2,345;1\n"} {
		if got, err := load(t, contents, Options{}, Use{Numbers: []string{"x"}}); err != nil || !reflect.DeepEqual(got, [][]float64{{1.234, 2.345}}) {
			t.Errorf("%q: got %v, %v", contents, got, err)
		}
	}
}

func TestColumnsUsedByDefaultShareTheirDecimalMark(t *testing.T) {
	if got, err := load(t, "a\tb\n1.234\t0,5\n2.345\t1\n", Options{}, Use{}); err != nil || !reflect.DeepEqual(got, [][]float64{{1234, 2345}, {0.5, 1}}) {
		t.Errorf("got %v, %v", got, err)
	}
}

func TestUnsignedParquet(t *testing.T) {
	type row struct {
		A uint32
		B uint64
	}
	var b bytes.Buffer
	if err := parquet.Write(&b, []row{{3e9, 1e19}}); err != nil {
		t.Fatal(err)
	}
	if got, err := load(t, b.String(), Options{}, Use{}); err != nil || !reflect.DeepEqual(got, [][]float64{{3e9}, {1e19}}) {
		t.Errorf("got %v, %v", got, err)
	}
}

func TestErrorsNameTheCauseAndTheLine(t *testing.T) {
	for contents, message := range map[string]string{
		clean + "4,x,1\n":     `line 5, column "prix été": "x" is not a number`,
		clean + "#DIV/0!,,\n": `line 5, column "y": "#DIV/0!" is not a number`,
		"id,y,prix été,firm\na,1,2,3\nb,1,2,3\n#1,NA,NA,x\n": "lacks a value on line 4",
		"y;prix été;firm;section\n1.234;2;1;1.2\n7;8;9;3":    `"1.234" could have a decimal mark`,
		"y\n1,5\n2,25\n3,75\n":                               "decimal commas, or row names",
		clean + "4,Inf,1\n":                                  `"Inf" is not a number`,
		clean + "4,5,Total\n":                                "line 5 looks like a row of totals",
		clean + "4,5\n":                                      "line 5 has 2 field(s), but the names on line 1 need 3",
		clean + "Source: me\n":                               "line 5 has 1 field(s)",
		clean + "4,5,\"a\n":                                  "line 5: a quote is never closed",
		clean + "\"4,5\",5,1\n":                              "line 5, column \"y\": \"4,5\" has another decimal mark",
		clean + "NA,5,1\n6,7,\n":                             "y or firm lacks a value on lines 5, 6; --drop-missing leaves such rows out",
		"y;prix été;firm\n1,234;2;1\n7;8;9":                  `line 2, column "y": "1,234" could have a decimal mark or a thousands separator`,
		"y,prix été,y\n1,2,3\n":                              `two columns are called "y"`,
		"1,2,3\n4,5,6\n":                                     "found no line of column names",
		"":                                                   "found no line of column names",
		"PK\x03\x04":                                         "save the sheet as CSV",
		"PAR1 and no more":                                   "damaged Parquet",
		"y,prix été,firm\nNA,,\n1,2,3\n4,5,6":                "lacks a value on line 2",
	} {
		if _, err := load(t, contents, Options{}, use); err == nil || !strings.Contains(err.Error(), message) {
			t.Errorf("%q: got %v, want %s", contents, err, message)
		}
	}
}

func TestDroppingIsOnRequestAndNeverFromASeries(t *testing.T) {
	u, gappy := use, strings.Replace(clean, "\n3,", "\n9,NA,1\n3,", 1)
	u.Drop = true
	if got, err := load(t, gappy, Options{}, u); err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %v, %v", got, err)
	}
	u.Series = true
	if _, err := load(t, gappy, Options{}, u); err == nil || !strings.Contains(err.Error(), "line 4; rows are never dropped") {
		t.Errorf("got %v", err)
	}
}

func TestTheDecimalOptionSettlesIt(t *testing.T) {
	for mark, x := range map[string]float64{",": 1.234, ".": 1234} {
		if got, err := load(t, "y;z\n1,234;2\n", Options{Decimal: mark}, Use{Numbers: []string{"y"}}); err != nil || got[0][0] != x {
			t.Errorf("%s: got %v, %v", mark, got, err)
		}
	}
}

func rows(n int) string { return clean + strings.Repeat("0.123456789,-45.5,some firm\n", n) }

func TestMemoryGrowsInProportion(t *testing.T) {
	allocated := func(n int) float64 {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		if _, err := load(t, rows(n), Options{}, use); err != nil {
			t.Fatal(err)
		}
		runtime.ReadMemStats(&after)
		return float64(after.TotalAlloc - before.TotalAlloc)
	}
	if ratio := allocated(500_000) / allocated(50_000); ratio > 12 {
		t.Errorf("ten times the rows allocate %.1f times the memory", ratio)
	}
}

func BenchmarkRead(b *testing.B) {
	for _, n := range []int{100_000, 1_000_000} {
		contents := rows(n)
		b.Run(fmt.Sprint(n), func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				if _, err := load(b, contents, Options{}, use); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}

func FuzzText(f *testing.F) {
	f.Add(clean)
	f.Add("t\n\"a\" b\n\"1\" 2,5 3\n")
	f.Fuzz(func(t *testing.T, text string) {
		var table Table
		if table.readText(text, Options{}) != nil {
			return
		}
		for _, c := range table.columns {
			if c.fields != nil && len(c.fields) != len(table.places) {
				t.Errorf("a column has %d of %d rows", len(c.fields), len(table.places))
			}
		}
	})
}
