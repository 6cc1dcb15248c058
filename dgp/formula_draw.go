package dgp

import (
	"math"

	"mcrun/dgp/stream"
	"mcrun/internal/numeric/linalg"
)

func (p *formula) Draw(s *Sample, r *stream.Stream) {
	for j, v := range p.variables {
		linalg.Fill(s.Columns[j][:s.Lags], v.start)
	}
	for i, e := range p.equations {
		if e.family != nil {
			e.family.Restart()
		}
		e.byPeriod = e.byPeriod[:0]
		if e.fixed {
			e.stream = r.Fixed().Part(i)
		} else {
			e.stream = r.Part(i)
		}
	}
	group := -1
	for at := range p.places {
		p.begin(at)
		for _, e := range p.equations {
			switch {
			case e.perPeriod && at.age < len(e.byPeriod):
				e.left.value = e.byPeriod[at.age]
			case e.perPeriod:
				e.left.value = e.evaluate()
				e.byPeriod = append(e.byPeriod, e.left.value)
			case !e.perGroup || at.group != group:
				e.left.value = e.evaluate()
			}
		}
		group = at.group
		kept := at.period > 0 || at.row >= -s.Lags && at.group == 0
		for j, v := range p.variables {
			if v.past != nil {
				v.past[at.age&(len(v.past)-1)] = v.value
			}
			if kept {
				s.Columns[j][s.Lags+at.row] = v.value
			} else if math.IsNaN(v.value - v.value) { // it is not finite
				markNotFinite(s, j)
				return
			}
		}
	}
}

// markNotFinite makes column j alone NaN, so that the engine sees what happened in the burn-in.
func markNotFinite(s *Sample, j int) {
	for _, column := range s.Columns {
		clear(column)
	}
	linalg.Fill(s.Columns[j], math.NaN())
}

// begin sets what the equations of a row start from.
func (p *formula) begin(at place) {
	p.row = float64(at.row + 1)
	if p.group != nil {
		p.group.value = float64(at.group + 1)
	}
	if p.period != nil {
		p.period.value = float64(at.period)
	}
	for _, l := range p.lagged {
		l.value = l.of.start
		if at.age >= l.by {
			l.value = l.of.past[(at.age-l.by)&(len(l.of.past)-1)]
		}
	}
	if p.file.Loaded() {
		for _, v := range p.variables {
			if v.data != nil {
				v.value = v.data[min(at.row, p.n-1)]
			}
		}
	}
}

// evaluate returns NaN for a draw whose arguments are out of range.
func (e *equation) evaluate() float64 {
	if !e.constant {
		e.program.Update()
	}
	if e.family == nil {
		return e.program.Scalar(0)
	}
	a, b := e.program.Scalar(0), e.program.Scalar(1)
	if !e.constant && !e.family.Accepts(a, b) {
		return math.NaN()
	}
	e.drawn = e.family.Draw(e.stream, a, b)
	if e.drawnInput == nil {
		return e.drawn
	}
	e.program.Update()
	return e.program.Scalar(2) - (e.drawn - e.drawn) // a draw that is not finite stays so
}
