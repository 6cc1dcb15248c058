// Package store owns the files of a run folder; docs/results.md describes
// them. It joins the engine to the report; a researcher's program has no use for it.
package store

import (
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/parquet-go/parquet-go"

	"mcrun/internal/numeric/exact"
	"mcrun/internal/stored/plan"
	"mcrun/internal/stored/tally"
	"mcrun/internal/support/version"
)

// The files of a run folder.
const (
	SpecFile         = "spec.toml"
	CountsFile       = "counts.parquet"
	ReplicationsFile = "replications.parquet"
)

// A Run is the tallies of an experiment.
type Run struct {
	Header
	Cells []tally.Cell
}

// NewRun returns a run with nothing done.
func NewRun(p *plan.Plan) *Run {
	h := Header{Plan: p, Stream: version.Streams, Version: version.Program, Versions: []string{version.Program}}
	return &Run{h, make([]tally.Cell, len(p.Cells))}
}

func countColumns() (columns []column) {
	for _, name := range tally.CountNames {
		columns = append(columns, column{name, integer})
	}
	for _, name := range tally.SumNames {
		columns = append(columns, column{name, parquet.Optional(double)})
	}
	for _, name := range tally.HistogramNames {
		columns = append(columns, column{name, blob})
	}
	for _, name := range []string{"exact_sums", "missed_with", "failures", "warnings", "done"} {
		columns = append(columns, column{name, text})
	}
	return columns
}

// Write stores the cells that have any replications.
func (r *Run) Write(path string) error {
	w, err := newWriter(path, r.Plan, countColumns(), 1<<11)
	if err != nil {
		return err
	}
	w.parquet.SetKeyValueMetadata("mcrun.done", strconv.Itoa(r.Count()))
	if slices.ContainsFunc(r.Versions, func(v string) bool { return v != version.Program }) {
		w.parquet.SetKeyValueMetadata("mcrun.counted_by", strings.Join(r.Versions, " "))
	}
	for i, cell := range r.Cells {
		for j := range cell.Rows {
			w.start(i, r.Plan.Rows[j])
			w.tally(&cell.Rows[j])
			w.text(cell.Done.String())
			w.endRow()
		}
	}
	return w.close()
}

func (w *writer) tally(t *tally.Tally) {
	for _, n := range t.Counts {
		w.integer(n)
	}
	sums := map[string]string{}
	for i := range t.Sums {
		w.number(t.Sums[i].Float64())
		sums[tally.SumNames[i]] = t.Sums[i].String()
	}
	for i := range t.Histograms {
		w.add(parquet.ByteArrayValue(t.Histograms[i].Bytes()))
	}
	missedWith := map[string]int64{}
	maps.Copy(missedWith, t.MissedWith)
	w.text(encode(sums))
	w.text(encode(missedWith))
	w.text(encode(append(tally.Events{}, t.Failures...)))
	w.text(encode(append(tally.Events{}, t.Warnings...)))
}

func encode[T map[string]string | map[string]int64 | tally.Events](v T) string {
	data, _ := json.Marshal(v) // these types always encode
	return string(data)
}

// CompactedPlan returns the plan of a folder's counts, or nil if they are missing, damaged or too new.
func CompactedPlan(dir string) (*plan.Plan, error) {
	s, err := readSource(filepath.Join(dir, CountsFile), nil, false)
	if absent(err) {
		return nil, nil
	}
	return s.Plan, err
}

// IsOurs reports whether mcrun wrote a folder's counts, even if it cannot read them.
func IsOurs(dir string) bool {
	err := readFile(filepath.Join(dir, CountsFile), nil, func(Header) {}, nil)
	_, specErr := os.Stat(filepath.Join(dir, SpecFile))
	return !errors.Is(err, ErrDamaged) || specErr == nil
}

// read reads what [Run.Write] stored.
func read(path string, plans map[string]*plan.Plan) (Run, error) {
	var r Run
	begin := func(h Header) { r = Run{h, make([]tally.Cell, len(h.Plan.Cells))} }
	err := readFile(path, plans, begin, func(rec record) (err error) {
		cell := &r.Cells[rec.get("cell").Int64()-1]
		row := tally.Row{
			Target: rec.get("target").String(),
			Method: rec.get("method").String(),
			Level:  rec.get("level").Double(),
		}
		if r.Plan.HasModels() {
			row.Model = rec.get("model").String()
		}
		if len(cell.Rows) >= len(r.Plan.Rows) || !row.Is(r.Plan.Rows[len(cell.Rows)]) {
			return errors.New("its rows are not those of its plan")
		}
		cell.Done, err = tally.ParseRanges(rec.get("done").String())
		if err != nil {
			return err
		}
		t, err := rec.tally()
		cell.Rows = append(cell.Rows, t)
		if err == nil && t.Counts[tally.Replications] != int64(cell.Done.Count()) {
			err = errors.New("a count does not match its replications")
		}
		return err
	})
	if err != nil {
		return Run{}, err
	}
	for _, cell := range r.Cells {
		if cell.Rows != nil && len(cell.Rows) != len(r.Plan.Rows) {
			return Run{}, fmt.Errorf("%s: %w: rows are missing", path, ErrDamaged)
		}
	}
	return r, nil
}

func (r record) has(column string) bool {
	_, has := r.columns[column]
	return has
}

// tally leaves at zero what format 1 lacks.
func (r record) tally() (t tally.Tally, err error) {
	for i, name := range tally.CountNames {
		if r.has(name) || i < tally.SummedStdErrs {
			t.Counts[i] = r.get(name).Int64()
		}
	}
	var sums map[string]string
	errs := []error{
		json.Unmarshal(r.get("exact_sums").ByteArray(), &sums),
		json.Unmarshal(r.get("missed_with").ByteArray(), &t.MissedWith),
		json.Unmarshal(r.get("failures").ByteArray(), &t.Failures),
		json.Unmarshal(r.get("warnings").ByteArray(), &t.Warnings),
	}
	for i, name := range tally.SumNames {
		if !r.has(name) && i >= tally.StdErr {
			continue
		}
		t.Sums[i], err = exact.Parse(sums[name])
		errs = append(errs, err)
	}
	for i, name := range tally.HistogramNames {
		if !r.has(name) && i == tally.Statistics {
			continue
		}
		t.Histograms[i], err = tally.ParseHistogram(r.get(name).ByteArray())
		errs = append(errs, err)
	}
	return t, errors.Join(errs...)
}
