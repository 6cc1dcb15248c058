package store

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"slices"

	"mcrun/internal/stored/plan"
	"mcrun/internal/stored/tally"
	"mcrun/internal/support/version"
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

// Open reads one run folder, finished or not. It fails only if nothing in it can be read, or it mixes experiments.
func Open(dir string) (*Reading, error) {
	r, err := Gather(nil, dir)
	if err == nil && r.Strangers != nil {
		return nil, r.Strangers[0].Err
	}
	return r, err
}

// Gather reads run folders under a plan. If that is nil, it takes the widest plan that extends the first file's.
// Other processes may be at work in them: it then has each one's replications as of some moment during the call.
func Gather(p *plan.Plan, dirs ...string) (r *Reading, err error) {
	for _, dir := range dirs {
		if !IsRun(dir) {
			return nil, fmt.Errorf("%s is not a run folder: it has no %s", dir, CountsFile)
		}
	}
	for range 3 { // only a compaction, which moves parts into the counts, is a reason to start again
		before := statCounts(dirs)
		r, err = gather(p, dirs)
		if err != nil || slices.EqualFunc(before, statCounts(dirs), unchanged) {
			break
		}
	}
	return r, err
}

func gather(p *plan.Plan, dirs []string) (*Reading, error) {
	plans := map[string]*plan.Plan{}
	all, err := readHeaders(dirs, plans)
	if err != nil {
		return nil, err
	}
	header := Header{Plan: p, Stream: version.Streams}
	if p == nil {
		header, err = widest(all)
		if err != nil {
			return nil, err
		}
	}
	// The largest files go first, so that a finished copy of a shard wins over the start of one.
	slices.SortStableFunc(all, func(a, b series) int { return cmp.Compare(b.files[0].Done, a.files[0].Done) })
	r, err := take(header, all, plans)
	if err != nil || !r.overlaps {
		return r, err
	}
	// An earlier merge may hold only the start of a shard; try the compacted files last.
	var partsFirst, compacted []series
	for _, s := range all {
		if s.name == CountsFile {
			compacted = append(compacted, s)
		} else {
			partsFirst = append(partsFirst, s)
		}
	}
	other, err := take(header, append(partsFirst, compacted...), plans)
	if err != nil || other.Count() > r.Count() {
		return other, err
	}
	return r, nil
}

// widest returns the header with the widest plan that extends the first. If none can be read, it says why.
func widest(all []series) (h Header, err error) {
	size := func(p *plan.Plan) []int { return []int{len(p.Cells) * len(p.Rows), p.Replications} }
	for _, s := range all {
		for _, f := range s.files {
			switch {
			case f.problem != nil:
				if err == nil || errors.Is(f.problem, errNewer) {
					err = f.problem
				}
			case h.Plan == nil:
				h = f.Header
			case f.Stream == h.Stream && slices.Compare(size(f.Plan), size(h.Plan)) > 0:
				if _, err := h.Plan.Within(f.Plan); err == nil {
					h = f.Header
				}
			}
		}
	}
	if h.Plan == nil {
		return h, cmp.Or(err, fs.ErrNotExist)
	}
	return h, nil
}

// take merges the series one at a time, so its memory does not grow with their number.
func take(h Header, all []series, plans map[string]*plan.Plan) (*Reading, error) {
	r := &Reading{Run: NewRun(h.Plan)}
	r.Stream, r.Version, r.Versions = h.Stream, cmp.Or(h.Version, version.Program), nil
	places := map[*plan.Plan][]int{}
	for _, s := range all {
		s, err := s.read(plans, true)
		if err != nil {
			return nil, err
		}
		for _, f := range s.files {
			r.consider(f, places)
		}
	}
	return r, nil
}

// consider adds a file, or notes why not. For each plan seen so far, places has its cells' places in the reading.
func (r *Reading) consider(f source, places map[*plan.Plan][]int) {
	if errors.Is(f.problem, ErrDamaged) {
		r.Damaged = append(r.Damaged, Problem{f.path, f.problem})
		return
	} else if f.problem != nil {
		r.Strangers = append(r.Strangers, Problem{f.path, f.problem})
		return
	}
	var err error
	if f.Stream != r.Stream {
		err = fmt.Errorf("its random streams are version %d, not %d", f.Stream, r.Stream)
	} else if places[f.Plan] == nil {
		places[f.Plan], err = f.Plan.Within(r.Plan)
	}
	switch {
	case err != nil:
		r.Strangers = append(r.Strangers, Problem{f.path, fmt.Errorf("%s has other results: %w", f.path, err)})
	case len(f.Plan.Rows) >= len(r.Plan.Rows):
		r.add(f.path, &f.Run, places[f.Plan])
	case f.Done > 0:
		r.Outdated = append(r.Outdated, f.path)
	}
}

func (r *Reading) add(path string, run *Run, cells []int) {
	doubled, counted := false, false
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
		if from.Rows != nil && !counted {
			counted, r.Versions = true, version.Union(r.Versions, run.Versions)
		}
		to.Merge(from)
		to.Pack()
		*from = tally.Cell{}
	}
	r.Files = append(r.Files, path)
	if doubled {
		r.Doubled = append(r.Doubled, path)
	}
}

// PlanOf returns the plan of a run folder, or nil if it is not one.
func PlanOf(dir string) (*plan.Plan, error) {
	if !IsRun(dir) {
		return nil, nil
	}
	all, err := readHeaders([]string{dir}, map[string]*plan.Plan{})
	if err != nil {
		return nil, err
	}
	h, err := widest(all)
	return h.Plan, err
}

// Corrections returns a warning for each later correction that may change the counts which are stored.
func (r *Run) Corrections() []string {
	var cells []int
	for i, cell := range r.Cells {
		if cell.Rows != nil {
			cells = append(cells, i)
		}
	}
	return r.Plan.Corrections(r.Versions, cells)
}
