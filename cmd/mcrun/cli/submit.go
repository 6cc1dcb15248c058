package cli

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"mcrun/internal/engine/runfolder"
	"mcrun/internal/engine/slurm"
	"mcrun/internal/engine/study"
	"mcrun/internal/stored/plan"
	"mcrun/internal/stored/store"
)

func submitCommand() *cobra.Command {
	var (
		spec      specFlags
		options   runfolder.Submission
		resources slurm.Resources
		out       string
		keep      bool
	)
	c := &cobra.Command{
		Use:   "submit SPEC --shards N [-- SBATCH-OPTION…]",
		Short: "Run as a Slurm job array, with a job that merges it",
		Example: "  mcrun submit study.toml --shards 40 --cpus 8 --time 2:00:00 --partition short\n" +
			"  mcrun submit study.toml --shards 400 --throttle 50 -- --qos=long --constraint=avx512",
		Args: func(c *cobra.Command, args []string) error {
			if c.ArgsLenAtDash() > 0 {
				args = args[:c.ArgsLenAtDash()]
			}
			return arguments(1, 1)(c, args)
		},
	}
	spec.add(c)
	f := c.Flags()
	f.IntVar(&options.Shards, "shards", 0, "the `number` of array tasks")
	f.StringVar(&out, "out", "", "the run `folder`, which every node must see (default results/NAME)")
	f.StringVar(&resources.Partition, "partition", "", "passed to sbatch")
	f.StringVar(&resources.Account, "account", "", "passed to sbatch")
	f.StringVar(&resources.Time, "time", "", "each task's limit, as sbatch writes it; a task saves before it")
	f.StringVar(&resources.Memory, "mem", "", "each task's memory, such as 2G")
	f.IntVar(&resources.CPUs, "cpus", 1, "each task's processors, which it uses as workers")
	f.IntVar(&resources.Throttle, "throttle", 0, "the most tasks that run at once (default any `number`)")
	c.SetFlagErrorFunc(func(c *cobra.Command, err error) error {
		return fmt.Errorf("%w; see \"%s --help\". Further options of sbatch go last, after --", err, c.CommandPath())
	})
	f.SetNormalizeFunc(func(_ *pflag.FlagSet, name string) pflag.NormalizedName {
		return pflag.NormalizedName(cmp.Or(map[string]string{"memory": "mem", "cpus-per-task": "cpus"}[name], name))
	})
	f.BoolVar(&keep, "keep-replications", false, "also store a row for each replication and method")
	f.BoolVar(&options.Fresh, "fresh", false, "set the folder's results aside, and start again")
	f.BoolVar(&options.DryRun, "dry-run", false, "print the script, and change nothing")
	c.RunE = func(c *cobra.Command, args []string) error {
		if options.Shards < 1 || options.Shards > maxShards {
			return fmt.Errorf("--shards: expected a number from 1 to %d", maxShards)
		}
		resources.Further = args[1:]
		s, err := spec.load(c, args[0])
		if err != nil {
			return err
		}
		defer s.Close()
		warn(c, s.CheckTruths(c.Context(), study.Quick))
		dir, errDir := filepath.Abs(folderFor(out, args[0], s))
		program, errProgram := os.Executable()
		if err := errors.Join(errDir, errProgram, resources.Check(), slurm.CheckPaths(dir, program)); err != nil {
			return err
		} else if !options.DryRun {
			if err := checkSubmittable(program); err != nil {
				return err
			}
		}
		options.Dir, options.Warn = dir, func(message string) { warn(c, []string{message}) }
		p := s.Plan()
		return submit(c, p, options, slurm.Study{
			Resources: resources, Name: s.Name(), Dir: dir, Spec: p.Spec, Shards: options.Shards,
			Task:  taskCommand(program, dir, resources.Limit(), keep, p.Scripts != nil),
			Merge: fmt.Sprintf("%s merge %s --out %[2]s", slurm.Quote(program), slurm.Quote(dir)),
		})
	}
	return c
}

// submit looks at the queue before the folder, so that a task which ends meanwhile is seen in one of them.
func submit(c *cobra.Command, p *plan.Plan, options runfolder.Submission, job slurm.Study) error {
	queue, err := job.Queue(c.Context())
	if c.Context().Err() != nil {
		return failed(errors.New("interrupted"))
	} else if err != nil {
		options.Warn(err.Error() + "; a shard that is still queued may run twice, and will count once")
	}
	if err := queue.Admits(job, options.Fresh); err != nil {
		return err
	}
	pending, err := runfolder.Pending(p, options)
	if err != nil {
		return failed(err)
	}
	for _, line := range queue.Lines() {
		fmt.Fprintln(c.ErrOrStderr(), line)
	}
	if options.DryRun {
		_, err = fmt.Fprint(c.OutOrStdout(), job.Script(pending, queue, filepath.Join(job.Dir, store.SpecFile)))
		return failed(err)
	}
	err = job.Submit(c.Context(), pending, queue, func(id, purpose string) {
		fmt.Fprintf(c.OutOrStdout(), "submitted job %s: %s\n", id, purpose)
	})
	if err == nil {
		fmt.Fprintf(c.ErrOrStderr(), "to follow it: mcrun status %s\n", slurm.Quote(job.Dir))
	}
	return failed(err)
}

func checkSubmittable(program string) error {
	if _, err := exec.LookPath("sbatch"); err != nil {
		return errors.New("sbatch is not on the path; " +
			"submit from a node of the cluster, or see the script with --dry-run")
	} else if strings.Contains(program, "go-build") {
		return errors.New(`"go run" removes its program, which the jobs would need; use "go install" or "make build"`)
	}
	return nil
}

// taskCommand runs from the folder's own copy of the spec, so a later edit of the file does not reach it.
func taskCommand(program, dir string, limit time.Duration, keep, scripts bool) func(shard string) string {
	return func(shard string) string {
		command := fmt.Sprintf("%s run %s --out %[2]s --shard %s", slurm.Quote(program), slurm.Quote(dir), shard)
		if limit > 0 {
			command += " --max-time " + (limit - min(limit/5, time.Minute)).String()
		}
		if scripts {
			command += " --scripts"
		}
		if keep {
			command += " --keep-replications"
		}
		return command
	}
}
