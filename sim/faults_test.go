package sim

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"testing"

	"mcrun/dgp"
	"mcrun/dgp/stream"
	"mcrun/internal/engine/runfolder"
	"mcrun/internal/stored/store"
)

// A folder in a file's place opens, and fails when it is read.
func TestAReadErrorStopsARunAndSetsNothingAside(t *testing.T) {
	s := parse(t, mixed, "replications=2")
	dir := run(t, s, "", Options{})
	counts := filepath.Join(dir, store.CountsFile)
	if err := errors.Join(os.Remove(counts), os.Mkdir(counts, 0o777)); err != nil {
		t.Fatal(err)
	}
	for _, err := range []error{
		Run(t.Context(), s, dir, Options{}),
		Run(t.Context(), s, dir, Options{Shard: 1, Shards: 2}),
		Merge(dir, []string{dir}, nil),
	} {
		if !store.Unreadable(err) || errors.Is(err, store.ErrDamaged) || runfolder.Exists(filepath.Join(dir, "old-1")) {
			t.Errorf("got %v", err)
		}
	}
}

// A stalling process draws 40 samples, and then calls stall before each further one.
type stalling struct{ drawn int }

var stall func()

func init() { dgp.Register("stalling", "", func(dgp.Keys, int) dgp.Process { return &stalling{} }) }

func (*stalling) Columns() []string            { return []string{"x"} }
func (*stalling) Truth(string) (float64, bool) { return 0, true }

func (p *stalling) Draw(s *dgp.Sample, r *stream.Stream) {
	p.drawn++
	if p.drawn > 40 {
		stall()
	}
	for i := range s.Columns[0] {
		s.Columns[0][i] = r.Normal()
	}
}

func TestCancellingDoesNotWaitForALongReplication(t *testing.T) {
	s := parse(t, `replications = 100
seed = 1
dgp = { kind = "stalling", n = 5 }
model = { kind = "statistic", target = "mean(x)" }
method = [{ kind = "percentile", draws = 39 }]`) // which takes one sample at a time
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	stall = func() {
		cancel()
		<-t.Context().Done()
	}
	dir := t.TempDir()
	if err := Run(ctx, s, dir, Options{Workers: 1, KeepReplications: true}); !errors.Is(err, ErrUnfinished) {
		t.Fatalf("got %v", err)
	}
	r := open(t, dir)
	kept, err := store.IndexKept(r.Plan, dir)
	if err != nil || r.Cells[0].Done.String() != "1-40" || kept.Done(0).String() != "1-40" {
		t.Errorf("%v are counted and %v kept; %v", r.Cells[0].Done, kept.Done(0), err)
	}
}
