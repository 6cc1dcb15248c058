package cli

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"mcrun/experiment"
	"mcrun/internal/engine/study"
	"mcrun/internal/stored/store"
	"mcrun/report"
	"mcrun/sim"
)

const maxWorkers = 4096

// runFlags are the flags of the commands that simulate.
type runFlags struct {
	options sim.Options
	quiet   bool
}

func (f *runFlags) add(c *cobra.Command) {
	c.Flags().IntVar(&f.options.Workers, "workers", 0,
		"goroutines that simulate (default one for each processor allotted)")
	c.Flags().BoolVar(&f.options.Fresh, "fresh", false, "set the folder's results aside, and start again")
	c.Flags().BoolVar(&f.quiet, "quiet", false, "show no progress")
}

func (f *runFlags) run(ctx context.Context, c *cobra.Command, s *study.Study, dir string) error {
	if c.Flags().Changed("workers") && (f.options.Workers < 1 || f.options.Workers > maxWorkers) {
		return fmt.Errorf("--workers: expected a number from 1 to %d, not %d", maxWorkers, f.options.Workers)
	}
	progress := newProgress(c.ErrOrStderr(), s.Name(), f.quiet)
	f.options.Progress, f.options.Warn = progress.update, func(message string) { warn(c, []string{message}) }
	err := sim.Run(ctx, (*experiment.Spec)(s), dir, f.options)
	progress.finish(err == nil, dir)
	if errors.Is(err, sim.ErrUnfinished) {
		advice := "To go on, run the same command again"
		if f.options.Fresh {
			advice += ", without --fresh"
		}
		err = fmt.Errorf("%w. %s", err, advice)
	}
	return failed(err)
}

// folderFor returns the run folder: the one given, the one that the spec came from, or results/NAME.
func folderFor(out, name string, s *study.Study) string {
	if out != "" {
		return out
	} else if store.IsRun(name) {
		return name
	}
	return filepath.Join("results", s.Name())
}

func runCommand() *cobra.Command {
	var (
		spec                specFlags
		flags               runFlags
		out, shard, maxTime string
	)
	c := &cobra.Command{
		Use:     "run SPEC",
		Short:   "Run a spec file or a bundled experiment, or go on with one, and print its table",
		Example: "  mcrun run davidson2000-ar1\n  mcrun run davidson2000-ar1 --set dgp.n=24 --out results/n24",
		Args:    arguments(1, 1),
	}
	spec.add(c)
	flags.add(c)
	o := &flags.options
	c.Flags().StringVar(&out, "out", "", "the run `folder` (default results/NAME)")
	c.Flags().BoolVar(&o.KeepReplications, "keep-replications", false,
		"also store a row for each replication and method")
	c.Flags().BoolVar(&o.Timing, "timing", false, "also measure what each method costs")
	c.Flags().Float64Var(&o.MCSE, "mcse", 0, "stop each cell early once all its coverages have this standard error")
	c.Flags().StringVar(&shard, "shard", "", "do only part `i/n` of every cell, counting from 1")
	c.Flags().StringVar(&maxTime, "max-time", "", "save and stop after this `time`, such as 90s or 8h")
	c.RunE = func(c *cobra.Command, args []string) (err error) {
		o.Shard, o.Shards, err = parseShard(shard)
		if err != nil {
			return err
		}
		ctx := c.Context()
		if maxTime != "" {
			limit, err := time.ParseDuration(maxTime)
			if err != nil || limit <= 0 {
				return fmt.Errorf("--max-time: expected a time with its unit, such as 90s or 8h, not %q", maxTime)
			}
			var cancel func()
			ctx, cancel = context.WithTimeout(ctx, limit)
			defer cancel()
		}
		s, err := spec.load(c, args[0])
		if err != nil {
			return err
		}
		defer s.Close()
		if o.Shard <= 1 { // one shard speaks for all
			warn(c, s.CheckTruths(ctx, study.Quick))
		}
		dir := folderFor(out, args[0], s)
		if spec.stored != nil && !c.Flags().Changed("mcse") && o.Shards == 0 {
			o.MCSE = spec.stored.MCSE
		}
		if err := flags.run(ctx, c, s, dir); err != nil || o.Shards > 0 {
			return err
		}
		return showTable(c, dir, report.Options{Timing: o.Timing})
	}
	return c
}

func showTable(c *cobra.Command, dir string, o report.Options) error {
	results, err := report.Open(dir)
	if err != nil {
		return failed(err)
	}
	return failed(results.Write(c.OutOrStdout(), o))
}

const maxShards = 1_000_000

func parseShard(text string) (i, n int, err error) {
	if text == "" {
		return 0, 0, nil
	}
	left, right, _ := strings.Cut(text, "/")
	i, _ = strconv.Atoi(left)
	n, _ = strconv.Atoi(right)
	if i < 1 || i > n || n > maxShards {
		return 0, 0, fmt.Errorf("--shard: expected i/n with i from 1 to n, such as 3/40, not %q", text)
	}
	return i, n, nil
}
