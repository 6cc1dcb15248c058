package sim

import (
	"context"
	"iter"
	"slices"
	"sync/atomic"
	"time"

	"golang.org/x/sync/errgroup"

	"mcrun/internal/link"
	"mcrun/internal/tally"
)

// A job is consecutive replications of one cell. Tallies merge exactly, so how
// the work is cut into jobs changes no result, and can follow the clock.
type job struct {
	cell int
	span tally.Range // shortened, perhaps to nothing, if the run is stopped

	done     chan struct{}
	tallies  tally.Cell
	outcomes []tally.Outcome // if they are kept
}

// A pool runs jobs on many workers, and hands them back in order.
type pool struct {
	spec    link.Experiment
	workers int
	keep    bool
	// settled says that a cell needs no more replications.
	settled func(cell int) bool
	// pace is the nanoseconds that a replication took in the last job to end.
	pace atomic.Int64
}

// A collector takes finished jobs, on one goroutine.
type collector interface {
	collect(*job) error
	// tick is called several times a second, even while no job ends.
	tick() error
}

const (
	jobTime     = 30 * time.Millisecond
	keptPerJob  = 1 << 12 // outcomes
	jobsPerHand = 3       // waiting to be collected, for each worker
)

var tickEvery = 100 * time.Millisecond

// jobLength grows with the workers, so that the one collector keeps up.
func jobLength(workers int) time.Duration { return jobTime * time.Duration(min(1+workers/4, 32)) }

// run does the spans of work. If ctx ends, it still collects all that was finished, and returns nil.
func (p *pool) run(ctx context.Context, work iter.Seq2[int, tally.Range], c collector) error {
	group, broken := errgroup.WithContext(context.Background())
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	context.AfterFunc(broken, stop)
	queue, order := make(chan *job), make(chan *job, jobsPerHand*p.workers)
	group.Go(func() error {
		defer close(queue)
		defer close(order)
		for j := range p.cut(work) {
			select {
			case order <- j:
				queue <- j
			case <-ctx.Done():
			}
			if ctx.Err() != nil {
				break
			}
		}
		return nil
	})
	for range p.workers {
		group.Go(func() error { return p.work(ctx, stop, queue) })
	}
	group.Go(func() error { return gather(order, c) })
	return group.Wait()
}

func gather(order <-chan *job, c collector) (err error) {
	ticker := time.NewTicker(tickEvery)
	defer ticker.Stop()
	for j := range order {
		for waiting := true; waiting && err == nil; {
			select {
			case <-j.done:
				waiting, err = false, c.collect(j)
			case <-ticker.C:
				err = c.tick()
			}
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// cut sizes jobs by the clock, but gives every worker a share of a short span.
func (p *pool) cut(work iter.Seq2[int, tally.Range]) iter.Seq[*job] {
	length := int64(jobLength(p.workers))
	return func(yield func(*job) bool) {
		for cell, span := range work {
			for first := span.First; first <= span.Last && !p.settled(cell); {
				size := 1
				if pace := p.pace.Load(); pace > 0 {
					size = min(int(length/pace), span.Count()/p.workers+1)
				}
				if p.keep {
					size = min(size, keptPerJob/len(p.spec.Plan().Rows))
				}
				j := &job{cell: cell, span: tally.Range{First: first, Last: min(first+max(size, 1)-1, span.Last)}, done: make(chan struct{})}
				if first = j.span.Last + 1; !yield(j) {
					return
				}
			}
		}
	}
}

// work ends every job that it is given, even after an error, so that nothing waits for ever.
func (p *pool) work(ctx context.Context, stop func(), queue <-chan *job) (err error) {
	var cell link.Cell
	current := -1
	for j := range queue {
		if j.cell != current && ctx.Err() == nil {
			if cell, err = p.spec.Cell(j.cell); err != nil {
				stop()
			}
			current = j.cell
		}
		start, next := time.Now(), j.span.First
		for ; next <= j.span.Last && ctx.Err() == nil && !p.settled(j.cell); next++ {
			_, outcomes := cell.Replicate(next)
			j.tallies.Add(p.spec.Plan().Rows, outcomes, next)
			for i := 0; p.keep && i < len(outcomes); i++ {
				o := outcomes[i]
				o.Warnings = slices.Clone(o.Warnings)
				j.outcomes = append(j.outcomes, o)
			}
		}
		if j.span.Last = next - 1; j.span.Count() > 0 { // the floor is for a coarse clock
			p.pace.Store(max(int64(time.Since(start))/int64(j.span.Count()), 100))
		}
		close(j.done)
	}
	return err
}
