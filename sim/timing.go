package sim

import (
	"cmp"
	"context"
	"time"

	"mcrun/internal/engine/study"
	"mcrun/internal/stored/store"
)

// timeMethods runs each method alone on the first replications of each cell, so
// that work which methods share is charged to every one that needs it.
func timeMethods(ctx context.Context, spec *study.Study) (store.Timing, error) {
	p := spec.Plan()
	budget := min(200*time.Millisecond, 20*time.Second/time.Duration(len(p.Cells)))
	timing := make(store.Timing, len(p.Cells))
	for i := range p.Cells {
		cell, err := spec.Cell(i)
		if err = cmp.Or(err, ctx.Err()); err != nil {
			return nil, err
		}
		cell.Replicate(1) // warms it
		seconds, n := map[string]float64{}, 0
		for start := time.Now(); n == 0 || n < p.Replications && time.Since(start) < budget; n++ {
			cell.Time(seconds, n+1)
		}
		for label := range seconds {
			seconds[label] /= float64(n)
		}
		timing[i] = seconds
	}
	return timing, nil
}
