package datafile

import (
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// awkwardText is a file whose columns change their ways far down, after the first piece.
func awkwardText(r *rand.Rand) string {
	pick := func(choices ...string) string { return choices[r.IntN(len(choices))] }
	delimiter, end := pick(",", ";", "\t", " "), pick("\n", "\n", "\r\n")
	kinds := []func(row int) string{
		func(row int) string { return fmt.Sprint(row % 7) },
		func(int) string { return fmt.Sprint(r.NormFloat64()) },
		func(int) string { return fmt.Sprintf("%.3f", 1+8*r.Float64()) },
		func(int) string { return fmt.Sprintf(`"%d,%d"`, r.IntN(99), r.IntN(99)) },
		func(int) string { return pick("01", "1", "2", "NA") },
		func(int) string { return pick("a", `"NA"`, "ZA", "\"two\nlines\"") },
		func(int) string { return pick("TRUE", "FALSE") },
		func(row int) string { return fmt.Sprintf("%d-01-31", 1000+row) },
	}
	late := []string{"1.234", "0.5", `"1,5"`, "x", "NA", "caf\xe9", "é", "Total", "1e999", `"open`, "\n", "\n\nb\n", "\x00"}
	lines := []string{strings.Join([]string{"a", "b", "c"}, delimiter)}
	columns := []func(int) string{kinds[r.IntN(3)], kinds[r.IntN(len(kinds))], kinds[r.IntN(len(kinds))]}
	rows := 1200 + r.IntN(600)
	for row := range rows {
		var fields []string
		for _, column := range columns {
			field := column(row)
			if row > 1050 && r.IntN(2000) == 0 || row == rows-1 && r.IntN(8) == 0 {
				field = pick(late...)
			}
			fields = append(fields, field)
		}
		lines = append(lines, strings.Join(fields, delimiter))
	}
	return strings.Join(lines, end) + pick("", end, end+end+"Source: none"+end)
}

func describe(path string, o Options) (text string, packed bool) {
	table, err := Read(path, o)
	if err != nil {
		return err.Error(), false
	}
	text = fmt.Sprint(table.Checksum, table.Names)
	for _, u := range []Use{
		{Drop: true}, {Numbers: []string{"a", "b"}}, {Numbers: []string{"c"}, Series: true},
		{Numbers: []string{"a"}, Labels: []string{"b", "c"}, Drop: true},
	} {
		text += fmt.Sprint(table.Select(u))
	}
	return text, table.columns[0].numbers != nil
}

func TestAFileReadInPiecesEqualsOneReadWhole(t *testing.T) {
	defer func(large, piece int) { largeFile, pieceBytes = large, piece }(largeFile, pieceBytes)
	pieceBytes = 700
	r := rand.New(rand.NewPCG(1, 1))
	path := filepath.Join(t.TempDir(), "data.csv")
	files, packed := 400, 0
	if testing.Short() {
		files = 60
	}
	for i := range files {
		if err := os.WriteFile(path, []byte(awkwardText(r)), 0o666); err != nil {
			t.Fatal(err)
		}
		o := Options{Decimal: []string{"", "", "", ".", ","}[r.IntN(5)]}
		largeFile = 1 << 30
		want, _ := describe(path, o)
		largeFile = 3000
		got, isPacked := describe(path, o)
		if isPacked {
			packed++
		}
		if got != want {
			at := 0
			for at < min(len(got), len(want)) && got[at] == want[at] {
				at++
			}
			from := max(at-100, 0)
			t.Fatalf("file %d: in pieces\n%.300s\nand whole\n%.300s", i, got[from:], want[from:])
		}
	}
	if packed < files/4 {
		t.Errorf("only %d of %d files kept numbers in place of text", packed, files)
	}
}
