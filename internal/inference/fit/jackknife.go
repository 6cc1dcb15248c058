package fit

import (
	"math"

	"mcrun/internal/inference/estimator"
	"mcrun/internal/input/sample"
	"mcrun/internal/numeric/expr"
	"mcrun/internal/numeric/kernel"
	"mcrun/internal/numeric/linalg"
)

// A jackknife holds each target's estimates with one row, or one cluster, left out.
type jackknife struct {
	values  [][]float64
	turn    int
	params  []float64
	program *expr.Program // the targets at params
	refit   *Fit
	sample  *sample.Sample
	rows    []int
}

// HasJackknife reports whether rows can be left out. A series cannot lose one, unless its model does that itself.
func (f *Fit) HasJackknife() bool {
	return f.Resampling.LeaveOut != nil || f.Lags == 0
}

// Jackknife returns a target's leave-one-out estimates. One whose fit fails is NaN.
func (f *Fit) Jackknife(target int) []float64 {
	j := &f.jackknife
	if j.turn == f.Turn {
		return j.values[target]
	}
	if j.program == nil {
		j.values, j.params = make([][]float64, len(f.Estimates)), make([]float64, len(f.Params))
		j.program = expr.Compile(f.Targets.ValuesAt(expr.Each(j.params, expr.Scalar))...)
	}
	var of []int
	units := f.Sample.Rows()
	if c := f.Clusters(); c != nil {
		of, units = c.Of, c.Count()
	}
	for i := range j.values {
		j.values[i] = linalg.Resize(j.values[i], units)
	}
	leaveOut := f.Resampling.LeaveOut
	for unit := range units {
		refit := leaveOut == nil || of != nil
		if !refit {
			leaveOut(j.params, unit)
			refit = f.Lags == 0 && math.IsNaN(j.params[0])
		}
		if f.Remote != nil && unit%kernel.Lanes == 0 {
			j.sendAhead(f, unit, min(unit+kernel.Lanes, units), of)
		}
		if refit {
			j.refitWithout(f, unit, of)
			continue
		}
		j.program.Load(0)
		for i := range j.values {
			j.values[i][unit] = j.program.Scalar(i)
		}
	}
	j.turn = f.Turn
	return j.values[target]
}

// without appends the other rows.
func (j *jackknife) without(rows []int, f *Fit, unit int, clusters []int) []int {
	if j.refit == nil {
		j.refit, j.sample = f.Clone(), sample.New(f.Sample.Names, 0, 0)
	}
	for t := range f.Sample.Rows() {
		if clusters == nil && t != unit || clusters != nil && clusters[t] != unit {
			rows = append(rows, t)
		}
	}
	return rows
}

// sendAhead has a remote model fit some of the samples at once. Each then has any failure of that as its own.
func (j *jackknife) sendAhead(f *Fit, first, end int, clusters []int) {
	var picks []estimator.Pick
	for unit := first; unit < end; unit++ {
		if rows := j.without(nil, f, unit, clusters); rows != nil {
			picks = append(picks, estimator.Pick{Rows: rows})
		}
	}
	_ = j.refit.Remote.Ahead(f.Sample, picks)
}

func (j *jackknife) refitWithout(f *Fit, unit int, clusters []int) {
	j.rows = j.without(j.rows[:0], f, unit, clusters)
	Pick(j.sample, f.Sample, j.rows)
	failed := len(j.rows) == 0 || j.refit.Refit(j.sample, f.Params, false) != nil
	for i, estimate := range j.refit.Estimates {
		if failed {
			estimate = math.NaN()
		}
		j.values[i][unit] = estimate
	}
}

// Pick makes dst the chosen rows of a sample that has no lags.
func Pick(dst, from *sample.Sample, rows []int) {
	for i, column := range from.Columns {
		picked := linalg.Resize(dst.Columns[i], len(rows))
		for t, row := range rows {
			picked[t] = column[row]
		}
		dst.Columns[i] = picked
	}
}
