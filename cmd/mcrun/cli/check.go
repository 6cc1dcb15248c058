package cli

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"math"
	"runtime"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"mcrun/internal/display/table"
	"mcrun/internal/engine/study"
	"mcrun/internal/stored/plan"
	"mcrun/internal/stored/tally"
)

func checkCommand() *cobra.Command {
	var spec specFlags
	c := &cobra.Command{
		Use:   "check SPEC",
		Short: "Find the mistakes in a spec, and estimate its cost",
		Args:  arguments(1, 1),
	}
	spec.add(c)
	c.RunE = func(c *cobra.Command, args []string) error {
		s, err := spec.load(c, args[0])
		if err != nil {
			return err
		}
		defer s.Close()
		warn(c, s.CheckTruths(c.Context(), study.Thorough))
		p := s.Plan()
		trial, err := tryCells(c.Context(), s)
		if err != nil {
			return failed(err)
		}
		warn(c, trial.failures)
		total, workers := trial.seconds*float64(p.Replications)*float64(len(p.Cells)), runtime.GOMAXPROCS(0)
		const summary = "%s: no mistakes.\n" +
			"%s cell(s) × %s replications, with %s result(s) in each.\n" +
			"About %s of processor time: %s with %d worker(s).\n"
		_, err = fmt.Fprintf(c.OutOrStdout(), summary,
			table.Plain(s.Name()), table.Count(len(p.Cells)), table.Count(p.Replications), table.Count(len(p.Rows)),
			duration(total), duration(total/float64(workers)), workers)
		return failed(err)
	}
	return c
}

// A trial is a few replications of some cells.
type trial struct {
	seconds  float64  // for one replication, on average
	failures []string // a line for each method and reason with which every replication of a cell failed
}

// tryCells times a few replications of cells from all over the grid, and notes the methods that always fail.
func tryCells(ctx context.Context, s *study.Study) (t trial, err error) {
	const budget = 400 * time.Millisecond
	p := s.Plan()
	cells := p.SomeCells(32)
	var failures []*constantFailure
	for _, index := range cells {
		cell, err := s.Cell(index)
		if err != nil {
			return t, err
		}
		for _, f := range constantFailures(ctx, cell, p.Rows) { // which also warms the cell
			i := slices.IndexFunc(failures, f.isLike)
			if i < 0 {
				i, failures = len(failures), append(failures, f)
			}
			failures[i].cells = append(failures[i].cells, index)
		}
		start, n := time.Now(), 0
		for ctx.Err() == nil && (n == 0 || time.Since(start) < budget/time.Duration(len(cells))) {
			n += cell.Next(tally.Range{First: n + 2, Last: math.MaxInt32}).Count
		}
		if err := cmp.Or(ctx.Err(), s.Scripts().Err); err != nil {
			return t, err
		}
		t.seconds += time.Since(start).Seconds() / float64(n*len(cells))
	}
	for _, f := range failures {
		t.failures = append(t.failures, f.describe(p))
	}
	return t, nil
}

// A constantFailure is a method that failed for a target in every replication tried.
type constantFailure struct {
	method, target string
	reason         string // in the first
	replications   int
	cells          []int
}

// constantFailures goes on until every row has succeeded once. A slow cell gets fewer tries.
func constantFailures(ctx context.Context, cell *study.Cell, rows []tally.Row) (failures []*constantFailure) {
	const fewest, most, patience = 3, 10, 300 * time.Millisecond
	reasons := map[int]string{} // of the rows that have only failed
	start, n := time.Now(), 0
	for n == 0 || len(reasons) > 0 && ctx.Err() == nil && (n < fewest || n < most && time.Since(start) < patience) {
		n++
		_, outcomes := cell.Replicate(n)
		for i, o := range outcomes {
			if o.Verdict != tally.Failure || rows[i].Path {
				delete(reasons, i)
			} else if n == 1 {
				reasons[i] = o.Reason
			}
		}
	}
	for _, i := range slices.Sorted(maps.Keys(reasons)) {
		f := &constantFailure{method: rows[i].Name(), target: rows[i].Target, reason: reasons[i], replications: n}
		if !slices.ContainsFunc(failures, f.isLike) {
			failures = append(failures, f)
		}
	}
	return failures
}

func (f *constantFailure) isLike(g *constantFailure) bool {
	return f.method == g.method && f.reason == g.reason
}

func (f *constantFailure) describe(p *plan.Plan) string {
	where := strings.TrimSuffix(" where "+p.Describe(f.cells[0]), " where ")
	if len(f.cells) > 1 {
		where += fmt.Sprintf(", and in %d other cell(s)", len(f.cells)-1)
	}
	return fmt.Sprintf("%q failed for %s in all %d replications tried%s: %s",
		f.method, f.target, f.replications, where, f.reason)
}
