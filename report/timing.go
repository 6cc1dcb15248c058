package report

import (
	"slices"

	"mcrun/internal/display/table"
	"mcrun/internal/stored/store"
)

func (r *Results) timing() (table.Table, error) {
	t := table.Table{Caption: "Time for a replication, with each method run alone. This differs from run to run."}
	timing, err := store.ReadTiming(r.dir, len(r.plan.Cells))
	for _, key := range r.plan.Keys {
		t.Columns = append(t.Columns, table.Column{Head: key.Name})
	}
	t.Columns = append(t.Columns,
		table.Column{Head: "method"},
		table.Column{Head: "µs", Numeric: true},
		table.Column{Head: "share", Numeric: true},
	)
	for cell, seconds := range timing {
		total := 0.0
		for _, s := range seconds {
			total += s
		}
		for _, label := range r.distinct(method) {
			microseconds := table.Significant(1e6*seconds[label], 3)
			fraction := table.Fixed(seconds[label]/total, 3)
			t.Rows = append(t.Rows, append(slices.Clone(r.plan.Cells[cell].Values), label, microseconds, fraction))
		}
	}
	return t, err
}
