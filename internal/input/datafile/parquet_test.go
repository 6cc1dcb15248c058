package datafile

import (
	"bytes"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/deprecated"
)

// testdata/make.sql wrote the file, whose integers are stored as differences.
func TestParquetFromDuckDB(t *testing.T) {
	alternate := func(even, odd float64) func(float64) float64 {
		return func(i float64) float64 { return []float64{even, odd}[int(i)%2] + i }
	}
	eighths := func(i float64) float64 { return i/8 - 5 }
	morning := func(i float64) float64 { return i - 31 + 0.25 }
	for name, value := range map[string]func(i float64) float64{
		"u32": alternate(4e9, 0), "i32": alternate(2e9, -2e9), "u64": func(i float64) float64 { return 18e18 + 4096*i },
		"d9": eighths, "d18": eighths, "d38": eighths, "day": func(i float64) float64 { return i - 31 },
		"ms": morning, "us": morning, "ns": morning, "clock": func(float64) float64 { return 0.75 },
	} {
		want := make([]float64, 70)
		for i := range want {
			want[i] = value(float64(i))
		}
		got, err := load(t, fixture(t, "duckdb.parquet"), Options{}, numbersCalled(name))
		if err != nil || !slices.Equal(got[0], want) {
			t.Errorf("%s: got %v, %v", name, got, err)
		}
	}
	checkExamples(t, []example{
		{name: "infinity", contents: fixture(t, "duckdb.parquet"), use: numbersCalled("never"), err: "infinite"},
	})
}

// The Arrow project's Rust writer made the file from these values.
func TestHalfPrecision(t *testing.T) {
	checkExamples(t, []example{{contents: fixture(t, "float16.parquet"), use: numbersCalled("x"),
		columns: fmt.Sprint([][]float64{{1.5, -2, 65504, 0, math.Ldexp(1, -24)}})}})
}

func written[Row any](t *testing.T, rows ...Row) string {
	var b bytes.Buffer
	if err := parquet.Write(&b, rows); err != nil {
		t.Fatal(err)
	}
	return b.String()
}

func TestInt96IsATime(t *testing.T) {
	type row struct {
		T deprecated.Int96
		X float64
	}
	const noon = 12 * 3600 * 1_000_000_000
	file := written(t, row{deprecated.Int96{noon % (1 << 32), noon >> 32, 2_451_545}, 7}) // 1 January 2000
	checkExamples(t, []example{
		{name: "named", contents: file, use: numbersCalled("T"), columns: "[[10957.5]]"},
		{name: "by default", contents: file, columns: "[[7]]", note: `"T" holds dates or times`},
	})
}

func TestOnlyAUsedColumnIsDecoded(t *testing.T) {
	type row struct {
		Bad  int64 `parquet:"bad,delta"`
		Good float64
	}
	file := written(t, row{1, 1.5}, row{50, 2.5})
	opened, err := parquet.OpenFile(strings.NewReader(file), int64(len(file)))
	if err != nil {
		t.Fatal(err)
	}
	chunk := opened.Metadata().RowGroups[0].Columns[0].MetaData
	failures := 0
	for at := chunk.DataPageOffset; at < chunk.DataPageOffset+chunk.TotalCompressedSize; at++ {
		damaged := []byte(file)
		damaged[at] ^= 0x15
		checkExamples(t, []example{{contents: string(damaged), use: numbersCalled("Good"), columns: "[[1.5 2.5]]"}})
		_, err := load(t, string(damaged), Options{}, numbersCalled("bad"))
		if err == nil {
			continue
		}
		failures++
		if !strings.Contains(err.Error(), `column "bad": it cannot be decoded`) {
			t.Errorf("byte %d: %v", at, err)
		}
	}
	if failures == 0 {
		t.Error("no damage was noticed")
	}
}
