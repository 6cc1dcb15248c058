package boot

import (
	"slices"

	"mcrun/internal/inference/fit"
	"mcrun/internal/inference/symbolic"
	"mcrun/internal/input/sample"
	"mcrun/internal/numeric/expr"
	"mcrun/internal/numeric/kernel"
)

// A wholeFitter lays whole samples side by side, and fits them as a batch of replications is fitted.
// A sample on which that gives NaN goes to the loop.
type wholeFitter struct {
	*loopFitter
	batch   *sample.Batch // nil until the first samples show its size
	shared  []bool        // the columns that the scheme leaves as they are
	side    *fit.Batch
	program *expr.Program // each target's estimate and statistic
}

// mostSideBySide bounds the numbers in a sample that is fitted so.
const mostSideBySide = 1 << 17

func newWholeFitter(j *job) fitter {
	s, loop := j.samples.scheme, newLoopFitter(j)
	fixedSize := !s.ByCluster && s.Fewer == nil && len(j.fit.Sample.Columns)*j.fit.Sample.Rows() <= mostSideBySide
	written := j.statistic == None || j.statistic == Plain || j.statistic == Wald ||
		j.statistic == Stated && j.formula.Writes()
	hasColumns := true
	if s.Errors != nil && s.Replaces == nil && !s.Recursive && j.fit.Resampling.Response != nil {
		_, hasColumns = j.fit.Resampling.Response()
	}
	if !j.fit.FitsSideBySide() || !fixedSize || !written || !hasColumns || j.joint || j.refits != nil {
		return loop
	}
	return &wholeFitter{loopFitter: loop}
}

func (f *wholeFitter) compile() {
	from := f.fit.Sample
	f.batch = &sample.Batch{Width: kernel.Lanes, Lags: from.Lags, Rows: from.Rows()}
	f.shared = nil
	replaced := f.samples.scheme.Replaces
	for j := range from.Columns {
		width := kernel.Lanes
		f.shared = append(f.shared, replaced != nil && !slices.Contains(replaced, j))
		if f.shared[j] {
			width = 1
		}
		f.batch.Columns = append(f.batch.Columns, kernel.Alloc[float64]((from.Lags+from.Rows())*width))
	}
	samples := symbolic.NewSamples(f.batch)
	samples.Shared = f.shared
	f.side = fit.NewBatch(samples, len(f.params))
	estimates := f.side.Estimates(f.fit)
	var outputs []node
	for i, target := range f.targets {
		e, centre := estimates[target], expr.Variable(&f.centres[i])
		switch f.statistic {
		case Stated:
			statistic := f.formula.Write(e, centre, 0)[0]
			outputs = append(outputs, statistic, statistic)
		case Wald:
			outputs = append(outputs, e.Value, e.Value.Sub(centre).Div(e.StdErr))
		default:
			outputs = append(outputs, e.Value, e.Value)
		}
	}
	f.program = expr.CompileBatch(outputs...)
}

func (f *wholeFitter) begin() {
	f.loopFitter.begin()
	from := f.fit.Sample
	if f.batch == nil || f.batch.Rows != from.Rows() {
		f.compile()
	}
	for j, shared := range f.shared {
		if shared {
			copy(f.batch.Columns[j], from.Columns[j])
		}
	}
	f.side.Load()
	f.program.Load(from.Rows())
	f.program.Update()
}

var everyLane = slices.Repeat([]bool{true}, kernel.Lanes)

func (f *wholeFitter) fitSlabs(first, count int) {
	for slab := first; slab < first+count && slab*kernel.Lanes < f.samples.wanted; slab++ {
		from := slab * kernel.Lanes
		lanes := min(kernel.Lanes, f.samples.wanted-from)
		f.fill(slab, lanes)
		f.side.Iterate(everyLane[:lanes])
		f.program.Forget(0)
		f.program.Run(0, f.batch.Rows, nil)
		for i := range f.targets {
			copy(f.estimates[i].all[from:], f.program.Lanes(2*i))
			copy(f.statistics[i].all[from:], f.program.Lanes(2*i+1))
		}
		if f.finite(from, from+lanes) {
			continue
		}
		for draw := from; draw < from+lanes; draw++ {
			if !f.finite(draw, draw+1) {
				f.completeDraw(draw)
			}
		}
	}
}

// fill gives the batch a slab's samples.
func (f *wholeFitter) fill(slab, lanes int) {
	replaced := f.samples.scheme.Replaces
	for i, column := range replaced {
		copy(f.batch.Columns[column], f.samples.slab(slab, i))
	}
	for lane := 0; replaced == nil && lane < lanes; lane++ {
		f.build(slab*kernel.Lanes + lane)
		f.batch.Set(lane, f.sample)
	}
}
