// Package report turns stored results into measures and tables. It never simulates.
// It reads the run folders that package sim writes, for the commands and for a researcher's own program.
package report

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"mcrun/internal/display/chart"
	"mcrun/internal/display/table"
	"mcrun/internal/stored/plan"
	"mcrun/internal/stored/store"
	"mcrun/internal/support/suggest"
)

// Results are the contents of a run folder.
type Results struct {
	dir       string
	run       *store.Reading
	plan      *plan.Plan
	published map[place]*plan.Published
	// publishedQuantiles names those of each row.
	publishedQuantiles map[place][]string
	// nullCells has, for one report, the cell by which each one's power is adjusted.
	nullCells []int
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
	r.publishedQuantiles = map[place][]string{}
	for i, p := range r.plan.Published {
		if at := (place{cell: p.Cell, row: p.Row}); strings.HasPrefix(p.Measure, quantilePrefix) {
			r.publishedQuantiles[at] = append(r.publishedQuantiles[at], p.Measure)
		}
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

// Options say how to write a report. Each matches the flag of "mcrun report" that docs/reports.md describes.
type Options struct {
	// Format is text (the default), markdown, latex, html, csv or json; or svg, pdf or png, for a plot.
	Format string
	// Rows and Columns lay a table out, by grid keys, "model", "target", "method", "level" and "measure".
	Rows, Columns []string
	// Measures are those to show, and At keeps only the results that meet conditions such as "n=9".
	Measures, At []string
	// Digits is the number of decimals, or 0 for the default.
	Digits int
	// StdErrs puts the Monte Carlo standard error after each number. Detail gives a line to each cell and method.
	StdErrs, Detail bool
	// Paired is a method, or a model, with whose coverage the others' is compared, or "all" for every pair.
	Paired string
	// Plot is coverage (the default), power, length, pvalue, heat or zip, and Axes are the keys to draw it against.
	Plot string
	Axes []string
	// Timing adds a table of what each method costs, if the run measured that.
	Timing bool
	// Null names the cells in which the tests' nulls hold, as in "delta=0". Power is then also adjusted for size.
	Null []string
}

func (o Options) crossed() bool { return o.Rows != nil || o.Columns != nil }

// ErrOptions is wrapped by the error of options that do not suit the results.
var ErrOptions = errors.New("cannot report this")

func oneOf(what, name string, known []string) error {
	if name != "" && !slices.Contains(known, name) {
		return fmt.Errorf("unknown %s %q%s", what, name, suggest.Expected(name, known))
	}
	return nil
}

// Check returns the mistakes in the options that show without any results.
func (o Options) Check() error {
	errs := []error{
		oneOf("format", o.Format, slices.Concat(table.Formats, []string{"csv", "json"}, chart.Formats)),
		oneOf("plot", o.Plot, table.Each(plotKinds, func(k plotKind) string { return k.name })),
	}
	measureNames := table.Each(measures, func(m measure) string { return m.name })
	for _, name := range o.Measures {
		if quantileNamed(name).of == nil {
			errs = append(
				errs,
				oneOf("measure", cmp.Or(name, " "), append(measureNames, "quantiles", quantilePrefix+"0.05")),
			)
		}
		if name == adjustedPower && o.Null == nil {
			errs = append(
				errs,
				errors.New("adjusted_power needs the cells in which the null holds, as in --null delta=0"),
			)
		}
	}
	switch plot := slices.Contains(chart.Formats, o.Format); {
	case o.Digits < 0 || o.Digits > 17:
		errs = append(errs, fmt.Errorf("digits: expected a number from 1 to 17, not %d", o.Digits))
	case !plot && (o.Plot != "" || o.Axes != nil):
		errs = append(errs, errors.New("a plot needs the format svg, pdf or png"))
	case o.crossed() && (plot || o.Format == "json"):
		errs = append(errs, fmt.Errorf("the format %s has no rows and columns", o.Format))
	case o.crossed() && o.Format == "csv" && o.Paired != "":
		errs = append(errs, errors.New("paired differences go in the long CSV, which takes no rows and columns"))
	case o.Timing && (o.Format == "csv" || o.Format == "json"):
		const message = "the timing is kept out of CSV and JSON, which are reproducible; it is in timing.json"
		errs = append(errs, errors.New(message))
	}
	return errors.Join(errs...)
}

// Write writes a report.
func (r *Results) Write(w io.Writer, o Options) error {
	write, err := r.prepare(o)
	if err != nil {
		return fmt.Errorf("%w: %w", ErrOptions, err)
	}
	return write(w)
}

func (r *Results) prepare(o Options) (write func(io.Writer) error, err error) {
	places, err := r.places(o.At)
	err = errors.Join(o.Check(), err, oneOf("method", o.Paired, r.pairable()))
	o.Measures = spellMeasures(o.Measures)
	if err == nil && o.Null != nil {
		adjusted := *r
		adjusted.nullCells, err = r.findNullCells(o.Null)
		r = &adjusted
	}
	if err != nil {
		return nil, err
	}
	switch {
	case slices.Contains(chart.Formats, o.Format):
		kind := max(slices.IndexFunc(plotKinds, func(k plotKind) bool { return k.name == o.Plot }), 0)
		f, err := plotKinds[kind].draw(r, places, o.Axes)
		return func(w io.Writer) error { return f.Write(w, o.Format) }, err
	case o.Format == "csv" && o.crossed():
		tables, err := r.pivot(places, o)
		return func(w io.Writer) error { return tables[0].CSV(w) }, err
	case o.Format == "csv":
		return func(w io.Writer) error { return r.writeCSV(w, r.long(places, o)) }, nil
	case o.Format == "json":
		return func(w io.Writer) error { return r.writeJSON(w, r.long(places, o)) }, nil
	}
	page, err := r.page(places, o)
	return func(w io.Writer) error { return page.Write(w, o.Format) }, err
}
