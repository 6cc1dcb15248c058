package boot

import (
	"cmp"
	"math"
	"slices"

	"mcrun/internal/inference/estimator"
	"mcrun/internal/inference/fit"
	"mcrun/internal/inference/sandwich"
	"mcrun/internal/input/sample"
	"mcrun/internal/numeric/kernel"
	"mcrun/internal/numeric/linalg"
)

// A loopFitter builds each sample in turn, and hands it to a copy of the model.
type loopFitter struct {
	*job
	refit   *fit.Fit
	sample  *sample.Sample
	errors  [][]float64
	copied  bool
	members [][]int // the rows of each cluster
	picked  estimator.Pick
	lost    error // the end of a remote model's process, which costs every draw
}

func newLoopFitter(j *job) *loopFitter { return &loopFitter{job: j, refit: j.fit.Clone()} }

func (f *loopFitter) begin() { f.copied, f.lost = false, nil }

func (f *loopFitter) end() {
	for i := 0; f.lost != nil && i < len(f.targets); i++ {
		for _, d := range []*Draws{&f.estimates[i], &f.statistics[i]} {
			d.clear()
			d.Cause = f.lost
		}
	}
}

// prepare copies the fitted sample.
func (f *loopFitter) prepare() {
	s := f.fit.Sample
	if f.sample == nil || f.samples.scheme.Errors != nil && f.sample.Rows() != s.Rows() {
		f.sample = sample.New(s.Names, s.Rows(), s.Lags)
		f.errors = linalg.Columns(f.samples.equations, s.Rows())
	}
	for i, column := range s.Columns {
		copy(f.sample.Columns[i], column)
	}
	if m := f.refit.Moments; m != nil && !f.samples.scheme.Uncentred {
		m.Follow(f.fit.Model)
	}
	if selection := f.refit.Selection; selection != nil && !f.samples.scheme.Reselects {
		order, _ := f.fit.Selection.Chosen()
		selection.Hold(order)
	}
	if f.samples.scheme.ByCluster {
		f.members = f.fit.Clusters().Members()
	}
	f.copied = true
}

func (f *loopFitter) fitSlabs(first, count int) {
	end := min((first+count)*kernel.Lanes, f.samples.wanted)
	for draw := first * kernel.Lanes; draw < end && f.lost == nil; draw++ {
		if f.refit.Remote != nil && f.samples.scheme.Rows != nil && draw%kernel.Lanes == 0 {
			f.sendAhead(draw, min(draw+kernel.Lanes, end))
		}
		f.fitDraw(draw)
	}
}

// sendAhead has a remote model fit the samples of a slab at once.
func (f *loopFitter) sendAhead(first, end int) {
	if !f.copied {
		f.prepare()
	}
	index, picks := f.samples.indexOf(first/kernel.Lanes), make([]estimator.Pick, end-first)
	for lane := range picks {
		f.list(&picks[lane], index[lane:])
	}
	f.lost = f.refit.Remote.Ahead(f.fit.Sample, picks)
}

// build makes f.sample one of the loaded batch's samples.
func (f *loopFitter) build(draw int) {
	if !f.copied {
		f.prepare()
	}
	slab, lane := draw/kernel.Lanes, draw%kernel.Lanes
	if index := f.samples.indexOf(slab); index != nil {
		f.pick(index[lane:])
		return
	}
	for i, errors := range f.errors {
		f.samples.errorsOf(errors, draw, i, f.members)
	}
	if replaced := f.samples.scheme.Replaces; replaced != nil {
		for i, column := range replaced {
			copy(f.sample.Columns[column], f.errors[i])
		}
		return
	}
	if f.samples.scheme.RandomStart {
		row := f.samples.starts(slab)[lane]
		for i, from := range f.fit.Sample.Columns {
			copy(f.sample.Columns[i][:f.sample.Lags], from[row:])
		}
	}
	if f.samples.scheme.Recursive {
		f.fit.Resampling.Recurse(f.sample, f.params, f.errors)
		return
	}
	f.fit.Resampling.Rebuild(f.sample, f.params, f.errors)
	if f.statistic == Stated && f.fit.Resampling.Response != nil { // which may read the column itself
		if column, plain := f.fit.Resampling.Response(); plain {
			copy(f.sample.Columns[column][f.sample.Lags:], f.sample.Column(sample.Rebuilt))
		}
	}
}

