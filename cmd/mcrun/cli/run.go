package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"path/filepath"

	"github.com/spf13/cobra"

	"mcrun/report"
	"mcrun/sim"
)

const maxWorkers = 4096

func runCommand() *cobra.Command {
	var (
		spec    specFlags
		options sim.Options
		out     string
		quiet   bool
	)
	c := &cobra.Command{
		Use:     "run SPEC",
		Short:   "Run a spec file or a bundled experiment, and print its table",
		Example: "  mcrun run davidson2000-ar1\n  mcrun run davidson2000-ar1 --set dgp.n=24 --out results/n24",
		Args:    arguments(1, 1),
	}
	spec.add(c)
	c.Flags().StringVar(&out, "out", "", "the run `folder` (default results/NAME)")
	c.Flags().IntVar(&options.Workers, "workers", 0, "goroutines that simulate (default one for each processor)")
	c.Flags().BoolVar(&options.KeepReplications, "keep-replications", false, "also store a row for each replication and method")
	c.Flags().BoolVar(&options.Fresh, "fresh", false, "set the folder's results aside, and start again")
	c.Flags().BoolVar(&options.Timing, "timing", false, "also measure what each method costs")
	c.Flags().BoolVar(&quiet, "quiet", false, "show no progress")
	c.RunE = func(c *cobra.Command, args []string) error {
		if c.Flags().Changed("workers") && (options.Workers < 1 || options.Workers > maxWorkers) {
			return fmt.Errorf("--workers: expected a number from 1 to %d, not %d", maxWorkers, options.Workers)
		}
		s, err := spec.load(c, args[0])
		if err != nil {
			return err
		}
		dir := cmp.Or(out, filepath.Join("results", s.Name()))
		progress := newProgress(c.ErrOrStderr(), s.Name(), quiet)
		options.Progress = progress.update
		err = sim.Run(c.Context(), s, dir, options)
		if progress.finish(err == nil, dir); errors.Is(err, context.Canceled) {
			return failed(errors.New("interrupted; nothing was stored"))
		} else if err != nil {
			return failed(err)
		}
		results, err := report.Open(dir)
		if err != nil {
			return failed(err)
		}
		return failed(results.Write(c.OutOrStdout(), report.Options{Timing: options.Timing}))
	}
	return c
}
