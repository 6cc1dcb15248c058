// Package analysis writes the intervals for one real data set, as a table or a plot. "mcrun interval" hands it
// what package study has computed.
package analysis

import (
	"encoding/csv"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"mcrun/internal/display/chart"
	"mcrun/internal/display/table"
	"mcrun/internal/stored/plan"
	"mcrun/internal/stored/tally"
)

// An interval is one line of "mcrun interval".
type interval struct {
	Model    string       `json:"model,omitempty"`
	Target   string       `json:"target"`
	Method   string       `json:"method"`
	Level    float64      `json:"level"`
	Estimate table.Number `json:"estimate"`
	SE       table.Number `json:"se"`
	Lower    table.Number `json:"lower"`
	Upper    table.Number `json:"upper"`
	Status   string       `json:"status"`
	Note     string       `json:"note"`

	// Of a test.
	Null         table.Number `json:"null"`
	Statistic    table.Number `json:"statistic"`
	PValue       table.Number `json:"p_value"`
	CriticalLow  table.Number `json:"critical_low"`
	CriticalHigh table.Number `json:"critical_high"`

	Freedom table.Number `json:"df"`
}

func status(row tally.Row, o *tally.Outcome) string {
	switch {
	case o.Verdict == tally.Failure && strings.HasPrefix(o.Reason, "degenerate"):
		return "degenerate"
	case o.Verdict == tally.Failure:
		return "failed"
	case slices.Contains(o.Warnings, tally.Fixed):
		return "fixed"
	case o.Verdict == tally.Excludes && row.Test:
		return "rejected"
	case o.Length == 0 && math.IsNaN(o.Lower):
		return "empty"
	case math.IsInf(o.Length, 1):
		return "unbounded"
	}
	return "ok"
}

func newInterval(row tally.Row, o *tally.Outcome) interval {
	notes := slices.DeleteFunc(o.Notes(), func(s string) bool { return s == tally.Fixed })
	if o.FailedDraws > 0 {
		notes = append(notes, fmt.Sprintf("%d bootstrap draws failed, and were left out", o.FailedDraws))
	}
	nan := table.Number(math.NaN())
	in := interval{
		row.Model, row.Target, row.Method, row.Level,
		table.Number(o.Estimate), table.Number(o.StdErr), table.Number(o.Lower), table.Number(o.Upper),
		status(row, o), strings.Join(notes, "; "),
		table.Number(o.Null), table.Number(o.Statistic), table.Number(o.PValue), nan, nan, table.Number(o.Freedom),
	}
	if row.Test {
		in.Lower, in.Upper, in.CriticalLow, in.CriticalHigh = nan, nan, in.Lower, in.Upper
	}
	return in
}

var intervalColumns = []string{
	"target", "method", "level", "estimate", "se", "lower", "upper", "status", "note",
	"null", "statistic", "p_value", "critical_low", "critical_high", "df",
}

// columnsOf has "model" first, if the rows name theirs.
func columnsOf(a *plan.Analysis) []string {
	return (&plan.Plan{Rows: a.Rows}).Naming(intervalColumns, "target")
}

func (in interval) fields(text func(string) string, number func(float64) string) []string {
	numbers := func(x ...table.Number) []string {
		return table.Each(x, func(x table.Number) string { return number(float64(x)) })
	}
	var model []string
	if in.Model != "" {
		model = []string{text(in.Model)}
	}
	return slices.Concat(
		model,
		[]string{text(in.Target), text(in.Method), table.Exact(in.Level)},
		numbers(in.Estimate, in.SE, in.Lower, in.Upper),
		[]string{in.Status, text(in.Note)},
		numbers(in.Null, in.Statistic, in.PValue, in.CriticalLow, in.CriticalHigh, in.Freedom),
	)
}

// A spread is what a bootstrap says of an estimate.
type spread struct {
	Model       string         `json:"model,omitempty"`
	Method      string         `json:"method"`
	Target      string         `json:"target"`
	Bias        table.Number   `json:"bias"`
	Adjusted    table.Number   `json:"bias_adjusted"`
	SE          table.Number   `json:"se"`
	Covariances []table.Number `json:"covariances"`
}

func spreads(a *plan.Analysis) []spread {
	list := []spread{}
	for _, s := range a.Spreads {
		corrected := table.Number(s.Estimate - s.Bias)
		one := spread{s.Model, s.Method, s.Target, table.Number(s.Bias), corrected, table.Number(s.StdErr), nil}
		for _, c := range s.Covariances {
			one.Covariances = append(one.Covariances, table.Number(c))
		}
		list = append(list, one)
	}
	return list
}

