// Package report turns stored results into measures and tables. It never simulates.
package report

import (
	"errors"
	"fmt"
	"io"
	"slices"

	"mcrun/internal/plan"
	"mcrun/internal/suggest"
	"mcrun/internal/table"
	"mcrun/sim/store"
)

// Results are the contents of a run folder.
type Results struct {
	dir       string
	run       *store.Reading
	plan      *plan.Plan
	published map[place]*plan.Published
}

// A place is one measure of one row of one cell.
type place struct {
	cell, row int
	measure   string
}

// Open reads a run folder, which may be unfinished or still running.
func Open(dir string) (*Results, error) {
	run, err := store.Open(dir)
	if err != nil {
		return nil, err
	}
	if run.Damaged != nil && run.Count() == 0 {
		return nil, run.Damaged[0].Err
	}
	r := &Results{dir: dir, run: run, plan: run.Plan, published: map[place]*plan.Published{}}
	for i, p := range r.plan.Published {
		r.published[place{p.Cell, p.Row, p.Measure}] = &r.plan.Published[i]
	}
	return r, nil
}

// Problems says, a line each, what is missing or damaged.
func (r *Results) Problems() []string {
	problems := table.Each(r.run.Damaged, func(p store.Problem) string { return p.Error() + "; it is left out" })
	if r.run.Left() > 0 {
		problems = append(problems, "the run is unfinished: "+r.run.Progress())
	}
	return problems
}

// Options say how to write a report.
type Options struct {
	// Format is text (the default), markdown, csv or json.
	Format string
	// Timing adds a table of what each method costs, if the run measured that.
	Timing bool
}

var formats = []string{"text", "markdown", "csv", "json"}

// Check returns the mistake in the options, if there is one.
func (o Options) Check() error {
	if o.Format != "" && !slices.Contains(formats, o.Format) {
		return fmt.Errorf("unknown format %q%s", o.Format, suggest.Expected(o.Format, formats))
	}
	if o.Timing && (o.Format == "csv" || o.Format == "json") {
		return errors.New("the timing is kept out of CSV and JSON, which are reproducible; it is in timing.json")
	}
	return nil
}

// Write writes a report.
func (r *Results) Write(w io.Writer, o Options) error {
	if err := o.Check(); err != nil {
		return err
	}
	switch o.Format {
	case "csv":
		return r.writeCSV(w)
	case "json":
		return r.writeJSON(w)
	}
	page := r.summary()
	if o.Timing {
		t, err := r.timing()
		if err != nil {
			return err
		}
		page.Tables = append(page.Tables, t)
	}
	return writePage(w, page, o.Format)
}

func writePage(w io.Writer, page *table.Page, format string) error {
	if format == "markdown" {
		return page.Markdown(w)
	}
	return page.Text(w)
}
