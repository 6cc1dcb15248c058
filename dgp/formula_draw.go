package dgp

import (
	"math"

	"mcrun/dgp/stream"
	"mcrun/internal/numeric/linalg"
)

// Draw gives the burn-in the row numbers up to 0, and counts it to the first group.
func (p *formula) Draw(s *Sample, r *stream.Stream) {
	for j, v := range p.variables {
		linalg.Fill(v.past, v.start)
		linalg.Fill(s.Columns[j][:s.Lags], v.start)
	}
	for i, e := range p.equations {
		if e.family != nil {
			e.family.Restart()
		}
		if e.fixed {
			e.stream = r.Fixed().Part(i)
		} else {
			e.stream = r.Part(i)
		}
	}
	for step := range p.burnIn + p.n {
		t := step - p.burnIn
		newGroup := p.begin(step, t)
		for _, e := range p.equations {
			if !e.perGroup || newGroup {
				e.left.value = e.evaluate()
			}
		}
		for j, v := range p.variables {
			if v.past != nil {
				v.past[step&(len(v.past)-1)] = v.value
			}
			if t >= -s.Lags {
				s.Columns[j][s.Lags+t] = v.value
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
func (p *formula) begin(step, t int) (newGroup bool) {
	newGroup = step == 0
	p.row = float64(t + 1)
	if p.group != nil {
		p.group.value = p.groupOf(t)
		newGroup = newGroup || t > 0 && t%(p.n/p.groups) == 0
	}
	for _, l := range p.lagged {
		l.value = l.of.past[(step-l.by)&(len(l.of.past)-1)]
	}
	if p.file.Loaded() {
		for _, v := range p.variables {
			if v.data != nil {
				v.value = v.data[min(t, p.n-1)]
			}
		}
	}
	return newGroup
}

func (p *formula) groupOf(t int) float64 { return float64(max(t, 0)/(p.n/p.groups) + 1) }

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
