package dgp

import (
	"slices"

	"mcrun/dgp/stream"
)

// Next draws the row after the sample, in a group of its own, with some columns held at given values.
func (p *formula) Next(names []string, values []float64, _ *stream.Stream) []float64 {
	hold := func(v *variable) {
		if i := slices.Index(names, v.name); i >= 0 {
			v.value = values[i]
		}
	}
	next := place{row: p.n, group: len(p.sizes), period: p.n + 1, age: p.burnIn + p.n}
	if p.panel { // it is the last group's next period
		size := p.sizes[len(p.sizes)-1]
		next = place{row: p.n, group: len(p.sizes) - 1, period: size + 1, age: p.burnIn + size}
	}
	p.begin(next)
	for _, v := range p.variables {
		hold(v)
	}
	for _, e := range p.equations {
		if !e.perGroup || !p.panel {
			e.left.value = e.evaluate()
		}
		hold(e.left)
	}
	p.next = p.next[:0]
	for _, v := range p.variables {
		p.next = append(p.next, v.value)
	}
	return p.next
}

// Confounder names a source of the held columns that also reaches the others by another way, if there is one.
// Next's row is then no draw given those columns, since holding them leaves their sources as they were.
func (p *formula) Confounder(held, others []string) string {
	apart := p.origins(others, held)
	for _, r := range p.origins(held, nil) {
		if slices.Contains(apart, r) {
			return r.name
		}
	}
	return ""
}

// origins lists the draws and the supplied columns that some columns depend on, other than through those in stop.
func (p *formula) origins(names, stop []string) (found []reading) {
	const mostLags = 100
	seen := map[reading]bool{}
	var visit func(r reading)
	visit = func(r reading) {
		if seen[r] || r.lag > mostLags || r.lag == 0 && slices.Contains(stop, r.name) {
			return
		}
		seen[r] = true
		i := slices.IndexFunc(p.equations, func(e *equation) bool { return e.left.name == r.name })
		if i < 0 {
			found = append(found, r)
			return
		}
		if p.equations[i].draws {
			found = append(found, r)
		}
		for _, next := range p.equations[i].reads {
			visit(reading{name: next.name, lag: r.lag + next.lag})
		}
	}
	for _, name := range names {
		visit(reading{name: name})
	}
	return found
}
