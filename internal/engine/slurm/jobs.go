package slurm

import (
	"fmt"
	"path/filepath"
	"strconv"
	"strings"

	"mcrun/internal/stored/tally"
)

// A Study is a run that is cut into shards.
type Study struct {
	Resources
	Name, Dir string
	Spec      string // its text
	Shards    int
	// Task returns the shell command for a shard, which is a word of the shell such as "$i"/40.
	Task  func(shard string) string
	Merge string // a shell command
}

func (s Study) logs() string { return filepath.Join(s.Dir, "logs") }

// A job is an array of shards, a single shard, or the merge.
type job struct {
	shards tally.Ranges // none for the merge
	array  bool
	offset int // a task's shard less its index, which is 0 outside an array
}

// arrayLimits are a cluster's, as slurm.conf(5) describes MaxArraySize and max_array_tasks.
type arrayLimits struct {
	size  int // every index is below it
	tasks int // in one array
}

var defaultLimits = arrayLimits{size: 1001, tasks: 1001}

// nextJob takes as many of the first shards as one job can hold. An index is its shard's number where that fits.
func nextJob(shards []int, limits arrayLimits) (j job, rest []int) {
	first := shards[0]
	if limits.size < 2 { // the cluster has no arrays
		return job{shards: tally.Ranges{{First: first, Last: first}}, offset: first}, shards[1:]
	}
	j.array = true
	if first >= limits.size {
		j.offset = first - 1
	}
	n := 0
	for ; n < min(len(shards), limits.tasks) && shards[n]-j.offset < limits.size; n++ {
		j.shards = j.shards.With(tally.Range{First: shards[n], Last: shards[n]})
	}
	return j, shards[n:]
}

func (s Study) purpose(j job) string {
	if j.shards == nil {
		return "the merge"
	}
	return fmt.Sprintf("shard(s) %s of %d", j.shards, s.Shards)
}

// options returns a job's name and resources, and its array.
func (s Study) options(j job) (resources, array []string) {
	name, r := "mcrun-"+unsafe.ReplaceAllString(s.Name, "_"), s.Resources
	if j.shards == nil {
		name, r.CPUs = name+"-merge", 1
	}
	resources = []string{"--job-name=" + name}
	for _, option := range r.options() {
		if option[1] != "" {
			resources = append(resources, "--"+option[0]+"="+option[1])
		}
	}
	if !j.array {
		return resources, nil
	}
	var indices tally.Ranges
	for _, span := range j.shards {
		indices = append(indices, tally.Range{First: span.First - j.offset, Last: span.Last - j.offset})
	}
	option := "--array=" + indices.String()
	if s.Throttle > 0 {
		option += "%" + strconv.Itoa(s.Throttle)
	}
	return resources, []string{option}
}

// script repeats the options as directives, for whoever reads it or submits it by hand.
func (s Study) script(j job) string {
	script := "#!/bin/sh\n"
	resources, array := s.options(j)
	for _, option := range append(resources, array...) {
		script += "#SBATCH " + option + "\n"
	}
	shard := `"$SLURM_ARRAY_TASK_ID"`
	switch {
	case j.shards == nil:
		return script + "exec " + s.Merge + "\n"
	case !j.array:
		shard = strconv.Itoa(j.offset)
	case j.offset > 0:
		shard = fmt.Sprintf("$((SLURM_ARRAY_TASK_ID + %d))", j.offset)
	}
	return script + "exec " + s.Task(shard+"/"+strconv.Itoa(s.Shards)) + "\n"
}

// arguments carry every option, since SBATCH_* variables override a script's directives, and arguments override both.
func (s Study) arguments(j job) []string {
	log := "%A-%a.log"
	if j.shards == nil {
		log = "merge-%j.log"
	} else if !j.array {
		log = "%j.log"
	}
	resources, array := s.options(j)
	arguments := append(resources, "--output="+filepath.Join(strings.ReplaceAll(s.logs(), "%", "%%"), log))
	arguments = append(arguments, s.Further...)
	return append(append(arguments, array...), "--parsable")
}

// waitsFor returns those of the earlier jobs that must end first: all for the merge. A throttle
// holds within one array, so each further one then waits for the last.
func (s Study) waitsFor(j job, earlier []string) []string {
	if j.shards == nil {
		return earlier
	}
	lines := 1
	if !j.array {
		lines = s.Throttle
	}
	if s.Throttle == 0 || len(earlier) < lines {
		return nil
	}
	return earlier[len(earlier)-lines:][:1]
}
