package sim

import (
	"cmp"
	"context"
	"time"

	"mcrun/internal/engine/study"
	"mcrun/internal/stored/store"
	"mcrun/internal/stored/tally"
)

// timeMethods runs each method alone on the first replications of each cell, so
// that work which methods share is charged to every one that needs it.
func timeMethods(ctx context.Context, spec *study.Study) (store.Timing, error) {
	p := spec.Plan()
	budget := min(200*time.Millisecond, 20*time.Second/time.Duration(len(p.Cells)))
	timing := make(store.Timing, len(p.Cells))
	for i := range p.Cells {
		cell, err := spec.Cell(i)
		if err := cmp.Or(err, ctx.Err()); err != nil {
			return nil, err
		}
		timing[i] = timeCell(cell, p.Replications, budget)
	}
	return timing, nil
}

// timeCell returns each method's mean seconds, over as many replications as the budget allows and at least one.
func timeCell(cell *study.Cell, replications int, budget time.Duration) map[string]float64 {
	cell.Replicate(replications) // the first allocates
	seconds := map[string]float64{}
	start := time.Now()
	n := 0
	for n == 0 || n < replications && time.Since(start) < budget {
		n += cell.Time(seconds, tally.Range{First: n + 1, Last: replications})
	}
	for label := range seconds {
		seconds[label] /= float64(n)
	}
	return seconds
}
