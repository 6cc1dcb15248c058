// Package slurm writes batch scripts, hands them to sbatch, and knows which are still queued.
// The commands submit and status use it. It runs no replication: each task is an "mcrun run" of one shard.
package slurm

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
)

// Resources are what a job asks for. Empty ones are left to the cluster.
type Resources struct {
	Partition, Account, Time, Memory string
	CPUs                             int
	// Throttle is the most tasks that may run at once, or 0 for any number.
	Throttle int
	// Further are passed to sbatch as they are.
	Further []string
}

var (
	word      = regexp.MustCompile(`^[\w.,:@+/=-]*$`)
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
	noLimit := slices.Contains([]string{"", "UNLIMITED", "INFINITE", "-1"}, strings.ToUpper(r.Time))
	switch {
	case !noLimit && !timeLimit.MatchString(r.Time):
		return fmt.Errorf("--time: expected minutes, hours:minutes:seconds, days-hours or UNLIMITED, not %q", r.Time)
	case r.CPUs < 1:
		return errors.New("--cpus: expected at least 1")
	case r.Throttle < 0:
		return errors.New("--throttle: expected the most tasks to run at once, or 0 for any number")
	}
	return checkFurther(r.Further)
}

// checkFurther refuses the options with which the jobs would not be mcrun's, or their numbers not be known.
func checkFurther(arguments []string) error {
	mayBeValue := false
	for _, argument := range arguments {
		name, _, hasValue := strings.Cut(argument, "=")
		isOption := strings.HasPrefix(argument, "-")
		switch {
		case !isOption && !mayBeValue:
			return fmt.Errorf("expected an option of sbatch after --, such as --qos=long, not %q", argument)
		case name == "--array" || strings.HasPrefix(name, "-a"):
			return errors.New("mcrun sets sbatch's --array: use --shards, and --throttle to limit the running tasks")
		case slices.Contains([]string{"--wrap", "--test-only", "--quiet", "-Q"}, name):
			return fmt.Errorf("%s cannot go to sbatch, as mcrun needs each job's number; see --dry-run", name)
		}
		mayBeValue = isOption && !hasValue
	}
	return nil
}

func (r Resources) options() [][2]string {
	return [][2]string{
		{"partition", r.Partition},
		{"account", r.Account},
		{"time", r.Time},
		{"mem", r.Memory},
		{"cpus-per-task", strconv.Itoa(r.CPUs)},
	}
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
