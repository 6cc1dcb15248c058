package dgp

import (
	"slices"

	"mcrun/dgp/internal/system"
	"mcrun/internal/input/sample"
	"mcrun/internal/numeric/expr"
)

// Batches returns a function that draws the batch, with the bits that Draw gives, or nil if it cannot.
func (p *formula) Batches(b *sample.Batch) func(sample.Span) {
	s := system.New(b, p.shape())
	if s == nil {
		return nil
	}
	values := map[string]*expr.Node{}
	if slices.ContainsFunc(p.equations, func(e *equation) bool { return slices.Contains(e.reads, reading{name: "i"}) }) {
		values["i"] = s.Given(func(t int) float64 { return float64(t + 1) })
	}
	for j, v := range p.variables {
		if v == p.group {
			values[v.name] = s.SetGiven(j, p.groupOf)
		} else if v.data != nil {
			values[v.name] = s.SetGiven(j, func(t int) float64 { return v.data[t] })
		}
	}
	for i, e := range p.equations {
		var inputs []*expr.Node
		for _, r := range e.reads {
			input := values[r.name]
			if r.lag > 0 {
				input = s.Lag(slices.Index(p.variables, p.find(r.name)), r.lag)
			}
			inputs = append(inputs, input)
		}
		outputs := expr.Substitute(e.outputs, e.inputs, inputs)
		column := slices.Index(p.variables, e.left)
		if e.family == nil {
			values[e.left.name] = s.Set(column, outputs[0])
			continue
		}
		d := system.Draw{Family: e.family, A: outputs[0], B: outputs[1], Part: i, Fixed: e.fixed, PerGroup: e.perGroup}
		if e.drawnInput != nil {
			d.Then = func(x *expr.Node) *expr.Node {
				return expr.Substitute(outputs[2:], []*expr.Node{e.drawnInput}, []*expr.Node{x})[0].Sub(x.Sub(x))
			}
		}
		values[e.left.name] = s.SetDraw(column, d)
	}
	return s.Draw
}

func (p *formula) shape() system.Shape {
	shape := system.Shape{BurnIn: p.burnIn}
	for _, v := range p.variables {
		shape.Starts = append(shape.Starts, v.start)
	}
	for _, l := range p.lagged {
		shape.LongestLag = max(shape.LongestLag, l.by)
	}
	if p.groups > 0 {
		shape.GroupSize = p.n / p.groups
	}
	if slices.ContainsFunc(p.equations, func(e *equation) bool { return e.perGroup && (!e.constant || e.drawnInput != nil) }) {
		shape.LongestLag = max(shape.LongestLag, 1)
	}
	return shape
}