// list sets p to the rows, or the whole clusters, that a lane of the index names. A cluster drawn twice counts as two.
func (f *loopFitter) list(p *estimator.Pick, index []uint64) {
	p.Rows, p.Clusters = p.Rows[:0], p.Clusters[:0]
	for t := range f.samples.rows {
		unit := int(index[t*kernel.Lanes])
		if f.members == nil {
			p.Rows = append(p.Rows, unit)
			continue
		}
		for _, row := range f.members[unit] {
			p.Rows, p.Clusters = append(p.Rows, row), append(p.Clusters, float64(t))
		}
	}
}

func (f *loopFitter) pick(index []uint64) {
	f.list(&f.picked, index)
	fit.Pick(f.sample, f.fit.Sample, f.picked.Rows)
	if f.members != nil {
		copy(sandwich.NewLabels(f.sample), f.picked.Clusters)
	}
}

func (f *loopFitter) fitDraw(draw int) {
	for i := range f.targets {
		f.estimates[i].all[draw], f.statistics[i].all[draw] = math.NaN(), math.NaN()
	}
	f.completeDraw(draw)
}

// completeDraw fits a sample, and fills in those of its numbers that are not finite. So no target changes another's.
func (f *loopFitter) completeDraw(draw int) {
	f.build(draw)
	err := f.refit.Refit(f.sample, f.params, f.statistic != None)
	if f.refit.Remote != nil {
		f.noteWarnings(f.refit.Remote.Warnings())
	}
	if f.refits != nil && err == nil {
		for j := range f.params {
			f.refits.Params[j][draw] = f.refit.Params[j]
		}
	}
	for i, target := range f.targets {
		if err := cmp.Or(err, f.refit.Check(target)); err != nil {
			f.estimates[i].noteCause(draw, err)
			f.statistics[i].noteCause(draw, err)
			continue
		}
		estimate := f.refit.Estimates[target]
		if f.fit.Targets.Predicts(target) {
			estimate -= f.newErrors[draw]
		}
		if !fit.Finite(f.estimates[i].all[draw]) {
			f.estimates[i].all[draw] = estimate
		}
		if !fit.Finite(f.statistics[i].all[draw]) && (i == 0 || !f.joint) {
			f.statistics[i].all[draw] = f.statisticOf(i, estimate)
		}
	}
}

// statisticOf returns the statistic of the sample last fitted, for one of the job's targets.
func (f *loopFitter) statisticOf(i int, estimate float64) float64 {
	target, nulls := f.targets[i], f.centres[i:i+1]
	if f.joint {
		target, nulls = fit.Joint, f.centres
	}
	switch {
	case f.refits != nil:
		return f.refit.StdErrs[target]
	case f.statistic == Stated:
		results, err := f.formula.Evaluate(f.refit, target, nulls[0], math.NaN())
		if err != nil {
			return math.NaN()
		}
		return max(-math.MaxFloat64, min(results[0], math.MaxFloat64)) // an infinite one counts as extreme
	case f.statistic == J:
		j, _ := f.refit.Moments.Overidentification()
		return j
	case f.statistic.Restricted():
		if f.refit.Check(target) != nil {
			return math.NaN()
		}
		p, err := f.refit.Under(target, nulls)
		if err != nil {
			return math.NaN()
		}
		if f.statistic == LM {
			return p.LM
		}
		return f.refit.Restriction(max(target, 0)).SignedRoot(p)
	case f.joint:
		return f.refit.JointWald(nulls)
	}
	return (estimate - nulls[0]) / f.refit.StdErrs[target]
}

func (f *loopFitter) noteWarnings(warnings []string) {
	const most = 3
	for i := range f.targets {
		for _, d := range []*Draws{&f.estimates[i], &f.statistics[i]} {
			for _, text := range warnings {
				if len(d.Warnings) < most && !slices.Contains(d.Warnings, text) {
					d.Warnings = append(d.Warnings, text)
				}
			}
		}
	}
}
