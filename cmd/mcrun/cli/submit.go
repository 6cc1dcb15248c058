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

	"mcrun/internal/link"
	"mcrun/internal/slurm"
	"mcrun/internal/store"
	"mcrun/internal/tally"
)

func submitCommand() *cobra.Command {
	var (
		spec      specFlags
		options   link.Submission
		resources slurm.Resources
		out       string
		keep      bool
	)
	c := &cobra.Command{
		Use:     "submit SPEC --shards N",
		Short:   "Run as a Slurm job array, with a job that merges it",
		Example: "  mcrun submit study.toml --shards 40 --cpus 8 --time 2:00:00 --partition short",
		Args:    arguments(1, 1),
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
		s, err := spec.load(c, args[0])
		if err != nil {
			return err
		}
		warn(c, link.Inside(s).CheckTruths(c.Context(), link.Quick))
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
		pending, err := link.Pending(link.Inside(s).Plan(), options)
		if err != nil {
			return failed(err)
		}
		jobs := slurmJobs(s.Name(), program, dir, pending, options.Shards, resources, keep)
		if options.DryRun {
			_, err = fmt.Fprint(c.OutOrStdout(), slurm.Script(jobs, filepath.Join(dir, store.SpecFile)))
			return failed(err)
		}
		ids, err := slurm.Submit(c.Context(), jobs)
		for i, id := range ids {
			fmt.Fprintf(c.OutOrStdout(), "submitted job %s: %s\n", id, jobs[i].Purpose)
		}
		if err == nil {
			fmt.Fprintf(c.ErrOrStderr(), "to follow it: mcrun status %s\n", slurm.Quote(dir))
		}
		return failed(err)
	}
	return c
}

func checkSubmittable(program string) error {
	if _, err := exec.LookPath("sbatch"); err != nil {
		return errors.New("sbatch is not on the path; submit from a node of the cluster, or see the script with --dry-run")
	} else if strings.Contains(program, "go-build") {
		return errors.New(`"go run" removes its program, which the jobs would need; use "go install" or "make build"`)
	}
	return nil
}

// slurmJobs run from the folder's own copy of the spec, so a later edit of the file does not reach them.
func slurmJobs(name, program, dir string, pending []int, shards int, r slurm.Resources, keep bool) (jobs []slurm.Job) {
	program, logs, dir := slurm.Quote(program), filepath.Join(dir, "logs"), slurm.Quote(dir)
	if pending != nil {
		var tasks tally.Ranges
		for _, shard := range pending {
			tasks = tasks.With(tally.Range{First: shard, Last: shard})
		}
		command := fmt.Sprintf(`%s run %s --out %[2]s --shard "$SLURM_ARRAY_TASK_ID"/%d`, program, dir, shards)
		if limit := r.Limit(); limit > 0 {
			command += " --max-time " + (limit - min(limit/5, time.Minute)).String()
		}
		if keep {
			command += " --keep-replications"
		}
		jobs = append(jobs, slurm.Job{
			Name: name, Purpose: fmt.Sprintf("shard(s) %s of %d", tasks, shards), Resources: r, Array: tasks.String(), Logs: logs, Command: command,
		})
	}
	r.CPUs = 1
	return append(jobs, slurm.Job{Name: name + "-merge", Purpose: "the merge", Resources: r, Logs: logs, Command: fmt.Sprintf("%s merge %s --out %[2]s", program, dir)})
}
