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
	p.begin(p.burnIn+p.n, p.n)
	for _, v := range p.variables {
		hold(v)
	}
	for _, e := range p.equations {
		e.left.value = e.evaluate()
		hold(e.left)
	}
	p.next = p.next[:0]
	for _, v := range p.variables {
		p.next = append(p.next, v.value)
	}
	return p.next
}

// A reading is a column, or i, so many rows back.
type reading struct {
	name string
	lag  int
}

// Confounder names a source of the held columns that also reaches the others by another way, if there is one.
// Next's row is then no draw given those columns, since holding them leaves their sources as they were.
func (p *formula) Confounder(held, others []string) string {
	const mostLags = 100
	sources := func(names []string, stop []string) (found []reading) {
		seen := map[reading]bool{}
		var visit func(r reading)
		visit = func(r reading) {
			if seen[r] || r.lag > mostLags || r.lag == 0 && slices.Contains(stop, r.name) {
				return
			}
			seen[r] = true
			i := slices.IndexFunc(p.equations, func(e *equation) bool { return e.left.name == r.name })
			if i < 0 || p.equations[i].draws {
				found = append(found, r)
			}
			for j := 0; i >= 0 && j < len(p.equations[i].reads); j++ {
				next := p.equations[i].reads[j]
				visit(reading{next.name, r.lag + next.lag})
			}
		}
		for _, name := range names {
			visit(reading{name: name})
		}
		return found
	}
	apart := sources(others, held)
	for _, r := range sources(held, nil) {
		if slices.Contains(apart, r) {
			return r.name
		}
	}
	return ""
}
