package store

import (
	"cmp"
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"mcrun/internal/stored/plan"
)

// PartsDir holds the work that has been saved since the last compaction.
const PartsDir = "parts"

const countsPart, keptPart, stagePrefix = ".counts.parquet", ".kept.parquet", "stage-"

// A Namer gives the parts of one process names that no other has.
type Namer struct {
	stem string
	next int
}

// NewNamer names parts in a run folder, for a shard i of n or, with n = 0, a whole run.
func NewNamer(dir string, i, n int) (*Namer, error) {
	name := "run"
	if n > 0 {
		name = fmt.Sprintf("shard-%d-of-%d", i, n)
	}
	folder := filepath.Join(dir, PartsDir)
	stem := filepath.Join(folder, name+"-"+strings.ToLower(rand.Text()[:10]))
	return &Namer{stem: stem}, os.MkdirAll(folder, 0o777)
}

func (n *Namer) name(suffix string) string {
	n.next++
	return fmt.Sprintf("%s-%06d%s", n.stem, n.next, suffix)
}

// Counts returns a new path for tallies.
func (n *Namer) Counts() string { return n.name(countsPart) }

// Kept returns a new path for kept replications.
func (n *Namer) Kept() string { return n.name(keptPart) }

var shardName = regexp.MustCompile(`^shard-\d+-of-(\d+)-`)

// Shards returns the number of shards into which the parts say that the run was cut, or 0.
func (r *Reading) Shards() int {
	for _, path := range r.Files {
		if m := shardName.FindStringSubmatch(filepath.Base(path)); m != nil {
			n, _ := strconv.Atoi(m[1])
			return n
		}
	}
	return 0
}

// Mark makes a folder a run folder, with counts of nothing, unless another process has just done so.
func Mark(dir string, p *plan.Plan) error {
	path := filepath.Join(dir, CountsFile)
	draft := draftName(path)
	drafts.add(draft)
	defer drafts.forget(draft)
	if err := NewRun(p).Write(draft); err != nil {
		return err
	}
	defer Remove(draft)
	if err := os.Link(draft, path); err != nil && !errors.Is(err, fs.ErrExist) && !IsRun(dir) {
		// Not every file system has links.
		return rename(draft, path)
	}
	return nil
}

// AddStage records a number of replications that shards were cut for. If the run is
// then extended, the shards share out only the new ones, and so never overlap their own past.
func AddStage(dir string, replications int) error {
	if err := os.MkdirAll(filepath.Join(dir, PartsDir), 0o777); err != nil {
		return err
	}
	return os.WriteFile(filepath.Join(dir, PartsDir, fmt.Sprint(stagePrefix, replications)), nil, 0o666)
}

// Stages returns the recorded numbers below so many replications, in order, and then that number.
func Stages(dir string, replications int) (stages []int, err error) {
	paths, err := parts(dir, "")
	for _, path := range paths {
		number := strings.TrimPrefix(filepath.Base(path), stagePrefix)
		if n, err := strconv.Atoi(number); err == nil && n < replications {
			stages = append(stages, n)
		}
	}
	slices.Sort(stages)
	return append(stages, replications), err
}

// Compact writes the reading as the folder's counts, and then removes the parts of that folder which it holds.
func (r *Reading) Compact(dir string) error {
	if err := r.Write(filepath.Join(dir, CountsFile)); err != nil {
		return err
	}
	for _, path := range r.Files {
		if filepath.Dir(path) == filepath.Join(dir, PartsDir) {
			Remove(path)
		}
	}
	r.Files = nil
	return WriteSpec(dir, r.Plan)
}

// Tidy removes, from a finished run, the stages and what killed processes left half written.
func Tidy(dir string) {
	for _, folder := range []string{dir, filepath.Join(dir, PartsDir)} {
		entries, _ := os.ReadDir(folder)
		for _, e := range entries {
			info, err := e.Info()
			isTemporary := strings.HasPrefix(e.Name(), ".") && strings.HasSuffix(e.Name(), temporary)
			abandoned := isTemporary && err == nil && time.Since(info.ModTime()) > time.Second
			if abandoned || folder != dir && strings.HasPrefix(e.Name(), stagePrefix) {
				_ = os.Remove(filepath.Join(folder, e.Name())) // they do no harm
			}
		}
	}
	_ = os.Remove(filepath.Join(dir, PartsDir)) // if it is empty
}

// SetAside moves files of a run folder, or with none named all its results, to its first free subfolder old-N.
func SetAside(dir string, paths ...string) (aside string, err error) {
	for n := 1; n == 1 || errors.Is(err, fs.ErrExist); n++ {
		aside = filepath.Join(dir, fmt.Sprint("old-", n))
		err = os.Mkdir(aside, 0o777)
	}
	if paths == nil { // the counts go last, since they mark the folder
		for _, name := range []string{ReplicationsFile, TimingFile, SpecFile, ScriptsDir, PartsDir, CountsFile} {
			paths = append(paths, filepath.Join(dir, name))
		}
	}
	for _, path := range paths {
		to := filepath.Join(aside, filepath.Base(path))
		if filepath.Base(filepath.Dir(path)) == PartsDir && filepath.Dir(path) != filepath.Clean(dir) {
			to = filepath.Join(aside, PartsDir, filepath.Base(path))
			err = cmp.Or(err, os.MkdirAll(filepath.Join(aside, PartsDir), 0o777))
		}
		if err == nil {
			err = rename(path, to)
			if errors.Is(err, fs.ErrNotExist) {
				err = nil
			}
		}
	}
	return aside, err
}
