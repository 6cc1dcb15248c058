package suite

import (
	"math"
	"slices"

	"mcrun/internal/inference/fit"
	"mcrun/internal/inference/interval"
	"mcrun/internal/inference/setup"
	"mcrun/internal/inference/symbolic"
	"mcrun/internal/input/sample"
	"mcrun/internal/numeric/expr"
	"mcrun/internal/numeric/kernel"
	"mcrun/internal/stored/tally"
)

// A Batch applies to 32 replications at once the rules that can be written as expressions.
// Whether a rule is applied so to a sample depends on nothing but the two, and a lane's bits on no other lane.
type Batch struct {
	// Rows has the outcomes of the last Run, for each of the suite's.
	Rows []tally.Batch
	// Whole says which lanes have an outcome in every row.
	Whole [kernel.Lanes]bool

	suite   *Suite
	samples *sample.Batch
	fit     *fit.Batch
	program *expr.Program
}

// writer returns nil unless a batch can give the row's outcomes.
func (r row) writer() interval.Writer {
	w, writes := r.method.(interval.Writer)
	if r.test != nil {
		w, writes = r.test.(interval.Writer)
	}
	if !writes || r.members != nil || !w.Writes() || !r.fit.FitsSideBySide() {
		return nil
	}
	if r.test != nil && r.target != fit.Joint && r.fit.Targets.Fixed(r.target) {
		return nil
	}
	return w
}

// Batches reports whether a batch can give some row's outcomes.
func (s *Suite) Batches() bool {
	return slices.ContainsFunc(s.layout(), func(r row) bool { return r.writer() != nil })
}

// NewBatch returns one for samples whose truths do not vary. With a label, it has only that method's rows.
func (s *Suite) NewBatch(samples *sample.Batch, truths []float64, label string) *Batch {
	b := &Batch{suite: s, samples: samples, Rows: make([]tally.Batch, len(s.layout()))}
	b.fit = fit.NewBatch(symbolic.NewSamples(samples), len(s.Fits[0].Params))
	estimates := map[*setup.SharedFit][]symbolic.Estimate{}
	var outputs []*expr.Node
	var places []*[]float64
	output := func(place *[]float64, value *expr.Node) {
		if value != nil {
			places, outputs = append(places, place), append(outputs, value)
		}
	}
	for i, r := range s.layout() {
		out := &b.Rows[i]
		out.Truth, out.Null = math.NaN(), math.NaN()
		if r.writer() == nil || label != "" && r.label != label {
			continue
		}
		if estimates[r.fit] == nil {
			estimates[r.fit] = b.fit.Estimates(r.fit.Fit)
		}
		e, w := r.write(out, estimates[r.fit], truths)
		output(&out.Estimates, e.Value)
		output(&out.StdErrs, e.StdErr)
		output(&out.Lowers, w.Lower)
		output(&out.Uppers, w.Upper)
		output(&out.Statistics, w.Statistic)
		output(&out.PValues, w.P)
	}
	b.program = expr.CompileBatch(outputs...)
	for i, place := range places {
		*place = b.program.Lanes(i)
	}
	b.program.Load(samples.Rows)
	b.program.Update()
	return b
}

// write returns a row's estimate and result, and sets what all its outcomes have in common.
func (r row) write(out *tally.Batch, all []symbolic.Estimate, truths []float64) (symbolic.Estimate, interval.Written) {
	var nulls []*expr.Node
	for target, null := range truths {
		if r.nulls != nil {
			null = r.nulls[target]
		}
		if r.target == target {
			out.Truth, out.Null = truths[target], null
		}
		if r.target == target || r.target == fit.Joint {
			nulls = append(nulls, expr.Const(null))
		}
	}
	if r.target == fit.Joint {
		e := all[len(all)-1]
		return e, r.writer().Write(e, nulls, r.level)
	}
	e := all[r.target]
	if r.fit.Targets.Fixed(r.target) {
		out.Warning = tally.Fixed
		limit := e.Value.Sub(e.StdErr.Add(e.Value.Sub(e.Value))) // NaN, unless the fit is sound and the value finite
		return e, interval.Written{Lower: limit, Upper: limit}
	}
	return e, r.writer().Write(e, nulls, r.level)
}

// Run judges so many lanes of the samples that the batch now holds.
func (b *Batch) Run(count int) {
	drawn := b.samples.Drawn[:count]
	b.fit.Iterate(drawn)
	b.program.Forget(0)
	b.program.Run(0, b.samples.Rows, nil)
	b.Whole = b.samples.Drawn
	for i, r := range b.suite.layout() {
		out := &b.Rows[i]
		switch {
		case r.members != nil:
			b.judgePaths(out, r.members)
		case out.PValues != nil:
			judgeTests(out, r.level)
		case out.Estimates != nil:
			judgeIntervals(out)
		}
		for l, isDrawn := range drawn {
			if !isDrawn || out.Verdicts[l] == tally.Failure {
				out.Verdicts[l], b.Whole[l] = tally.Failure, false
			}
		}
	}
}

func judgeIntervals(out *tally.Batch) {
	lowers, uppers, stdErrs := out.Lowers[:kernel.Lanes], out.Uppers[:kernel.Lanes], out.StdErrs[:kernel.Lanes]
	least, most := interval.Around(out.Truth)
	for l := range out.Verdicts {
		verdict := tally.Covers
		if most < lowers[l] {
			verdict = tally.LiesAbove
		}
		if least > uppers[l] {
			verdict = tally.LiesBelow
		}
		out.Verdicts[l] = verdict
	}
	for l := range out.Verdicts {
		if !(lowers[l] <= uppers[l] && stdErrs[l] >= 0) {
			out.Verdicts[l] = tally.Failure
		}
	}
}

func judgeTests(out *tally.Batch, level float64) {
	for l, p := range out.PValues {
		switch {
		case !(p >= 0 && out.Lowers[l] <= out.Uppers[l]):
			out.Verdicts[l] = tally.Failure
		case interval.Rejects(p, level):
			out.Verdicts[l] = tally.Excludes
		default:
			out.Verdicts[l] = tally.Covers
		}
	}
}

// judgePaths is judgePath for the lanes in which every member has an outcome.
func (b *Batch) judgePaths(out *tally.Batch, members []int) {
	for l := range out.Verdicts {
		out.Verdicts[l] = tally.Covers
		for _, i := range members {
			verdict := b.Rows[i].Verdicts[l]
			if verdict == tally.Failure {
				out.Verdicts[l] = tally.Failure
				break
			}
			if verdict != tally.Covers {
				out.Verdicts[l] = tally.Excludes
			}
		}
	}
}

// A Lane is one replication of a batch. Its zero value has no outcomes.
type Lane struct {
	Batch *Batch
	Lane  int
}

// Outcome sets o to a row's, and reports whether there is one.
func (l Lane) Outcome(o *tally.Outcome, row int) bool {
	if l.Batch == nil || l.Batch.Rows[row].Verdicts[l.Lane] == tally.Failure {
		return false
	}
	l.Batch.Rows[row].Outcome(o, l.Lane)
	return true
}
