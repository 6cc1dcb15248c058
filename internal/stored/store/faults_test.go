package store

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"mcrun/internal/stored/plan"
	"mcrun/internal/stored/tally"
)

// These tests stand in for NFS, Windows and running shards by replacing the calls of [system].

var onePlan = &plan.Plan{
	Name: "one", Replications: 1_000_000, Cells: []plan.Cell{{}},
	Rows: []tally.Row{{Target: "t", Method: "m", Level: 0.95}},
}

func restoreSystem(t *testing.T) {
	saved := system
	t.Cleanup(func() { system = saved })
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// counted returns a run with so many replications from the first.
func counted(first, count int) *Run {
	r := NewRun(onePlan)
	for n := first; n < first+count; n++ {
		r.Cells[0].Add(onePlan.Rows, []tally.Outcome{{}}, n)
	}
	return r
}

// A mockShard saves as a running one does: it writes all its work to a new part, and removes the old one.
type mockShard struct {
	names       *Namer
	first, done int
	part        string
}

func newMockShard(t *testing.T, dir string, i, n int) *mockShard {
	names, err := NewNamer(dir, i, n)
	must(t, err)
	s := &mockShard{names: names, first: i * 1000}
	s.save(t)
	return s
}

func (s *mockShard) save(t *testing.T) {
	old := s.part
	s.part = s.names.Counts()
	s.done++
	must(t, counted(s.first, s.done).Write(s.part))
	Remove(old)
}

// Every part is replaced twice in the time that it takes to open them all.
func TestReadingKeepsUpWithRunningShards(t *testing.T) {
	restoreSystem(t)
	count := 200
	if testing.Short() {
		count = 40
	}
	dir := t.TempDir()
	must(t, Mark(dir, onePlan))
	var shards []*mockShard
	for i := 1; i <= count; i++ {
		shards = append(shards, newMockShard(t, dir, i, count))
	}
	opened, open := 0, system.open
	system.open = func(path string) (readable, error) {
		opened++
		shards[opened*7%count].save(t)
		shards[(opened*7+count/2)%count].save(t)
		return open(path)
	}
	r, err := Open(dir)
	must(t, err)
	if len(r.Cells[0].Done) != count || r.Doubled != nil || r.Damaged != nil {
		t.Errorf("of %d shards it has %v; doubled %v, damaged %v", count, r.Cells[0].Done, r.Doubled, r.Damaged)
	}
	if opened > 5*count {
		t.Errorf("it opened %d files for %d shards", opened, count)
	}
}

func TestACompactionDuringAReadingLosesNothing(t *testing.T) {
	restoreSystem(t)
	open := system.open
	for moment := 1; moment <= 8; moment++ {
		system.open = open
		dir := t.TempDir()
		must(t, counted(1, 5).Write(filepath.Join(dir, CountsFile)))
		for i := 1; i <= 3; i++ {
			newMockShard(t, dir, i, 3)
		}
		whole, err := Open(dir)
		must(t, err)
		opened := 0
		system.open = func(path string) (readable, error) {
			opened++
			if opened == moment {
				must(t, whole.Compact(dir))
			}
			return open(path)
		}
		r, err := Open(dir)
		must(t, err)
		if r.Count() != 8 {
			t.Errorf("with a compaction at file %d, it has %v", moment, r.Cells[0].Done)
		}
	}
}

// A failingFile gives an error on the reads for which fail does.
type failingFile struct {
	readable
	fail func() error
}

func (f failingFile) ReadAt(p []byte, offset int64) (int, error) {
	if err := f.fail(); err != nil {
		return 0, &fs.PathError{Op: "read", Path: "file", Err: err}
	}
	return f.readable.ReadAt(p, offset)
}

func failReads(fail func(path string) error) {
	system.open = func(path string) (readable, error) {
		f, err := os.Open(path)
		return failingFile{f, func() error { return fail(path) }}, err
	}
}

func TestAReadErrorIsNotDamage(t *testing.T) {
	restoreSystem(t)
	dir := t.TempDir()
	must(t, counted(1, 5).Write(filepath.Join(dir, CountsFile)))
	newMockShard(t, dir, 1, 1)
	for _, errno := range []syscall.Errno{syscall.EIO, syscall.ESTALE} {
		for failing := 1; ; failing++ {
			reads := 0
			failReads(func(string) error {
				reads++
				if reads == failing {
					return errno
				}
				return nil
			})
			_, err := Gather(onePlan, dir)
			if reads < failing && failing > 4 {
				break
			}
			if !errors.Is(err, errno) || errors.Is(err, ErrDamaged) {
				t.Fatalf("%v on read %d gave %v", errno, failing, err)
			}
		}
	}
}

func TestAListingErrorIsNotAnEmptyFolder(t *testing.T) {
	restoreSystem(t)
	dir := t.TempDir()
	newMockShard(t, dir, 1, 1)
	system.readDir = func(string) ([]fs.DirEntry, error) { return nil, syscall.EIO }
	_, errOpen := Open(dir)
	_, errPlan := PlanOf(dir)
	_, errStages := Stages(dir, 10)
	_, errKept := IndexKept(onePlan, dir)
	for i, err := range []error{errOpen, errPlan, errStages, errKept} {
		if !errors.Is(err, syscall.EIO) {
			t.Errorf("call %d gave %v", i, err)
		}
	}
}

// NFS says ESTALE of an open file that another machine has removed.
func TestAStalePartThatWasReplacedIsFollowed(t *testing.T) {
	restoreSystem(t)
	dir := t.TempDir()
	shard := newMockShard(t, dir, 1, 1)
	first := shard.part
	failReads(func(path string) error {
		if path != first {
			return nil
		}
		if shard.part == first {
			shard.save(t)
		}
		return syscall.ESTALE
	})
	r, err := Open(dir)
	must(t, err)
	if r.Count() != 2 {
		t.Errorf("it has %v", r.Cells[0].Done)
	}
}

func TestWindowsIsAskedAgainForAFileInUse(t *testing.T) {
	restoreSystem(t)
	const accessDenied, sharingViolation, diskFull = syscall.Errno(5), syscall.Errno(32), syscall.Errno(112)
	for _, c := range []struct {
		windows  bool
		errno    syscall.Errno
		failures int
		succeeds bool
	}{
		{true, accessDenied, 4, true},
		{true, sharingViolation, 4, true},
		{true, sharingViolation, 1000, false},
		{true, diskFull, 1, false},
		{false, syscall.EIO, 1, false}, // which has the number of accessDenied
	} {
		dir, calls := t.TempDir(), 0
		path := filepath.Join(dir, "file")
		must(t, os.WriteFile(path, []byte("old"), 0o666))
		system.windows = c.windows
		system.rename = func(from, to string) error {
			calls++
			if calls <= c.failures {
				return &os.LinkError{Op: "rename", Old: from, New: to, Err: c.errno}
			}
			return os.Rename(from, to)
		}
		err := WriteFile(path, []byte("new"))
		text, _ := os.ReadFile(path)
		entries, _ := os.ReadDir(dir)
		if (err == nil) != c.succeeds || (string(text) == "new") != c.succeeds || len(entries) != 1 {
			t.Errorf("%+v: got %v, %q and %v", c, err, text, entries)
		}
	}
}

func TestAFileOfTheLongestNameIsWritten(t *testing.T) {
	must(t, WriteFile(filepath.Join(t.TempDir(), strings.Repeat("x", 255)), nil))
}

func TestOnlyVersionsWhoseCountsAreTakenAreNamed(t *testing.T) {
	dir := t.TempDir()
	names, err := NewNamer(dir, 0, 0)
	must(t, err)
	for _, part := range []struct {
		versions     string
		first, count int
	}{{"0.10.0", 1, 9}, {"0.1.0 0.9.0", 10, 5}, {"0.3.0", 2, 3}, {"0.4.0", 1, 0}} {
		r := counted(part.first, part.count)
		r.Versions = strings.Fields(part.versions)
		must(t, r.Write(names.Counts()))
	}
	for range 2 {
		r, err := Open(dir)
		must(t, err)
		if got := fmt.Sprint(r.Versions); got != "[0.1.0 0.9.0 0.10.0]" {
			t.Errorf("got %s", got)
		}
		must(t, r.Compact(dir))
	}
}
