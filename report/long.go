package report

import (
	"bufio"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"io"
	"iter"
	"slices"
	"strconv"

	"mcrun/internal/display/table"
	"mcrun/internal/stored/plan"
)

var longColumns = []string{
	"experiment",
	"target",
	"method",
	"level",
	"measure",
	"value",
	"mcse",
	"replications",
	"failed",
	"published",
	"verdict",
}

func (r *Results) longColumns() []string { return r.plan.Naming(longColumns, "target") }

func (r *Results) writeCSV(w io.Writer, measures iter.Seq[Measure]) error {
	out := csv.NewWriter(w)
	header := slices.Insert(slices.Clone(r.longColumns()), 1, r.plan.Columns(r.longColumns())...)
	// A writer keeps its first error, for the end.
	_ = out.Write(table.Each(header, table.Inert))
	for m := range measures {
		cell := table.Each(r.plan.Cells[m.cell].Values, table.Inert)
		if m.Model != "" {
			cell = append(cell, table.Inert(m.Model))
		}
		_ = out.Write(slices.Concat([]string{table.Inert(r.plan.Name)}, cell, []string{
			table.Inert(m.Target), table.Inert(m.Method), table.Exact(m.Level),
			m.Name, table.Exact(m.Value), table.Exact(m.MCSE),
			strconv.Itoa(m.Replications), strconv.Itoa(m.Failed), table.Exact(m.Published), m.Verdict,
		}))
	}
	out.Flush()
	return out.Error()
}

type jsonHeader struct {
	Experiment   string   `json:"experiment"`
	Title        string   `json:"title"`
	Seed         uint64   `json:"seed"`
	Replications int      `json:"replications"`
	Version      string   `json:"version"`
	Versions     []string `json:"versions,omitempty"` // if there are several
	Notes        []string `json:"notes"`
}

type jsonMeasure struct {
	Cell         map[string]json.RawMessage `json:"cell"`
	Model        string                     `json:"model,omitempty"`
	Target       string                     `json:"target"`
	Method       string                     `json:"method"`
	Level        float64                    `json:"level"`
	Measure      string                     `json:"measure"`
	Value        table.Number               `json:"value"`
	MCSE         table.Number               `json:"mcse"`
	Replications int                        `json:"replications"`
	Failed       int                        `json:"failed"`
	Published    table.Number               `json:"published"`
	Verdict      string                     `json:"verdict"`
}

// writeJSON writes a measure a line, so that a large run needs no more memory than a small one.
func (r *Results) writeJSON(w io.Writer, measures iter.Seq[Measure]) error {
	p, out := r.plan, bufio.NewWriter(w)
	versions := r.versions()
	h := jsonHeader{
		Experiment: p.Name, Title: p.Title, Seed: p.Seed, Replications: p.Replications,
		Version: versions[len(versions)-1], Notes: append([]string{}, r.notes()...),
	}
	if len(versions) > 1 {
		h.Versions = versions
	}
	header, err := json.Marshal(h)
	if err != nil {
		return err
	}
	fmt.Fprintf(out, `%s,"measures":[`, header[:len(header)-1])
	separator := "\n"
	for m := range measures {
		line, err := json.Marshal(jsonMeasure{
			r.jsonCell(
				m.cell,
			), m.Model, m.Target, m.Method, m.Level, m.Name, table.Number(m.Value), table.Number(m.MCSE),
			m.Replications, m.Failed, table.Number(m.Published), m.Verdict,
		})
		if err != nil {
			return err
		}
		fmt.Fprintf(out, "%s%s", separator, line)
		separator = ",\n"
	}
	fmt.Fprintln(out, "\n]}")
	return out.Flush()
}

func (r *Results) jsonCell(cell int) map[string]json.RawMessage {
	values := map[string]json.RawMessage{}
	for i, key := range r.plan.Keys {
		switch value := r.plan.Cells[cell].Values[i]; {
		case value == "":
			values[key.Name] = nil
		case key.Type == plan.Text:
			values[key.Name], _ = json.Marshal(value) // a string always encodes
		default:
			values[key.Name] = json.RawMessage(value)
		}
	}
	return values
}
