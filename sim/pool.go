package sim

import (
	"context"
	"iter"
	"slices"
	"sync/atomic"
	"time"

	"golang.org/x/sync/errgroup"

	"mcrun/experiment"
	"mcrun/internal/tally"
)

// A job is consecutive replications of one cell. Tallies merge exactly, so how
// the work is cut into jobs changes no result, and can follow the clock.
type job struct {
	cell int
	span tally.Range

	done     chan struct{}
	tallies  tally.Cell
	outcomes []tally.Outcome // if they are kept
}

// A pool runs jobs on many workers, and hands them back in order.
type pool struct {
	spec    *experiment.Spec
	workers int
	keep    bool
	// pace is the nanoseconds that a replication took in the last job to end.
	pace atomic.Int64
}

const (
	jobTime     = 30 * time.Millisecond
	keptPerJob  = 1 << 12 // outcomes
	jobsPerHand = 3       // waiting to be collected, for each worker
)

// run does the spans of work and calls collect for each job, in order, on one goroutine.
func (p *pool) run(ctx context.Context, work iter.Seq2[int, tally.Range], collect func(*job) error) error {
	group, ctx := errgroup.WithContext(ctx)
	queue, order := make(chan *job), make(chan *job, jobsPerHand*p.workers)
	group.Go(func() error {
		defer close(queue)
		defer close(order)
		for j := range p.cut(work) {
			for _, to := range []chan *job{order, queue} {
				select {
				case to <- j:
				case <-ctx.Done():
					return ctx.Err()
				}
			}
		}
		return nil
	})
	for range p.workers {
		group.Go(func() error { return p.work(ctx, queue) })
	}
	group.Go(func() error {
		for j := range order {
			select {
			case <-j.done:
				if err := collect(j); err != nil {
					return err
				}
			case <-ctx.Done():
				return ctx.Err()
			}
		}
		return nil
	})
	return group.Wait()
}

// cut sizes jobs to take about jobTime, but gives every worker a share of a short span.
func (p *pool) cut(work iter.Seq2[int, tally.Range]) iter.Seq[*job] {
	return func(yield func(*job) bool) {
		for cell, span := range work {
			for first := span.First; first <= span.Last; {
				size := 1
				if pace := p.pace.Load(); pace > 0 {
					size = min(int(int64(jobTime)/pace), span.Count()/p.workers+1)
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

func (p *pool) work(ctx context.Context, queue <-chan *job) (err error) {
	var cell *experiment.Cell
	current := -1
	for j := range queue {
		if j.cell != current {
			if cell, err = p.spec.Cell(j.cell); err != nil {
				return err
			}
			current = j.cell
		}
		start := time.Now()
		for replication := j.span.First; replication <= j.span.Last; replication++ {
			if err := ctx.Err(); err != nil {
				return err
			}
			_, outcomes := cell.Replicate(replication)
			j.tallies.Add(outcomes, replication)
			for i := 0; p.keep && i < len(outcomes); i++ {
				o := outcomes[i]
				o.Warnings = slices.Clone(o.Warnings)
				j.outcomes = append(j.outcomes, o)
			}
		}
		// The floor keeps jobs from growing without limit where the clock is coarse.
		p.pace.Store(max(int64(time.Since(start))/int64(j.span.Count()), 100))
		close(j.done)
	}
	return nil
}
