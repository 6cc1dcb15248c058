package sim

import (
	"context"
	"iter"
	"sync"
	"sync/atomic"
	"time"

	"mcrun/internal/engine/study"
	"mcrun/internal/input/interpreter"
	"mcrun/internal/stored/tally"
)

// A pool runs jobs on many workers, and hands them back in order.
type pool struct {
	study   *study.Study
	workers int
	keep    bool
	// settled says that a cell needs no more replications.
	settled func(cell int) bool
	// nanoseconds is what a replication took in the last job to end.
	nanoseconds atomic.Int64
}

// A collector takes finished jobs, on one goroutine.
type collector interface {
	collect(*job) error
	// tick is called several times a second, even while no job ends.
	tick() error
}

const (
	jobTime       = 30 * time.Millisecond
	keptPerJob    = 1 << 12 // outcomes
	jobsPerWorker = 3       // waiting to be collected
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

	queue := make(chan *job)
	order := make(chan *job, jobsPerWorker*p.workers)
	failures := make(chan error, p.workers)
	var workers sync.WaitGroup
	for range p.workers {
		workers.Go(func() {
			p.work(ctx, queue, func(err error) {
				failures <- err
				stop()
			})
		})
	}
	var dispatcher sync.WaitGroup
	dispatcher.Go(func() { p.dispatch(ctx, work, queue, order) })
	err := gather(order, overdue, c)
	finished := err == nil && ctx.Err() == nil
	stop()
	dispatcher.Wait()
	if finished { // so that their interpreters' versions are known
		workers.Wait()
	}
	if err == nil && len(failures) > 0 {
		return <-failures
	}
	return err
}

// dispatch gives each job to the collector, and then to a worker.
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

// gather collects the jobs in order, each when it is done or the run is overdue.
func gather(order <-chan *job, overdue <-chan struct{}, c collector) error {
	ticker := time.NewTicker(tickEvery)
	defer ticker.Stop()
	for j := range order {
		if err := await(j, overdue, ticker, c); err != nil {
			return err
		}
		if err := c.collect(j.take()); err != nil {
			return err
		}
	}
	return nil
}

// await lets the collector tick while it waits for a job.
func await(j *job, overdue <-chan struct{}, ticker *time.Ticker, c collector) error {
	for {
		select {
		case <-j.done:
			return nil
		case <-overdue:
			return nil
		case <-ticker.C:
			if err := c.tick(); err != nil {
				return err
			}
		}
	}
}

// cut divides the spans of work into jobs.
func (p *pool) cut(work iter.Seq2[int, tally.Range]) iter.Seq[*job] {
	return func(yield func(*job) bool) {
		for cell, span := range work {
			first := span.First
			for first <= span.Last && !p.settled(cell) {
				last := min(first+p.jobSize(span)-1, span.Last)
				j := &job{cell: cell, planned: tally.Range{First: first, Last: last}, done: make(chan struct{})}
				if !yield(j) {
					return
				}
				first = last + 1
			}
		}
	}
}

// jobSize goes by the clock, but gives every worker a share of a short span.
func (p *pool) jobSize(span tally.Range) (replications int) {
	size := 1
	if each := time.Duration(p.nanoseconds.Load()); each > 0 {
		size = min(int(jobLength(p.workers)/each), span.Count()/p.workers+1)
	}
	if p.keep {
		size = min(size, keptPerJob/len(p.study.Plan().Rows))
	}
	return max(size, 1)
}

// work ends every job that it is given, even after an error, so that nothing waits for ever. Fail must end ctx.
func (p *pool) work(ctx context.Context, queue <-chan *job, fail func(error)) {
	var cell *study.Cell
	current := -1
	rows := p.study.Plan().Rows
	host := &interpreter.Host{Pool: p.study.Scripts().Pool}
	defer host.Release()
	for j := range queue {
		if j.cell != current && ctx.Err() == nil {
			var err error
			cell, err = p.study.CellOn(host, j.cell)
			if err != nil {
				fail(err)
			}
			current = j.cell
		}
		start := time.Now()
		next := j.planned.First
		for next <= j.planned.Last && ctx.Err() == nil && !p.settled(j.cell) {
			run := cell.Next(tally.Range{First: next, Last: j.planned.Last})
			if host.Err != nil {
				fail(host.Err)
				break
			}
			j.add(rows, run, p.keep)
			next += run.Count
		}
		if next > j.planned.First { // the floor is for a coarse clock
			p.nanoseconds.Store(max(int64(time.Since(start))/int64(next-j.planned.First), 20))
		}
		close(j.done)
	}
}
