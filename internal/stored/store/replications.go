package store

import (
	"context"
	"strings"

	"github.com/parquet-go/parquet-go"

	"mcrun/internal/stored/plan"
	"mcrun/internal/stored/tally"
)

// A Log writes a row for each replication, target, method and level.
type Log struct{ w *writer }

var numberNames = [...]string{"truth", "estimate", "se", "lower", "upper", "length", "statistic", "p_value"}

func numbers(o *tally.Outcome) [len(numberNames)]*float64 {
	return [...]*float64{&o.Truth, &o.Estimate, &o.StdErr, &o.Lower, &o.Upper, &o.Length, &o.Statistic, &o.PValue}
}

// NewLog starts a file, which appears when it is closed.
func NewLog(path string, p *plan.Plan) (*Log, error) {
	columns := []column{{"replication", integer}, {"status", label}}
	for _, name := range numberNames {
		columns = append(columns, column{name, parquet.Optional(double)})
	}
	columns = append(columns,
		column{"iterations", integer},
		column{"failed_draws", integer},
		column{"reason", label},
		column{"warnings", label},
	)
	w, err := newWriter(path, p, columns, 1<<16)
	if err != nil {
		return nil, err
	}
	return &Log{w}, nil
}

// Add writes the outcomes of consecutive replications.
func (l *Log) Add(cell, first int, outcomes []tally.Outcome) error {
	w, rows := l.w, l.w.plan.Rows
	for i := range outcomes {
		o := &outcomes[i]
		w.start(cell, rows[i%len(rows)])
		w.integer(int64(first + i/len(rows)))
		w.text(o.Verdict.String())
		for _, x := range numbers(o) {
			w.number(*x)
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
