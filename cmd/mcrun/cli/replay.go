package cli

import (
	"cmp"
	"encoding/csv"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"mcrun/dgp"
	"mcrun/internal/display/chart"
	"mcrun/internal/display/table"
	"mcrun/internal/engine/study"
	"mcrun/internal/numeric/purpose"
	"mcrun/internal/stored/tally"
)

// A pick is the flags that name one replication of one cell.
type pick struct {
	replication, cell int
	at                []string
}

func (p *pick) add(c *cobra.Command) {
	c.Flags().IntVar(&p.replication, "replication", 1, "the replication's `number`, from 1")
	c.Flags().IntVar(&p.cell, "cell", 0, "the cell's `number`, from 1, as in the stored results")
	c.Flags().StringArrayVar(&p.at, "at", nil, "pick the cell by a value, as in rho=0.95; may be repeated")
	c.MarkFlagsMutuallyExclusive("cell", "at")
}

func checkReplication(n int) error {
	if n < 1 || n > purpose.MaxReplications {
		return fmt.Errorf("expected a replication from 1, not %d", n)
	}
	return nil
}

func (p *pick) find(c *cobra.Command, s *study.Study) (int, error) {
	if err := checkReplication(p.replication); err != nil {
		return 0, err
	}
	if !c.Flags().Changed("cell") {
		cell, err := s.Find(p.at...)
		if err != nil {
			err = fmt.Errorf("--at: %w", err)
		}
		return cell, err
	}
	if cells := len(s.Plan().Cells); p.cell < 1 || p.cell > cells {
		return 0, fmt.Errorf("--cell: expected a number from 1 to %d, not %d", cells, p.cell)
	}
	return p.cell - 1, nil
}

func replayCommand() *cobra.Command {
	var spec specFlags
	var which pick
	var format, out string
	c := &cobra.Command{
		Use:     "replay SPEC|DIR [REPLICATION]",
		Short:   "Show one replication in full: its sample and every interval",
		Example: "  mcrun replay davidson2000-ar1 17\n  mcrun replay ar1-unit-root 17 --at n=9 --at rho=1",
		Args:    arguments(1, 2),
	}
	spec.add(c)
	which.add(c)
	c.Flags().StringVar(&format, "format", "",
		"text; csv for the sample alone; svg, pdf or png for a plot of its bootstrap (default by the name of --out)")
	c.Flags().StringVar(&out, "out", "", "the `file` to write, in place of standard output")
	c.RunE = func(c *cobra.Command, args []string) (err error) {
		format = formatFor(format, out)
		if !slices.Contains(append([]string{"", "text", "csv"}, chart.Formats...), format) {
			return fmt.Errorf("unknown format %q; expected text, csv, svg, pdf or png", format)
		}
		if len(args) == 2 {
			which.replication, err = strconv.Atoi(args[1])
			if err != nil {
				return fmt.Errorf("expected a replication's number, not %q", args[1])
			}
		}
		s, err := spec.load(c, args[0])
		if err != nil {
			return err
		}
		defer s.Close()
		index, err := which.find(c, s)
		if err != nil {
			return err
		}
		cell, err := s.Cell(index)
		if err != nil {
			return err
		}
		if slices.Contains(chart.Formats, format) {
			f, err := distributionFigure(cell, which.replication)
			if err != nil {
				return err
			}
			return deliver(c, out, func(w io.Writer) error { return f.Write(w, format) })
		}
		p := s.Plan()
		var printed transcript
		s.Scripts().Transcript = printed.add
		sample, outcomes := cell.Replicate(which.replication)
		lead := fmt.Sprintf("Replication %d; seed %d; %s", which.replication, p.Seed, p.Describe(index))
		page := table.Page{
			Title:  cmp.Or(p.Title, p.Name),
			Lead:   strings.TrimSuffix(lead, "; ") + ".",
			Tables: []table.Table{sampleTable(sample), outcomeTable(p.Rows, outcomes)},
		}
		if format == "csv" {
			return deliver(c, out, func(w io.Writer) error { return writeSample(w, sample) })
		}
		return deliver(c, out, func(w io.Writer) error { return cmp.Or(page.Text(w), printed.write(w)) })
	}
	return c
}

// sampleTable numbers the rows from 1, so that the lags have 0, −1, ….
func sampleTable(s *dgp.Sample) table.Table {
	t := table.Table{Columns: []table.Column{{Head: "row", Numeric: true}}}
	for _, name := range s.Names {
		t.Columns = append(t.Columns, table.Column{Head: name, Numeric: true})
	}
	for i := range s.Columns[0] {
		values := table.Each(s.Columns, func(column []float64) string { return cmp.Or(table.Exact(column[i]), "NaN") })
		t.Rows = append(t.Rows, append([]string{strconv.Itoa(i + 1 - s.Lags)}, values...))
	}
	return t
}

// writeSample writes the lags as the first rows, which is how a data file supplies them.
func writeSample(w io.Writer, s *dgp.Sample) error {
	rows := [][]string{table.Each(s.Names, table.Inert)}
	for _, row := range sampleTable(s).Rows {
		rows = append(rows, row[1:])
	}
	return csv.NewWriter(w).WriteAll(rows)
}

func outcomeTable(rows []tally.Row, outcomes []tally.Outcome) table.Table {
	t := table.Table{Columns: []table.Column{{Head: "model"}, {Head: "target"}, {Head: "method"}}}
	heads := []string{"level", "truth", "estimate", "se", "lower", "upper", "statistic", "P", "iter", "failed\ndraws"}
	for _, head := range heads {
		t.Columns = append(t.Columns, table.Column{Head: head, Numeric: true})
	}
	t.Columns = append(t.Columns, table.Column{Head: "status"}, table.Column{Head: "notes"})
	count := func(n int) string { return strings.TrimPrefix(strconv.Itoa(n), "0") }
	for i, o := range outcomes {
		row := []string{rows[i].Model, rows[i].Target, rows[i].Method, table.Exact(rows[i].Level)}
		numbers := []float64{o.Truth, o.Estimate, o.StdErr, o.Lower, o.Upper, o.Statistic, o.PValue}
		row = append(row, table.Each(numbers, func(x float64) string { return table.Significant(x, 7) })...)
		row = append(row, count(o.Iterations), count(o.FailedDraws), o.Verdict.String(), strings.Join(o.Notes(), "; "))
		t.Rows = append(t.Rows, row)
	}
	t.DropEmpty()
	return t
}
