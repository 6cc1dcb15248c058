package recursion

import (
	"mcrun/internal/draws/lanes"
	"mcrun/internal/input/sample"
	"mcrun/internal/numeric/kernel"
)

// A batch is Draw across replications: each of its numbers is a row of a slab.
type batch struct {
	*Linear
	*sample.Batch
	order         int         // p, the rows of start in each series
	before        int         // the periods that are drawn before the sample's n
	series        [][]float64 // the start, oldest first; the periods before; and the n rows
	early, errors []float64
}

// Batches returns a function that draws the batch, or nil if that is too narrow or too large.
func (p *Linear) Batches(dst *sample.Batch) func(sample.Span) {
	b := &batch{Linear: p, Batch: dst, order: len(p.Coefficients)}
	if p.factor != nil {
		b.before = p.burnIn + dst.Lags
	}
	lead := max(b.order+b.before, dst.Lags)
	if dst.Width == 1 || !dst.Holds(2*p.Variables*(lead+dst.Rows)) {
		return nil
	}
	dst.Columns = nil
	for i := range p.Variables {
		slab := lanes.Slab(lead+dst.Rows, dst.Width)
		kernel.Fill(slab, p.ifObserved(i, p.start))
		b.series = append(b.series, slab[(lead-b.before-b.order)*dst.Width:])
		dst.Columns = append(dst.Columns, slab[(lead-dst.Lags)*dst.Width:][:(dst.Lags+dst.Rows)*dst.Width])
	}
	dst.Columns = dst.Columns[:p.Observed()]
	b.early = lanes.Slab(len(p.state)+b.before*p.Observed(), dst.Width)
	b.errors = lanes.Slab(dst.Rows*p.Observed(), dst.Width)
	fillEarly := p.Errors.Filler(lanes.Streams{Width: dst.Width, Part: 0}, len(p.state))
	fillErrors := p.Errors.Filler(lanes.Streams{Width: dst.Width, Part: lanes.Whole}, 0)
	return func(span sample.Span) {
		if p.factor != nil {
			fillEarly(b.early, b.before*p.Observed(), span)
			b.begin()
			b.advance(b.order, b.before, b.early[len(p.state)*dst.Width:])
		}
		fillErrors(b.errors, dst.Rows*p.Observed(), span)
		b.advance(b.order+b.before, dst.Rows, b.errors)
		b.check()
	}
}

func row(slab []float64, t int) []float64 { return slab[t*kernel.Lanes:][:kernel.Lanes] }

// begin draws the stationary start.
func (b *batch) begin() {
	size := len(b.state)
	for i := range size {
		y := row(b.series[i%b.Variables], b.order-1-i/b.Variables)
		clear(y)
		for j, factor := range b.factor[i*size:][:i+1] {
			kernel.AddScaled(y, factor, row(b.early, j))
		}
		for l := range y {
			y[l] += b.ifObserved(i%b.Variables, b.start)
		}
	}
}

// advance finds so many periods from the row first on.
func (b *batch) advance(first, periods int, errors []float64) {
	m, shocks := b.Variables, b.Observed()
	for t := first; t < first+periods; t++ {
		for i, series := range b.series {
			y := row(series, t)
			kernel.Fill(y, b.ifObserved(i, b.Constant))
			for j := range min(i+1, shocks) {
				kernel.AddScaled(y, b.Impact[i*m+j], row(errors, (t-first)*shocks+j))
			}
			for l, a := range b.Coefficients {
				for j, lagged := range b.series {
					kernel.AddScaled(y, a[i*m+j], row(lagged, t-1-l))
				}
			}
		}
	}
}

// check reads only the last period, to which a value that is not finite is passed on.
func (b *batch) check() {
	for l := range b.Drawn {
		b.Drawn[l] = true
		for _, series := range b.series {
			y := row(series, b.order+b.before+b.Rows-1)[l]
			b.Drawn[l] = b.Drawn[l] && y-y == 0
		}
	}
}
