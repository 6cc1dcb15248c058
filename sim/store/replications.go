package store

import (
	"context"
	"strings"

	"github.com/parquet-go/parquet-go"

	"mcrun/internal/plan"
	"mcrun/internal/tally"
)

// A Log writes a row for each replication, target, method and level.
type Log struct{ w *writer }

// NewLog starts a file, which appears when it is closed.
func NewLog(path string, p *plan.Plan) (*Log, error) {
	number := parquet.Optional(double)
	w, err := newWriter(path, p, []column{
		{"replication", integer}, {"status", label}, {"truth", number}, {"estimate", number}, {"se", number},
		{"lower", number}, {"upper", number}, {"length", number}, {"statistic", number}, {"p_value", number},
		{"iterations", integer}, {"failed_draws", integer}, {"reason", label}, {"warnings", label},
	})
	return &Log{w}, err
}

// Add writes the outcomes of consecutive replications.
func (l *Log) Add(cell, first int, outcomes []tally.Outcome) error {
	w, rows := l.w, l.w.plan.Rows
	for i := range outcomes {
		o := &outcomes[i]
		w.start(cell, rows[i%len(rows)])
		w.integer(int64(first + i/len(rows)))
		w.text(o.Verdict.String())
		for _, x := range [...]float64{o.Truth, o.Estimate, o.StdErr, o.Lower, o.Upper, o.Length, o.Statistic, o.PValue} {
			w.number(x)
		}
		w.integer(int64(o.Iterations))
		w.integer(int64(o.FailedDraws))
		w.text(o.Reason)
		w.text(strings.Join(o.Warnings, "; "))
		w.endRow()
	}
	return w.err
}

// Close commits the file.
func (l *Log) Close() error { return l.w.close() }

// Discard removes the unfinished file.
func (l *Log) Discard() { _ = l.w.file.finish(context.Canceled) }
