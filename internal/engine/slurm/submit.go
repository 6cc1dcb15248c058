package slurm

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
)

// arrayVariable would make an array of the merge, and no argument can undo it.
const arrayVariable = "SBATCH_ARRAY_INX"

// call runs one of Slurm's commands, without the variables that would change what it does for mcrun.
func call(ctx context.Context, input, program string, arguments ...string) (string, error) {
	var stderr bytes.Buffer
	c := exec.CommandContext(ctx, program, arguments...)
	c.Env = slices.DeleteFunc(os.Environ(), func(v string) bool {
		return strings.HasPrefix(v, arrayVariable+"=") || strings.HasPrefix(v, "SQUEUE_")
	})
	c.Stdin, c.Stderr, c.WaitDelay = strings.NewReader(input), &stderr, time.Second/4
	out, err := c.Output()
	if errors.Is(err, exec.ErrWaitDelay) { // it succeeded, and a site's wrapper left something running
		err = nil
	}
	if err != nil && stderr.Len() > 0 {
		err = fmt.Errorf("%w: %s", err, bytes.TrimSpace(stderr.Bytes()))
	}
	return string(out), err
}

var (
	maxArraySize  = regexp.MustCompile(`(?m)^MaxArraySize\s*=\s*(\d+)`)
	maxArrayTasks = regexp.MustCompile(`max_array_tasks=([1-9]\d*)`)
)

// askLimits gives Slurm's defaults where the cluster does not say.
func askLimits(ctx context.Context) arrayLimits {
	limits := defaultLimits
	config, _ := call(ctx, "", "scontrol", "show", "config")
	if m := maxArraySize.FindStringSubmatch(config); m != nil {
		limits.size, _ = strconv.Atoi(m[1])
		limits.tasks = limits.size
	}
	if m := maxArrayTasks.FindStringSubmatch(config); m != nil {
		limits.tasks, _ = strconv.Atoi(m[1])
	}
	return limits
}

// jobLine is what --parsable prints, "number" or "number;cluster", or sbatch's usual line. It serves Go and sed alike.
const jobLine = `^[[:space:]]*(Submitted batch job )?([0-9]+(;[^[:space:]]+)?)( on cluster .*)?[[:space:]]*$`

// jobID finds the job among whatever else a site's sbatch prints.
func jobID(output string) (id string, err error) {
	pattern := regexp.MustCompile(jobLine)
	for line := range strings.Lines(output) {
		if m := pattern.FindStringSubmatch(line); m != nil {
			id = m[2]
		}
	}
	if id == "" {
		return "", fmt.Errorf("it gave no job number, so see squeue before you submit again; it printed %q", output)
	}
	return id, nil
}

func number(id string) string {
	n, _, _ := strings.Cut(id, ";")
	return n
}

// Submit queues those of the shards that are not queued yet, and then the merge. It tells of each new job.
func (s Study) Submit(ctx context.Context, shards []int, queue Queue, submitted func(id, purpose string)) error {
	shards = queue.without(shards)
	if len(shards) == 0 && queue.willMerge() {
		return nil
	}
	if err := os.MkdirAll(s.logs(), 0o777); err != nil {
		return err
	}
	earlier := queue.numbers()
	submit := func(j job) error {
		arguments := s.arguments(j)
		if after := s.waitsFor(j, earlier); len(after) > 0 {
			arguments = append(arguments, "--dependency=afterany:"+strings.Join(after, ":"))
		}
		out, err := call(ctx, s.script(j), "sbatch", arguments...)
		if err != nil && ctx.Err() != nil {
			return fmt.Errorf("interrupted while submitting %s; squeue shows whether Slurm took it", s.purpose(j))
		} else if err != nil {
			return fmt.Errorf("sbatch refused %s: %w", s.purpose(j), err)
		}
		id, err := jobID(out)
		if err != nil {
			return fmt.Errorf("sbatch took %s, but %w", s.purpose(j), err)
		}
		earlier = append(earlier, number(id))
		submitted(number(id), s.purpose(j))
		return s.record(id, j)
	}
	limits := askLimits(ctx)
	for len(shards) > 0 {
		j, rest := nextJob(shards, limits)
		err := submit(j)
		if err != nil && j.array && strings.Contains(err.Error(), "Invalid job array specification") {
			limits.size = (j.shards[len(j.shards)-1].Last-j.offset)/2 + 1 // the limit is lower than was said
			continue
		} else if err != nil {
			return err
		}
		shards = rest
	}
	return submit(job{})
}

// Script returns a shell script that does what Submit would on a cluster with the default limits.
// It stops unless the run folder has its spec, which the jobs read.
func (s Study) Script(shards []int, queue Queue, spec string) string {
	var jobs []job
	for shards = queue.without(shards); len(shards) > 0; {
		var j job
		j, shards = nextJob(shards, defaultLimits)
		jobs = append(jobs, j)
	}
	if jobs != nil || !queue.willMerge() {
		jobs = append(jobs, job{})
	}
	var b strings.Builder
	fmt.Fprintf(&b, scriptStart, Quote(spec), Quote(s.logs()), arrayVariable, jobLine)
	earlier := queue.numbers()
	for i, j := range jobs {
		b.WriteString("\nout=$(sbatch")
		for _, argument := range s.arguments(j) {
			b.WriteString(" " + Quote(argument))
		}
		if after := s.waitsFor(j, earlier); len(after) > 0 {
			fmt.Fprintf(&b, ` --dependency="afterany:%s"`, strings.Join(after, ":"))
		}
		fmt.Fprintf(&b, " <<'SCRIPT'\n%sSCRIPT\n)\njob%d=$(job_id \"$out\")\n", s.script(j), i+1)
		fmt.Fprintf(&b, "echo \"$job%d %s\" >>%s\n", i+1, s.describe(j), Quote(s.recordFile()))
		earlier = append(earlier, fmt.Sprintf("${job%d%%%%;*}", i+1))
	}
	return b.String()
}

const scriptStart = `#!/bin/sh
set -e
test -e %s || { echo 'the run folder is not ready: "mcrun submit" without --dry-run makes it' >&2; exit 2; }
mkdir -p %s
unset %s
job_id() { printf '%%s\n' "$1" | sed -nE 's/%s/\2/p' | tail -n 1 | grep .; }
`
