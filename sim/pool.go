package sim

import (
	"context"
	"iter"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"mcrun/internal/engine/study"
	"mcrun/internal/stored/tally"
)

// A job is consecutive replications of one cell. Tallies merge exactly, so how
// the work is cut into jobs changes no result, and can follow the clock.
type job struct {
	cell    int
	planned tally.Range
	span    tally.Range // the part of that which was done: less, or nothing, if the run is stopped

	done     chan struct{}
	mutex    sync.Mutex
	taken    bool // by the collector, after which a worker adds nothing
	tallies  tally.Cell
	outcomes []tally.Outcome // if they are kept
}

// add counts a finished replication, unless it comes too late.
func (j *job) add(rows []tally.Row, outcomes []tally.Outcome, replication int, keep bool) {
	j.mutex.Lock()
	defer j.mutex.Unlock()
	if j.taken {
		return
	}
	j.tallies.Add(rows, outcomes, replication)
	for i := 0; keep && i < len(outcomes); i++ {
		o := outcomes[i]
		o.Warnings = slices.Clone(o.Warnings)
		j.outcomes = append(j.outcomes, o)
	}
}

// take ends the job with the replications that are finished.
func (j *job) take() *job {
	j.mutex.Lock()
	defer j.mutex.Unlock()
	j.taken = true
	j.span = tally.Range{First: j.planned.First, Last: j.planned.First + j.tallies.Done.Count() - 1}
	return j
}

// A pool runs jobs on many workers, and hands them back in order.
type pool struct {
	spec    *study.Study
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
	// stopGrace is how long a stopped run waits for the replications that are under way.
	stopGrace = 250 * time.Millisecond
)

var tickEvery = 100 * time.Millisecond

// jobLength grows with the workers, so that the one collector keeps up.
func jobLength(workers int) time.Duration { return jobTime * time.Duration(min(1+workers/4, 32)) }

// run does the spans of work. If ctx ends, it still collects all that was finished, and returns nil.
// It does not wait for a long replication then: that worker goes on until it ends, and its outcomes are dropped.
func (p *pool) run(ctx context.Context, work iter.Seq2[int, tally.Range], c collector) error {
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	overdue := make(chan struct{})
	context.AfterFunc(ctx, func() { time.AfterFunc(stopGrace, func() { close(overdue) }) })

	queue, order := make(chan *job), make(chan *job, jobsPerHand*p.workers)
	failures := make(chan error, p.workers)
	for range p.workers {
		go p.work(ctx, queue, func(err error) {
			failures <- err
			stop()
		})
	}
	var dispatcher sync.WaitGroup
	dispatcher.Go(func() { p.dispatch(ctx, work, queue, order) })
	err := gather(order, overdue, c)
	stop()
	dispatcher.Wait()
	if err == nil && len(failures) > 0 {
		return <-failures
	}
	return err
}

// dispatch gives each job to the collector's line, and then to a worker.
func (p *pool) dispatch(ctx context.Context, work iter.Seq2[int, tally.Range], queue, order chan<- *job) {
	defer close(queue)
	defer close(order)
	for j := range p.cut(work) {
		select {
		case order <- j:
		case <-ctx.Done():
			return
		}
		select {
		case queue <- j:
		case <-ctx.Done():
			close(j.done)
			return
		}
	}
}

func gather(order <-chan *job, overdue <-chan struct{}, c collector) (err error) {
	ticker := time.NewTicker(tickEvery)
	defer ticker.Stop()
	for j := range order {
		for waiting := true; waiting && err == nil; {
			select {
			case <-j.done:
				waiting, err = false, c.collect(j.take())
			case <-overdue:
				waiting, err = false, c.collect(j.take())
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
				last := min(first+max(size, 1)-1, span.Last)
				j := &job{cell: cell, planned: tally.Range{First: first, Last: last}, done: make(chan struct{})}
				first = last + 1
				if !yield(j) {
					return
				}
			}
		}
	}
}

// work ends every job that it is given, even after an error, so that nothing waits for ever. Fail must end ctx.
func (p *pool) work(ctx context.Context, queue <-chan *job, fail func(error)) {
	var cell *study.Cell
	current, rows := -1, p.spec.Plan().Rows
	for j := range queue {
		if j.cell != current && ctx.Err() == nil {
			var err error
			cell, err = p.spec.Cell(j.cell)
			if err != nil {
				fail(err)
			}
			current = j.cell
		}
		start, next := time.Now(), j.planned.First
		for ; next <= j.planned.Last && ctx.Err() == nil && !p.settled(j.cell); next++ {
			_, outcomes := cell.Replicate(next)
			j.add(rows, outcomes, next, p.keep)
		}
		if next > j.planned.First { // the floor is for a coarse clock
			p.pace.Store(max(int64(time.Since(start))/int64(next-j.planned.First), 100))
		}
		close(j.done)
	}
}
