package cli

import (
	"fmt"
	"runtime"
	"time"

	"github.com/spf13/cobra"

	"mcrun/internal/link"
	"mcrun/internal/table"
)

func checkCommand() *cobra.Command {
	var spec specFlags
	c := &cobra.Command{Use: "check SPEC", Short: "Find the mistakes in a spec, and estimate its cost", Args: arguments(1, 1)}
	spec.add(c)
	c.RunE = func(c *cobra.Command, args []string) error {
		s, err := spec.load(c, args[0])
		if err != nil {
			return err
		}
		e := link.Inside(s)
		warn(c, e.Doubts())
		p := e.Plan()
		each, err := secondsPerReplication(e)
		if err != nil {
			return failed(err)
		}
		total, workers := each*float64(p.Replications)*float64(len(p.Cells)), runtime.GOMAXPROCS(0)
		_, err = fmt.Fprintf(c.OutOrStdout(), "%s: no mistakes.\n%s cell(s) × %s replications, with %s result(s) in each.\nAbout %s of processor time: %s with %d worker(s).\n",
			table.Plain(s.Name()), table.Count(len(p.Cells)), table.Count(p.Replications), table.Count(len(p.Rows)),
			duration(total), duration(total/float64(workers)), workers)
		return failed(err)
	}
	return c
}

// secondsPerReplication times a few replications of cells from all over the grid.
func secondsPerReplication(e link.Experiment) (float64, error) {
	const budget, golden = 400 * time.Millisecond, 0.6180339887
	cells := len(e.Plan().Cells)
	tried, sum := min(cells, 32), 0.0
	for i := range tried {
		index := i
		if tried < cells { // an even stride could fall in step with the grid
			index = int(float64(i)*golden*float64(cells)) % cells
		}
		cell, err := e.Cell(index)
		if err != nil {
			return 0, err
		}
		cell.Replicate(1) // warms it
		start, n := time.Now(), 0
		for ; n == 0 || time.Since(start) < budget/time.Duration(tried); n++ {
			cell.Replicate(n + 2)
		}
		sum += time.Since(start).Seconds() / float64(n)
	}
	return sum / float64(tried), nil
}
