package sim

import (
	"slices"
	"sync"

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

// add counts finished replications, unless they come too late.
func (j *job) add(rows []tally.Row, run study.Run, keep bool) {
	j.mutex.Lock()
	defer j.mutex.Unlock()
	if j.taken {
		return
	}
	run.AddTo(&j.tallies, rows)
	for i := 0; keep && i < run.Count; i++ {
		for _, o := range run.Outcomes(i) {
			o.Warnings = slices.Clone(o.Warnings)
			j.outcomes = append(j.outcomes, o)
		}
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
