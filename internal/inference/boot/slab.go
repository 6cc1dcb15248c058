package boot

import (
	"mcrun/internal/numeric/expr"
	"mcrun/internal/numeric/kernel"
)

// takeSlab points the inputs at a slab of the loaded batch.
func (f *programFitter) takeSlab(slab int) {
	if f.program.ReadsRows(slab) {
		f.takeRows(slab)
	}
	if f.rankings != nil {
		counts := f.samples.countsOf(slab)
		for _, r := range f.rankings {
			r.find(counts)
		}
	}
	if f.samples.scheme.RandomStart {
		s := f.fit.Sample
		rows := f.samples.starts(slab)
		for _, at := range f.starts {
			kernel.Gather(at.lanes, s.Columns[at.column][s.Lags-at.lag:], rows)
		}
	}
	if f.newErrors != nil {
		f.slabNewErrors = f.newErrors[slab*kernel.Lanes:]
	}
}

func (f *programFitter) takeRows(slab int) {
	switch {
	case f.counted:
		f.slabs[0] = f.samples.weightsOf(slab)
	case !f.streams():
		for i := range f.slabs {
			f.slabs[i] = f.samples.slab(slab, i)
		}
	}
	if f.projection != nil {
		f.project(slab)
	}
	if f.clusters != nil {
		f.clusters.Take(f.slabs[0])
	}
}

// streams reports whether the program takes a slab a piece at a time.
func (f *programFitter) streams() bool {
	return f.samples.long() && !f.counted && f.clusters == nil && !f.wholeRows()
}

func (f *programFitter) runSlab(p *expr.Program, slab int) {
	switch {
	case f.counted || !p.ReadsRows(slab):
		p.Run(slab, f.samples.rows, nil)
	case f.streams():
		p.Stream(slab, f.samples.rows, func(from int) (int, []uint64) { return f.feed(slab, from) })
	default:
		p.Run(slab, f.samples.rows, f.samples.indexOf(slab))
	}
}

// feed is an [expr.Feed] for a slab.
func (f *programFitter) feed(slab, from int) (rows int, index []uint64) {
	rows = min(pieceRows, f.samples.rows-from)
	if f.source.Resampled {
		return rows, f.samples.piece(slab, from, rows)
	}
	f.slabs[0] = f.samples.errorPiece(slab, from)
	if f.projection != nil {
		f.projection.Project(from, f.slabs[0])
	}
	return rows, nil
}

func (f *programFitter) store(slab int) {
	for i := range f.targets {
		if !f.onlyStatistics() {
			copy(f.estimates[i].all[slab*kernel.Lanes:], f.program.Lanes(2*i))
		}
		copy(f.statistics[i].all[slab*kernel.Lanes:], f.program.Lanes(2*i+1))
	}
	if f.refits == nil {
		return
	}
	for j := range f.params {
		copy(f.refits.Params[j][slab*kernel.Lanes:], f.program.Lanes(2*len(f.targets)+j))
	}
}
