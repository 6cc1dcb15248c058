// Package slurm writes batch scripts and hands them to sbatch.
package slurm

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"time"
)

// Resources are what a job asks for. Empty ones are left to the cluster.
type Resources struct {
	Partition, Account, Time, Memory string
	CPUs                             int
}

var (
	word      = regexp.MustCompile(`^[\w.,:@+/-]*$`)
	unsafe    = regexp.MustCompile(`[^\w.-]`)
	timeLimit = regexp.MustCompile(`^(?:(\d{1,4})-)?(\d{1,6})(?::(\d\d?))?(?::(\d\d?))?$`)
)

// Check refuses what could not stand in a directive.
func (r Resources) Check() error {
	for _, option := range r.options() {
		if !word.MatchString(option[1]) {
			return fmt.Errorf("--%s: %q is not a value that Slurm takes", option[0], option[1])
		}
	}
	if r.Time != "" && !timeLimit.MatchString(r.Time) {
		return fmt.Errorf("--time: expected minutes, hours:minutes:seconds or days-hours, not %q", r.Time)
	} else if r.CPUs < 1 {
		return errors.New("--cpus: expected at least 1")
	}
	return nil
}

func (r Resources) options() [][2]string {
	return [][2]string{{"partition", r.Partition}, {"account", r.Account}, {"time", r.Time}, {"mem", r.Memory}, {"cpus-per-task", strconv.Itoa(r.CPUs)}}
}

// Limit returns the time limit, or 0. Slurm's forms are m, m:s, h:m:s, d-h, d-h:m and d-h:m:s.
func (r Resources) Limit() (limit time.Duration) {
	m := timeLimit.FindStringSubmatch(r.Time)
	if m == nil {
		return 0
	}
	units := []time.Duration{24 * time.Hour, time.Hour, time.Minute, time.Second}
	if m[1] == "" && m[4] == "" {
		units = []time.Duration{0, time.Minute, time.Second, 0}
	}
	for i, unit := range units {
		n, _ := strconv.Atoi(m[i+1])
		limit += time.Duration(n) * unit
	}
	return limit
}

// CheckPaths refuses the characters that Slurm itself cannot pass on.
func CheckPaths(paths ...string) error {
	for _, path := range paths {
		if strings.ContainsAny(path, "\n\r\\") {
			return fmt.Errorf("the path %q has a line break or a backslash, which Slurm cannot take", path)
		}
	}
	return nil
}

// Quote makes text one word of a POSIX shell.
func Quote(text string) string {
	if text != "" && word.MatchString(text) {
		return text
	}
	return "'" + strings.ReplaceAll(text, "'", `'\''`) + "'"
}

// A Job runs one shell command, once the job before it has ended in any way.
type Job struct {
	Resources
	Name, Purpose string
	Array         string // the tasks' numbers, if it is an array
	Logs          string // a folder
	Command       string // quoted already
}

func (j Job) script() string {
	var b strings.Builder
	b.WriteString("#!/bin/sh\n")
	for _, option := range append([][2]string{{"job-name", "mcrun-" + unsafe.ReplaceAllString(j.Name, "_")}, {"array", j.Array}}, j.options()...) {
		if option[1] != "" {
			fmt.Fprintf(&b, "#SBATCH --%s=%s\n", option[0], option[1])
		}
	}
	return b.String() + "exec " + j.Command + "\n"
}

// arguments carry the one path that Slurm reads, since a directive has no sure quoting.
func (j Job) arguments() []string {
	name := "merge-%j.log"
	if j.Array != "" {
		name = "%A-%a.log"
	}
	return []string{"--parsable", "--output=" + filepath.Join(strings.ReplaceAll(j.Logs, "%", "%%"), name)}
}

// Script returns a shell script that submits the jobs. It stops unless the run folder has its spec, which the jobs read.
func Script(jobs []Job, spec string) string {
	script := "#!/bin/sh\nset -e\ntest -e " + Quote(spec) + ` || { echo 'the run folder is not ready: "mcrun submit" without --dry-run makes it' >&2; exit 2; }` +
		"\nmkdir -p " + Quote(jobs[0].Logs) + "\n"
	for i, j := range jobs {
		script += "\njob=$(sbatch"
		for _, argument := range j.arguments() {
			script += " " + Quote(argument)
		}
		if i > 0 {
			script += ` --dependency="afterany:${job%%;*}"`
		}
		script += " <<'SCRIPT'\n" + j.script() + "SCRIPT\n)\n"
	}
	return script
}

// Submit returns the numbers of the jobs that sbatch took.
func Submit(ctx context.Context, jobs []Job) (ids []string, err error) {
	if err := os.MkdirAll(jobs[0].Logs, 0o777); err != nil {
		return nil, err
	}
	for i, j := range jobs {
		arguments := j.arguments()
		if i > 0 {
			arguments = append(arguments, "--dependency=afterany:"+ids[i-1])
		}
		var stderr bytes.Buffer
		c := exec.CommandContext(ctx, "sbatch", arguments...)
		c.Stdin, c.Stderr = strings.NewReader(j.script()), &stderr
		out, err := c.Output()
		if err != nil {
			return ids, fmt.Errorf("sbatch refused %s (%w): %s", j.Purpose, err, bytes.TrimSpace(stderr.Bytes()))
		}
		id, _, _ := strings.Cut(strings.TrimSpace(string(out)), ";")
		ids = append(ids, id)
	}
	return ids, nil
}
