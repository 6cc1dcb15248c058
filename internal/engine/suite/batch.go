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
	fits    []*fit.Batch // by model
	rejects [][]float64  // by row, of a test that gives its own verdict
	program *expr.Program
}

// writer returns nil unless a batch can give the row's outcomes.
func (r row) writer() interval.Writer {
	w, writes := r.method.(interval.Writer)
	if r.test != nil {
		w, writes = r.test.(interval.Writer)
	}
	if !writes || r.members != nil || !w.Writes() || !r.fit.FitsSideBySide() || !r.model.batches() {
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

// NewBatch returns one for these samples. With a label, it has only that method's rows.
func (s *Suite) NewBatch(samples *sample.Batch, label string) *Batch {
	rows := len(s.layout())
	b := &Batch{suite: s, samples: samples, Rows: make([]tally.Batch, rows), rejects: make([][]float64, rows)}
	plain, views := symbolic.NewSamples(samples), map[*Model]*symbolic.Samples{}
	for _, m := range s.Models {
		views[m] = plain
		if m.Series.Derives() && m.batches() {
			views[m] = symbolic.NewSamples(m.Series.Batch(samples))
		}
		b.fits = append(b.fits, fit.NewBatch(views[m], len(m.Fits[0].Params)))
	}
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
		out.Truth, out.Null, out.Test = math.NaN(), math.NaN(), r.test != nil
		if r.writer() == nil || label != "" && r.name() != label {
			continue
		}
		if estimates[r.fit] == nil {
			estimates[r.fit] = b.fits[slices.Index(s.Models, r.model)].Estimates(r.fit.Fit)
		}
		truths := r.model.truthsOf(views[r.model])
		e, w := r.write(out, estimates[r.fit], truths)
		if r.target != fit.Joint && r.model.varying.has(r.target) {
			output(&out.Truths, truths[r.target])
			if r.test != nil && r.nulls == nil {
				output(&out.Nulls, truths[r.target])
			}
		}
		output(&out.Estimates, e.Value)
		if r.target != fit.Joint && r.fit.HasStdErr(r.target) {
			output(&out.StdErrs, e.StdErr)
		}
		output(&out.Freedoms, w.Freedom)
		output(&out.Lowers, w.Lower)
		output(&out.Uppers, w.Upper)
		output(&out.Statistics, w.Statistic)
		output(&out.PValues, w.P)
		output(&b.rejects[i], w.Rejects)
	}
	b.program = expr.CompileBatch(outputs...)
	for i, place := range places {
		*place = b.program.Lanes(i)
	}
	b.program.Load(samples.Rows)
	b.program.Update()
	return b
}

// truthsOf returns each target's in a batch.
func (m *Model) truthsOf(samples *symbolic.Samples) (truths []*expr.Node) {
	for target, x := range m.Truths {
		truth := expr.Const(x)
		if m.varying.has(target) {
			from, to := m.varying.inputs.InBatch(samples)
			truth = expr.Substitute(m.varying.nodes[target:target+1], from, to)[0]
		}
		truths = append(truths, truth)
	}
	return truths
}

// write returns a row's estimate and result, and sets what all its outcomes have in common.
func (r row) write(
	out *tally.Batch,
	all []symbolic.Estimate,
	truths []*expr.Node,
) (symbolic.Estimate, interval.Written) {
	nulls := slices.Clone(truths)
	for target, null := range r.nulls {
		nulls[target] = expr.Const(null)
	}
	if r.target == fit.Joint {
		e := all[len(all)-1]
		return e, r.writer().Write(e, nulls, r.level)
	}
	out.Truth, _ = truths[r.target].Constant()
	out.Null, _ = nulls[r.target].Constant()
	e := all[r.target]
	if r.fit.Targets.Fixed(r.target) {
		out.Warning = tally.Fixed
		limit := e.Value.Sub(e.StdErr.Add(e.Value.Sub(e.Value))) // NaN, unless the fit is sound and the value finite
		return e, interval.Written{Lower: limit, Upper: limit}
	}
	return e, r.writer().Write(e, nulls[r.target:r.target+1], r.level)
}

// Run judges so many lanes of the samples that the batch now holds.
func (b *Batch) Run(count int) {
	drawn := b.samples.Drawn[:count]
	for _, f := range b.fits {
		f.Iterate(drawn)
	}
	b.program.Forget(0)
	b.program.Run(0, b.samples.Rows, nil)
	b.Whole = b.samples.Drawn
	for i, r := range b.suite.layout() {
		out := &b.Rows[i]
		switch {
		case r.members != nil:
			b.judgePaths(out, r)
		case out.PValues != nil || b.rejects[i] != nil:
			judgeTests(out, b.rejects[i], r.level)
		case out.Estimates != nil:
			judgeIntervals(out)
		}
		dropUnless(out, out.Estimates, -math.MaxFloat64, math.MaxFloat64)
		dropUnless(out, out.StdErrs, 0, math.MaxFloat64)
		dropUnless(out, out.Freedoms, math.SmallestNonzeroFloat64, math.MaxFloat64)
		dropUnless(out, out.Truths, -math.MaxFloat64, math.MaxFloat64)
		for l, isDrawn := range drawn {
			if !isDrawn || out.Verdicts[l] == tally.Failure {
				out.Verdicts[l], b.Whole[l] = tally.Failure, false
			}
		}
	}
}

// dropUnless leaves a lane with no outcome unless its value, if there are any, is in a range.
func dropUnless(out *tally.Batch, lanes []float64, least, most float64) {
	for l, x := range lanes {
		if !(x >= least && x <= most) {
			out.Verdicts[l] = tally.Failure
		}
	}
}

func judgeIntervals(out *tally.Batch) {
	lowers, uppers, truth := out.Lowers[:kernel.Lanes], out.Uppers[:kernel.Lanes], out.Truth
	for l := range out.Verdicts {
		if out.Truths != nil {
			truth = out.Truths[l]
		}
		length := uppers[l] - lowers[l]
		least, most := interval.Around(truth, out.Estimates[l])
		verdict := tally.Covers
		if most < lowers[l] {
			verdict = tally.LiesAbove
		}
		if least > uppers[l] {
			verdict = tally.LiesBelow
		}
		if !(length >= 0) {
			verdict = tally.Failure
		}
		out.Verdicts[l] = verdict
	}
}

func judgeTests(out *tally.Batch, rejects []float64, level float64) {
	for l := range out.Verdicts {
		out.Verdicts[l] = tally.Covers
		if rejects != nil && rejects[l] != 0 || rejects == nil && interval.Rejects(out.PValues[l], level) {
			out.Verdicts[l] = tally.Excludes
		}
		if out.Lowers != nil && !(out.Lowers[l] <= out.Uppers[l]) {
			out.Verdicts[l] = tally.Failure
		}
	}
	dropUnless(out, out.PValues, 0, 1)
	dropUnless(out, out.Statistics, math.Inf(-1), math.Inf(1))
	dropUnless(out, rejects, math.Inf(-1), math.Inf(1))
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
