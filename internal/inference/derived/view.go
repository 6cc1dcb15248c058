package derived

import (
	"errors"
	"fmt"
	"slices"

	"mcrun/internal/input/sample"
	"mcrun/internal/numeric/kernel"
	"mcrun/internal/numeric/linalg"
	"mcrun/internal/stored/tally"
)

var errTooFew = errors.New("too few rows are left once the lags and leads are taken")

// A view is the last derived sample.
type view struct {
	sample sample.Sample
	spaces [][]float64 // for the sample's own columns, in a panel
}

// Apply returns the derived sample, in space that the next call reuses. It takes every row of the data, lags or not.
// Of those that it keeps, the first so many are the model's own lags.
func (t *Table) Apply(data *sample.Sample, lags, leastRows int) (*sample.Sample, error) {
	t.sample = sample.Sample{Names: t.names, Columns: t.sample.Columns[:0], Lags: lags}
	rows := len(data.Columns[0]) - t.Back - t.Ahead
	if t.panel != nil {
		if err := t.panel.read(data, t.entries); err != nil {
			return nil, err
		}
		rows = len(t.panel.kept)
	}
	if rows < lags+leastRows {
		return nil, errTooFew
	}
	if t.spaces == nil {
		t.spaces = make([][]float64, t.own)
	}
	for j := range t.own {
		t.sample.Columns = append(t.sample.Columns, t.shifted(&t.spaces[j], data, Shift{Column: j}, rows))
	}
	for i, d := range t.entries {
		if d.program == nil {
			d.values = t.shifted(&d.space, data, d.Shift, rows)
		} else if err := d.compute(rows, lags); err != nil {
			return nil, fmt.Errorf("%w: %s", err, t.names[t.own+i])
		}
		t.sample.Columns = append(t.sample.Columns, d.values)
	}
	return &t.sample, nil
}

func (t *Table) shifted(space *[]float64, data *sample.Sample, s Shift, rows int) []float64 {
	if t.panel == nil && s.Column != trend {
		return data.Columns[s.Column][t.Back-s.Lag:][:rows]
	}
	*space = linalg.Resize(*space, rows)
	if t.panel != nil {
		t.panel.shift(*space, data, s)
		return *space
	}
	for row := range *space {
		(*space)[row] = float64(row + 1 - s.Lag)
	}
	return *space
}

var (
	errValue = errors.New("a column of the model is not finite")
	errLag   = errors.New("a column of the model is not finite among its lags, which a process takes from its burn-in")
)

func (d *entry) compute(rows, lags int) error {
	d.program.Load(rows)
	d.values = d.program.Values(0)
	row := slices.IndexFunc(d.values, func(x float64) bool { return x-x != 0 })
	switch {
	case row < 0:
		return nil
	case row < lags:
		return errLag
	}
	return tally.RowError{Err: errValue, Row: row - lags}
}

// KeepsRows reports whether the derived columns are only lags and a trend, in one series.
func (t *Table) KeepsRows() bool {
	computes := slices.ContainsFunc(t.entries, func(d *entry) bool { return d.program != nil })
	return t.panel == nil && t.Ahead == 0 && !computes
}

// Batch returns the derived samples of a batch whose lags reach Back. The table KeepsRows.
func (t *Table) Batch(b *sample.Batch) *sample.Batch {
	view := &sample.Batch{Width: b.Width, Rows: b.Rows}
	for _, column := range b.Columns[:t.own] {
		view.Columns = append(view.Columns, column[b.Lags*b.Width:])
	}
	for _, d := range t.entries {
		if d.Column != trend {
			view.Columns = append(view.Columns, b.Columns[d.Column][(b.Lags-d.Lag)*b.Width:])
			continue
		}
		numbers := kernel.Alloc[float64](b.Rows * b.Width)
		for at := range numbers {
			numbers[at] = float64(at/b.Width + 1 - d.Lag)
		}
		view.Columns = append(view.Columns, numbers)
	}
	return view
}
