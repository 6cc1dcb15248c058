package report

import (
	"encoding/csv"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"mcrun/internal/plan"
	"mcrun/internal/table"
	"mcrun/internal/tally"
)

// An interval is one line of "mcrun interval".
type interval struct {
	tally.Row
	Estimate table.Number `json:"estimate"`
	SE       table.Number `json:"se"`
	Lower    table.Number `json:"lower"`
	Upper    table.Number `json:"upper"`
	Status   string       `json:"status"`
	Note     string       `json:"note"`
}

func status(o *tally.Outcome) string {
	switch {
	case o.Verdict == tally.Failure && strings.HasPrefix(o.Reason, "degenerate"):
		return "degenerate"
	case o.Verdict == tally.Failure:
		return "failed"
	case slices.Contains(o.Warnings, tally.Fixed):
		return "fixed"
	case o.Length == 0 && math.IsNaN(o.Lower):
		return "empty"
	case math.IsInf(o.Length, 1):
		return "unbounded"
	}
	return "ok"
}

func newInterval(row tally.Row, o *tally.Outcome) interval {
	notes := slices.DeleteFunc(append([]string{o.Reason}, o.Warnings...), func(s string) bool { return s == "" || s == tally.Fixed })
	if o.FailedDraws > 0 {
		notes = append(notes, fmt.Sprintf("%d bootstrap draws failed, and were left out", o.FailedDraws))
	}
	return interval{
		Row: row, Estimate: table.Number(o.Estimate), SE: table.Number(o.StdErr), Lower: table.Number(o.Lower), Upper: table.Number(o.Upper),
		Status: status(o), Note: strings.Join(notes, "; "),
	}
}

var intervalColumns = []string{"target", "method", "level", "estimate", "se", "lower", "upper", "status", "note"}

func (in interval) fields(text func(string) string, number func(float64) string) []string {
	numbers := table.Each([]table.Number{in.Estimate, in.SE, in.Lower, in.Upper}, func(x table.Number) string { return number(float64(x)) })
	return slices.Concat([]string{text(in.Target), text(in.Method), table.Exact(in.Level)}, numbers, []string{in.Status, text(in.Note)})
}

// WriteAnalysis writes the intervals for a real data set. It joins this package
// to the command "interval"; a researcher's program has no use for it.
func WriteAnalysis(w io.Writer, a *plan.Analysis, o Options) error {
	var intervals []interval
	for i, row := range a.Rows {
		intervals = append(intervals, newInterval(row, &a.Outcomes[i]))
	}
	switch o.Format {
	case "csv":
		rows := [][]string{intervalColumns}
		for _, in := range intervals {
			rows = append(rows, in.fields(table.Inert, table.Exact))
		}
		return csv.NewWriter(w).WriteAll(rows)
	case "json":
		out := json.NewEncoder(w)
		out.SetIndent("", "  ")
		return out.Encode(struct {
			N         int        `json:"n"`
			Seed      uint64     `json:"seed"`
			Intervals []interval `json:"intervals"`
		}{a.N, a.Seed, intervals})
	}
	return writePage(w, analysisPage(a, intervals), o.Format)
}

func analysisPage(a *plan.Analysis, intervals []interval) *table.Page {
	page := &table.Page{Title: a.Title, Lead: fmt.Sprintf("%s; n = %s; seed %d.", a.File, table.Count(a.N), a.Seed)}
	var t table.Table
	last := len(intervalColumns) - 1
	for j, head := range intervalColumns[:last] {
		t.Columns = append(t.Columns, table.Column{Head: head, Numeric: j >= 2 && head != "status"})
	}
	for _, in := range intervals {
		t.Rows = append(t.Rows, in.fields(func(s string) string { return s }, func(x float64) string { return table.Significant(x, 6) })[:last])
		if note := fmt.Sprintf("%s, %s: %s.", in.Method, in.Target, in.Note); in.Note != "" && !slices.Contains(page.Notes, note) {
			page.Notes = append(page.Notes, note)
		}
	}
	t.DropEmpty()
	page.Tables = []table.Table{t}
	return page
}
