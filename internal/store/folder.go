package store

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"mcrun/internal/plan"
	"mcrun/internal/tally"
)

// A Reading is what some run folders hold together.
//
// Every file says which replications it counts, and any one replication has the
// same outcomes wherever it ran. So files need no locks: the reading takes each
// cell of each file unless it overlaps what is taken already.
type Reading struct {
	*Run
	// Files are those that were read, and that a compaction makes needless.
	Files []string
	// Doubled files repeat replications. Outdated ones lack methods or levels that the plan has.
	Doubled, Outdated []string
	// Damaged files cannot be read, and Strangers are of another experiment or a newer format.
	Damaged, Strangers []Problem

	overlaps bool // some replications were left out with others that were doubled
}

// A Problem is a file and what is wrong with it.
type Problem struct {
	Path string
	Err  error
}

func (p Problem) Error() string { return p.Err.Error() }

type source struct {
	path string
	Header
}

// IsRun reports whether a folder is a run folder.
func IsRun(dir string) bool {
	_, err := os.Stat(filepath.Join(dir, CountsFile))
	return err == nil || len(parts(dir, countsPart)) > 0
}

// parts lists the files of one kind in a folder's parts, by name.
func parts(dir, suffix string) (paths []string) {
	entries, _ := os.ReadDir(filepath.Join(dir, PartsDir)) // a folder need not have any
	for _, e := range entries {
		if strings.HasSuffix(e.Name(), suffix) && !strings.HasPrefix(e.Name(), ".") {
			paths = append(paths, filepath.Join(dir, PartsDir, e.Name()))
		}
	}
	return paths
}

// Open reads one run folder, finished or not. It fails only if nothing in it can be read, or it mixes experiments.
func Open(dir string) (*Reading, error) {
	r, err := Gather(nil, dir)
	if err == nil && r.Strangers != nil {
		return nil, r.Strangers[0].Err
	}
	return r, err
}

// Gather reads run folders under a plan. If that is nil, it takes the widest plan that extends the first file's.
func Gather(p *plan.Plan, dirs ...string) (r *Reading, err error) {
	for _, dir := range dirs {
		if !IsRun(dir) {
			return nil, fmt.Errorf("%s is not a run folder: it has no %s", dir, CountsFile)
		}
	}
	for range 20 { // a run that is going on may replace a file between the listing and the reading
		if r, err = gather(p, dirs); !errors.Is(err, fs.ErrNotExist) {
			break
		}
	}
	return r, err
}

func gather(p *plan.Plan, dirs []string) (*Reading, error) {
	var problems Reading
	sources, err := problems.list(dirs)
	if err != nil {
		return nil, err
	} else if p == nil && sources == nil {
		return nil, slices.Concat(problems.Strangers, problems.Damaged, []Problem{{Err: fs.ErrNotExist}})[0].Err
	}
	header := NewRun(cmp.Or(p, new(plan.Plan))).Header
	if p == nil {
		header = widest(sources)
	}
	// The largest files go first, so that a finished copy of a shard wins over the start of one.
	slices.SortStableFunc(sources, func(a, b source) int { return cmp.Compare(b.Done, a.Done) })
	r, err := problems.take(header, sources)
	if err != nil || !r.overlaps {
		return r, err
	}
	// An earlier merge may hold only the start of a shard; try the compacted files last.
	compacted := func(s source) int { return map[bool]int{true: 1}[filepath.Base(s.path) == CountsFile] }
	slices.SortStableFunc(sources, func(a, b source) int { return compacted(a) - compacted(b) })
	if other, err := problems.take(header, sources); err != nil || other.Count() > r.Count() {
		return other, err
	}
	return r, nil
}

// list reads the headers. Files of the same plan share one copy of it.
func (r *Reading) list(dirs []string) (sources []source, err error) {
	plans := map[string]*plan.Plan{}
	for _, dir := range dirs {
		// The parts are listed first, so that one which has been compacted since is missed and not skipped.
		for i, path := range append([]string{filepath.Join(dir, CountsFile)}, parts(dir, countsPart)...) {
			err := readFile(path, plans, func(h Header) { sources = append(sources, source{path, h}) }, nil)
			if i == 0 && errors.Is(err, fs.ErrNotExist) {
				continue
			} else if err = r.note(path, err); err != nil {
				return nil, err
			}
		}
	}
	return sources, nil
}

// note records a problem that is a file's own, and returns any other error.
func (r *Reading) note(path string, err error) error {
	switch {
	case errors.Is(err, ErrDamaged):
		r.Damaged = append(r.Damaged, Problem{path, err})
	case errors.Is(err, errNewer):
		r.Strangers = append(r.Strangers, Problem{path, err})
	default:
		return err
	}
	return nil
}

func widest(sources []source) Header {
	h := sources[0].Header
	size := func(p *plan.Plan) []int { return []int{len(p.Cells) * len(p.Rows), p.Replications} }
	for _, s := range sources {
		if s.Stream == h.Stream && slices.Compare(size(s.Plan), size(h.Plan)) > 0 {
			if _, err := h.Plan.Within(s.Plan); err == nil {
				h = s.Header
			}
		}
	}
	return h
}

// take merges the sources one at a time, so its memory does not grow with their number.
func (problems Reading) take(h Header, sources []source) (*Reading, error) {
	r := &Reading{Run: &Run{h, make([]tally.Cell, len(h.Plan.Cells))}, Damaged: slices.Clone(problems.Damaged), Strangers: slices.Clone(problems.Strangers)}
	places, plans := map[*plan.Plan][]int{}, map[string]*plan.Plan{}
	for _, s := range sources {
		cells, err := places[s.Plan], error(nil)
		if s.Stream != h.Stream {
			err = fmt.Errorf("its random streams are version %d, not %d", s.Stream, h.Stream)
		} else if cells == nil {
			cells, err = s.Plan.Within(h.Plan)
		}
		if places[s.Plan] = cells; err != nil {
			r.Strangers = append(r.Strangers, Problem{s.path, fmt.Errorf("%s has other results: %w", s.path, err)})
			continue
		}
		if len(s.Plan.Rows) < len(h.Plan.Rows) {
			if s.Done > 0 {
				r.Outdated = append(r.Outdated, s.path)
			}
			continue
		}
		run, err := read(s.path, plans)
		if err == nil && run.id != s.id {
			err = fs.ErrNotExist // it has been replaced
		} else if err == nil {
			r.add(s.path, run, cells)
		}
		if err = r.note(s.path, err); err != nil {
			return nil, err
		}
	}
	return r, nil
}

func (r *Reading) add(path string, run *Run, cells []int) {
	doubled := false
	for i := range run.Cells {
		from, to := &run.Cells[i], &r.Cells[cells[i]]
		if fresh := from.Done.Less(to.Done).Count(); fresh < from.Done.Count() {
			doubled, r.overlaps = true, r.overlaps || fresh > 0
			continue
		}
		if from.Rows != nil && !slices.Equal(run.Plan.Rows, r.Plan.Rows) {
			rows := make([]tally.Tally, len(from.Rows))
			for j, row := range run.Plan.Rows {
				rows[slices.Index(r.Plan.Rows, row)] = from.Rows[j]
			}
			from.Rows = rows
		}
		to.Merge(from)
		to.Pack()
		*from = tally.Cell{}
	}
	if r.Files = append(r.Files, path); doubled {
		r.Doubled = append(r.Doubled, path)
	}
}

// PlanOf returns the plan of a run folder, or nil.
func PlanOf(dir string) *plan.Plan {
	sources, _ := new(Reading).list([]string{dir})
	if sources == nil {
		return nil
	}
	return widest(sources).Plan
}
