package store_test

import (
	"bytes"
	"encoding/json"
	"errors"
	"maps"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"strconv"
	"strings"
	"testing"

	"github.com/parquet-go/parquet-go"

	"mcrun/experiment"
	"mcrun/internal/stored/store"
	"mcrun/internal/stored/tally"
	"mcrun/sim"
)

func smallRun(t *testing.T) string {
	t.Helper()
	s, err := experiment.Load("ar1-unit-root", "replications=40", "grid.n=[9]", "grid.rho=[0, 0.5]", "grid.errors=['normal']")
	dir := t.TempDir()
	if err == nil {
		err = sim.Run(t.Context(), s, dir, sim.Options{KeepReplications: true})
	}
	if err != nil {
		t.Fatal(err)
	}
	return dir
}

type foreignFile struct {
	Metadata map[string]string
	Rows     []struct {
		Cell, N, Covered       int
		Rho                    *float64
		Errors, Method, Status string
		SumLength              float64 `json:"sum_length"`
		Lower, Upper           float64
	}
}

func readForeign(t *testing.T, path string) (f foreignFile) {
	t.Helper()
	out, err := exec.Command("node", "testdata/reader/read.js", path).Output()
	if err == nil {
		err = json.Unmarshal(out, &f)
	}
	if err != nil {
		t.Fatal(err)
	}
	return f
}

func TestAnotherReaderSeesTheSameNumbers(t *testing.T) {
	if _, err := os.Stat("testdata/reader/node_modules/hyparquet"); err != nil {
		t.Skip(`hyparquet is not installed; "make tools" does that`)
	}
	dir := smallRun(t)
	run, _ := store.Open(dir)
	counts, kept := readForeign(t, filepath.Join(dir, store.CountsFile)), readForeign(t, filepath.Join(dir, store.ReplicationsFile))
	if len(counts.Rows) != 8 || len(kept.Rows) != 320 || counts.Metadata["mcrun.seed"] != "2000" || counts.Metadata["mcrun.format"] == "" {
		t.Fatalf("got %d and %d rows, and %v", len(counts.Rows), len(kept.Rows), counts.Metadata)
	}
	for i, row := range counts.Rows {
		covered, length := 0, 0.0
		for _, r := range kept.Rows {
			if r.Cell == row.Cell && r.Method == row.Method {
				if length += r.Upper - r.Lower; r.Status == "covered" {
					covered++
				}
			}
		}
		own := run.Cells[i/4].Rows[i%4]
		if row.N != 9 || row.Errors != "normal" || row.Rho == nil || *row.Rho != float64(i/4)/2 || row.Covered != covered ||
			int64(covered) != own.Counts[tally.Covered] || row.SumLength != own.Sums[tally.Length].Float64() || math.Abs(length-row.SumLength) > 1e-10 {
			t.Errorf("row %d is %+v; its replications give %d and %v", i, row, covered, length)
		}
	}
}

func TestDamageIsAnErrorNotAWrongCount(t *testing.T) {
	path := filepath.Join(smallRun(t), store.CountsFile)
	whole, _ := os.ReadFile(path)
	want, _ := store.Open(filepath.Dir(path))
	noticed := 0
	for at := 0; at < len(whole); at += 37 {
		damaged := append([]byte{}, whole...)
		if damaged[at] ^= 0x11; at%10 == 0 {
			damaged = damaged[:at]
		}
		if err := os.WriteFile(path, damaged, 0o666); err != nil {
			t.Fatal(err)
		}
		got, err := store.Open(filepath.Dir(path))
		if errors.Is(err, store.ErrDamaged) || err == nil && got.Damaged != nil && got.Count() == 0 {
			noticed++
		} else if err == nil && !reflect.DeepEqual(got.Cells, want.Cells) || err == nil && !reflect.DeepEqual(got.Plan, want.Plan) {
			t.Errorf("damage at byte %d changed the results in silence", at)
		}
	}
	if noticed == 0 {
		t.Error("no damage was noticed")
	}
}

// The folder testdata/format1 is as format 1 wrote it, with a part that is not yet compacted. It is never rewritten.
func TestFormat1StaysReadable(t *testing.T) {
	run, err := store.Open("testdata/format1")
	if err != nil || run.Damaged != nil {
		t.Fatal(err, run)
	}
	kept, err := store.IndexKept(run.Plan, "testdata/format1")
	if err != nil || run.Count() != 45 || run.Left() != 15 {
		t.Fatal(err, run.Progress())
	}
	again := make([]tally.Cell, len(run.Cells))
	err = kept.Each(kept.Done, func(cell, replication int, outcomes []tally.Outcome) error {
		again[cell].Add(run.Plan.Rows, outcomes, replication)
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	for i, cell := range run.Cells {
		for j, got := range cell.Rows {
			want := &again[i].Rows[j]
			clear(want.Counts[tally.SummedStdErrs:]) // which format 1 lacks
			if got.Counts != want.Counts || got.Sums[tally.Error2].String() != want.Sums[tally.Error2].String() || !maps.Equal(got.MissedWith, want.MissedWith) ||
				!bytes.Equal(got.Histograms[tally.Lengths].Bytes(), want.Histograms[tally.Lengths].Bytes()) {
				t.Errorf("cell %d, row %d: the counts are %v, and the kept replications give %v", i, j, got.Counts, want.Counts)
			}
		}
	}
}

func TestANewerFormatIsRefused(t *testing.T) {
	dir := t.TempDir()
	err := parquet.WriteFile(filepath.Join(dir, store.CountsFile), []struct{ Cell int64 }{{1}}, parquet.KeyValueMetadata("mcrun.format", strconv.Itoa(store.Format+1)))
	if err != nil {
		t.Fatal(err)
	}
	if _, err := store.Open(dir); err == nil || !strings.Contains(err.Error(), "reads up to format") {
		t.Errorf("got %v", err)
	}
}
