package slurm

import (
	"context"
	"errors"
	"fmt"
	"hash/crc32"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"mcrun/internal/stored/tally"
)

// An entry is a line of a run folder's record of the jobs that were submitted for it.
type entry struct {
	id, role string // "shards" or "merge"
	offset   int
	shards   int
	folder   uint32 // the checksum of its path, since a copy of the folder has no jobs
	spec     uint32

	queued []int // its shards that are waiting or running
}

const entryFormat = "%s %d %d %x %x"

func sum(text string) uint32 { return crc32.ChecksumIEEE([]byte(text)) }

func (s Study) recordFile() string { return filepath.Join(s.Dir, ".jobs") }

// describe returns a job's line, but for its id.
func (s Study) describe(j job) string {
	role := "shards"
	if j.shards == nil {
		role = "merge"
	}
	return fmt.Sprintf(entryFormat, role, j.offset, s.Shards, s.folderSum(), sum(s.Spec))
}

// folderSum is the same by whichever link the folder is reached.
func (s Study) folderSum() uint32 {
	if path, err := filepath.EvalSymlinks(s.Dir); err == nil {
		return sum(path)
	}
	return sum(s.Dir)
}

func (s Study) record(id string, j job) error {
	f, err := os.OpenFile(s.recordFile(), os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o666)
	if err != nil {
		return err
	}
	_, err = fmt.Fprintln(f, id, s.describe(j))
	return errors.Join(err, f.Close())
}

func (s Study) recorded() (entries []entry, err error) {
	data, err := os.ReadFile(s.recordFile())
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	folder := s.folderSum()
	for line := range strings.Lines(string(data)) {
		var e entry
		_, err := fmt.Sscanf(line, "%s "+entryFormat, &e.id, &e.role, &e.offset, &e.shards, &e.folder, &e.spec)
		if err == nil && e.folder == folder {
			entries = append(entries, e)
		}
	}
	return entries, nil
}

// A Queue is the jobs of a run folder that are waiting or running, oldest first.
type Queue struct{ jobs []entry }

// Queue asks squeue about the jobs that were submitted for the folder, if there are any.
func (s Study) Queue(ctx context.Context) (q Queue, err error) {
	entries, err := s.recorded()
	if err != nil {
		return q, err
	}
	numbers := map[string][]string{}
	for _, e := range entries {
		n, cluster, _ := strings.Cut(e.id, ";")
		numbers[cluster] = append(numbers[cluster], n)
	}
	indices := map[string][]int{}
	for cluster, list := range numbers {
		if err := askQueue(ctx, cluster, list, indices); err != nil {
			return q, fmt.Errorf("squeue failed: %w", err)
		}
	}
	for _, e := range entries {
		for _, index := range indices[e.id] {
			e.queued = append(e.queued, e.offset+index)
		}
		if e.queued != nil {
			slices.Sort(e.queued)
			q.jobs = append(q.jobs, e)
		}
	}
	return q, nil
}

// askQueue adds, under each job's id, the index of each task that has yet to end; 0 if it is no array.
func askQueue(ctx context.Context, cluster string, numbers []string, indices map[string][]int) error {
	arguments := []string{"--noheader", "--array", "--format=%i %T", "--jobs=" + strings.Join(numbers, ",")}
	suffix := ""
	if cluster != "" {
		arguments, suffix = append(arguments, "--clusters="+cluster), ";"+cluster
	}
	out, err := call(ctx, "", "squeue", arguments...)
	if err != nil && !strings.Contains(err.Error(), "Invalid job id") { // a job that Slurm has forgotten
		return err
	}
	ended := []string{
		"COMPLETING", "COMPLETED", "CANCELLED", "FAILED", "TIMEOUT", "PREEMPTED",
		"NODE_FAIL", "BOOT_FAIL", "DEADLINE", "OUT_OF_MEMORY",
	}
	for line := range strings.Lines(out) {
		task, state, _ := strings.Cut(strings.TrimSpace(line), " ")
		n, text, _ := strings.Cut(task, "_")
		index, _ := strconv.Atoi(text)
		if !slices.Contains(ended, state) {
			indices[n+suffix] = append(indices[n+suffix], index)
		}
	}
	return nil
}

// Admits refuses a study whose shards are not those of the tasks in the queue.
func (q Queue) Admits(s Study, fresh bool) error {
	for _, e := range q.jobs {
		var reason string
		switch {
		case fresh:
			reason = "--fresh would move its files"
		case e.shards != s.Shards:
			reason = fmt.Sprintf("it is cut into %d shards", e.shards)
		case e.spec != sum(s.Spec):
			reason = "it has another spec"
		default:
			continue
		}
		return fmt.Errorf("job %s is still queued for %s, and %s; wait for it, or first run: scancel %s",
			number(e.id), s.Dir, reason, strings.Join(q.numbers(), " "))
	}
	return nil
}

// Lines says what is queued.
func (q Queue) Lines() (lines []string) {
	for _, e := range q.jobs {
		var j job
		for _, shard := range e.queued {
			if e.role != "merge" {
				j.shards = j.shards.With(tally.Range{First: shard, Last: shard})
			}
		}
		purpose := Study{Shards: e.shards}.purpose(j)
		lines = append(lines, fmt.Sprintf("job %s is still queued: %s", number(e.id), purpose))
	}
	return lines
}

func (q Queue) numbers() (list []string) {
	for _, e := range q.jobs {
		list = append(list, number(e.id))
	}
	return list
}

// willMerge reports whether a merge is waiting for all the rest.
func (q Queue) willMerge() bool { return len(q.jobs) > 0 && q.jobs[len(q.jobs)-1].role == "merge" }

func (q Queue) without(shards []int) []int {
	queued := map[int]bool{}
	for _, e := range q.jobs {
		for _, shard := range e.queued {
			queued[shard] = true
		}
	}
	return slices.DeleteFunc(slices.Clone(shards), func(shard int) bool { return queued[shard] })
}