// Write writes tables, or a plot in one of the formats of package chart.
func Write(w io.Writer, a *plan.Analysis, format string) error {
	var intervals []interval
	for i, row := range a.Rows {
		intervals = append(intervals, newInterval(row, &a.Outcomes[i]))
	}
	if slices.Contains(chart.Formats, format) {
		f := figure(a)
		if f.Panels == nil {
			return errors.New("the plot needs intervals")
		}
		return f.Write(w, format)
	}
	switch format {
	case "csv":
		rows := [][]string{columnsOf(a)}
		for _, in := range intervals {
			rows = append(rows, in.fields(table.Inert, table.Exact))
		}
		return csv.NewWriter(w).WriteAll(rows)
	case "json":
		out := json.NewEncoder(w)
		out.SetIndent("", "  ")
		return out.Encode(struct {
			N          int        `json:"n"`
			Trimmed    int        `json:"trimmed,omitempty"`
			Clusters   int        `json:"clusters,omitempty"`
			Remarks    []string   `json:"remarks,omitempty"`
			Seed       uint64     `json:"seed"`
			Intervals  []interval `json:"intervals"`
			Bootstraps []spread   `json:"bootstraps"`
		}{a.N, a.Trimmed, a.Clusters, a.Remarks, a.Seed, intervals, spreads(a)})
	}
	page := analysisPage(a, intervals)
	if format != "html" {
		return page.Write(w, format)
	}
	if f := figure(a); f.Panels != nil {
		inline, err := f.Inline()
		if err != nil {
			return err
		}
		page.Figures = []table.Figure{inline}
	}
	return page.Write(w, format)
}

func lead(a *plan.Analysis) string {
	size := "n = " + table.Count(a.N)
	switch {
	case a.Clusters == 1:
		size += " in 1 cluster"
	case a.Clusters > 1:
		size += " in " + table.Count(a.Clusters) + " clusters"
	}
	if a.Trimmed > 0 {
		size += fmt.Sprintf(", after %s row(s) went to lags or leads", table.Count(a.Trimmed))
	}
	return fmt.Sprintf("%s; seed %d.", strings.Join(append([]string{a.File, size}, a.Remarks...), "; "), a.Seed)
}

func analysisPage(a *plan.Analysis, intervals []interval) *table.Page {
	page := &table.Page{Title: a.Title, Lead: lead(a)}
	for _, tests := range []bool{false, true} {
		t := table.Table{Stub: slices.Index(columnsOf(a), "estimate")}
		for _, head := range columnsOf(a) {
			numeric := !slices.Contains([]string{"model", "target", "method", "status"}, head)
			t.Columns = append(t.Columns, table.Column{Head: head, Numeric: numeric})
		}
		for i, in := range intervals {
			if a.Rows[i].Test != tests {
				continue
			}
			note := fmt.Sprintf("%s, %s: %s.", a.Rows[i].Name(), in.Target, in.Note)
			if in.Note != "" && !slices.Contains(page.Notes, note) {
				page.Notes = append(page.Notes, note)
			}
			in.Note = ""
			if tests { // the intervals show these
				in.Estimate, in.SE = in.Lower, in.Lower
			}
			t.Rows = append(t.Rows, in.fields(func(s string) string { return s }, sixDigits))
		}
		t.DropEmpty()
		if t.Rows != nil {
			page.Tables = append(page.Tables, t)
		}
	}
	if a.Spreads != nil {
		page.Tables = append(page.Tables, spreadTable(a))
	}
	return page
}

func sixDigits(x float64) string { return table.Significant(x, 6) }

// spreadTable has the covariance matrix too, unless that is too wide; JSON always has it.
func spreadTable(a *plan.Analysis) table.Table {
	t := table.Table{Caption: "Bootstrap estimates", Columns: []table.Column{{Head: "target"}, {Head: "draws of"}}}
	heads := []string{"bias", "bias-adjusted", "se"}
	if len(a.Targets) > 1 && len(a.Targets) <= 4 {
		heads = append(heads, table.Each(a.Targets, func(s string) string { return "covariance with\n" + s })...)
	}
	for _, head := range heads {
		t.Columns = append(t.Columns, table.Column{Head: head, Numeric: true})
	}
	for _, s := range a.Spreads {
		numbers := append([]float64{s.Bias, s.Estimate - s.Bias, s.StdErr}, s.Covariances...)
		t.Rows = append(
			t.Rows,
			append(
				[]string{s.Target, tally.Row{Model: s.Model, Method: s.Method}.Name()},
				table.Each(numbers[:len(heads)], sixDigits)...),
		)
	}
	return t
}
