package dgp

import (
	"slices"
	"sync"

	"mcrun/dgp/internal/system"
	"mcrun/internal/input/sample"
	"mcrun/internal/numeric/expr"
	"mcrun/internal/numeric/kernel"
)

// Batches returns a function that draws the batch, with the bits that Draw gives, or nil if it cannot.
func (p *formula) Batches(b *sample.Batch) func(sample.Span) {
	if slices.ContainsFunc(
		p.equations,
		func(e *equation) bool { return e.perPeriod && (!e.constant || e.drawnInput != nil) },
	) {
		return nil
	}
	if !p.panel || p.burnIn == 0 {
		return p.system(b, p.burnIn)
	}
	// Each group's burn-in is drawn as rows of a longer sample, and then left out.
	long := &sample.Batch{Width: b.Width, Rows: p.n + p.groups*p.burnIn}
	draw := p.system(long, 0)
	if draw == nil || b.Lags > 0 {
		return nil
	}
	b.Columns = nil
	for range long.Columns {
		b.Columns = append(b.Columns, kernel.Alloc[float64](b.Rows*b.Width))
	}
	return func(span sample.Span) {
		draw(span)
		b.Drawn = long.Drawn
		for j, from := range long.Columns {
			to := b.Columns[j]
			for _, size := range p.sizes {
				from = from[p.burnIn*b.Width:]
				copied := copy(to, from[:size*b.Width])
				from, to = from[copied:], to[copied:]
			}
		}
	}
}

// system is Batches for a batch whose steps start with so many that are no rows of it.
func (p *formula) system(b *sample.Batch, burnIn int) func(sample.Span) {
	s := system.New(b, p.shape(burnIn))
	if s == nil {
		return nil
	}
	var places []place
	of := func(value func(place) int) func(t int) float64 {
		if places == nil {
			places = slices.Collect(p.places)
		}
		return func(t int) float64 { return float64(value(places[t+burnIn])) }
	}
	values := map[string]*expr.Node{}
	if slices.ContainsFunc(
		p.equations,
		func(e *equation) bool { return slices.Contains(e.reads, reading{name: "i"}) },
	) {
		values["i"] = s.Given(of(func(at place) int { return at.row + 1 }))
	}
	for j, v := range p.variables {
		switch {
		case v == p.group:
			values[v.name] = s.SetGiven(j, of(func(at place) int { return at.group + 1 }))
		case v == p.period:
			values[v.name] = s.SetGiven(j, of(func(at place) int { return at.period }))
		case v.data != nil:
			values[v.name] = s.SetGiven(j, func(t int) float64 { return v.data[t] })
		}
	}
	age := sync.OnceValue(func() *expr.Node { return s.Given(of(func(at place) int { return at.age })) })
	for i, e := range p.equations {
		var inputs []*expr.Node
		for _, r := range e.reads {
			input := values[r.name]
			if r.lag > 0 {
				input = s.Lag(slices.Index(p.variables, p.find(r.name)), r.lag)
			}
			if r.lag > 0 && p.panel {
				input = age().Less(expr.Const(float64(r.lag))).If(expr.Const(p.find(r.name).start), input)
			}
			inputs = append(inputs, input)
		}
		outputs := expr.Substitute(e.outputs, e.inputs, inputs)
		column := slices.Index(p.variables, e.left)
		if e.family == nil {
			values[e.left.name] = s.Set(column, outputs[0])
			continue
		}
		d := system.Draw{Family: e.family, A: outputs[0], B: outputs[1], Part: i, Fixed: e.fixed}
		if e.perGroup {
			d.Unit = of(func(at place) int { return at.group })
		} else if e.perPeriod {
			d.Unit = of(func(at place) int { return at.age })
		}
		if e.drawnInput != nil {
			d.Then = func(x *expr.Node) *expr.Node {
				return expr.Substitute(outputs[2:], []*expr.Node{e.drawnInput}, []*expr.Node{x})[0].Sub(x.Sub(x))
			}
		}
		values[e.left.name] = s.SetDraw(column, d)
	}
	return s.Draw
}

func (p *formula) shape(burnIn int) system.Shape {
	shape := system.Shape{BurnIn: burnIn}
	for _, v := range p.variables {
		shape.Starts = append(shape.Starts, v.start)
	}
	for _, l := range p.lagged {
		shape.LongestLag = max(shape.LongestLag, l.by)
	}
	if slices.ContainsFunc(
		p.equations,
		func(e *equation) bool { return e.perGroup && (!e.constant || e.drawnInput != nil) },
	) {
		shape.LongestLag = max(shape.LongestLag, 1)
	}
	return shape
}
