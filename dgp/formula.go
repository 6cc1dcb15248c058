package dgp

import (
	"fmt"
	"math"
	"slices"

	"mcrun/dgp/stream"
	"mcrun/internal/input/datafile"
	"mcrun/internal/numeric/linalg"
	"mcrun/internal/numeric/purpose"
	"mcrun/internal/support/suggest"
)

func init() {
	Register("formula", `your own equations, such as "e ~ t(5)" and "y = 0.9 * y[-1] + e"`, newFormula)
}

// formula evaluates its equations in order, row by row.
type formula struct {
	n, burnIn, groups int
	equations         []*equation
	variables         []*variable // in the order of the sample's columns
	lagged            []*lagged
	file              source
	parameters        map[string]float64 // those that the equations use
	row               float64            // i
	group             *variable
	next              []float64
}

// A variable is a column of the sample.
type variable struct {
	name      string
	value     float64 // in the current row
	start     float64
	past      []float64 // a ring of the last values, if any equation lags it
	data      []float64 // of a column of the file
	used      bool      // by an equation
	defined   bool      // in the current row, by the equations compiled so far
	redrawn   bool      // it differs between replications
	ownColumn bool      // it is the left side of an equation
}

type lagged struct {
	of    *variable
	by    int
	value float64
}

func newFormula(k Keys, n int) Process {
	p := &formula{n: n, burnIn: k.Int("burn_in", 0, 0, purpose.MaxRows), groups: k.Int("groups", 0, 1, purpose.MaxRows), parameters: map[string]float64{}}
	k.Require("equations", `a list such as ["e ~ normal", "y = 0.5 * y[-1] + e"]`)
	texts := k.Texts("equations")
	for i, text := range texts {
		e, err := p.declare(k, text)
		if err != nil {
			k.FailItem("equations", i, err.Error())
		}
		p.equations = append(p.equations, e)
	}
	if p.groups > 0 {
		p.group = p.supply(k, "groups", "group")
	}
	if k.Has("file") {
		p.file = readSource(k)
		for _, name := range slices.Compact(slices.Sorted(slices.Values(p.file.names))) {
			if p.find(name) == nil { // an equation's column hides the file's
				p.supply(k, "file", name)
			}
		}
		if p.burnIn > 0 {
			k.Fail("burn_in", "a file has no rows for a burn-in")
		}
	}
	fixed := k.Texts("fixed")
	for i, name := range fixed {
		if p.find(name) == nil {
			k.FailItem("fixed", i, fmt.Sprintf("no equation gives %q%s", name, suggest.Expected(name, p.Columns())))
		}
	}
	for i, e := range p.equations {
		if e == nil {
			continue
		} else if err := p.compile(k, e, slices.Contains(fixed, e.left.name)); err != nil {
			k.FailItem("equations", i, err.Error())
		}
	}
	p.checkFixed(k)
	p.readStart(k)
	p.checkStart(k)
	if !k.Has("file") {
		p.checkGroups(k)
	}
	return p
}

func (p *formula) find(name string) *variable {
	if i := slices.IndexFunc(p.variables, func(v *variable) bool { return v.name == name }); i >= 0 {
		return p.variables[i]
	}
	return nil
}

// supply adds a column that no equation gives.
func (p *formula) supply(k Keys, key, name string) *variable {
	if p.find(name) != nil {
		k.Fail(key, fmt.Sprintf("this makes a column %q, and an equation does too", name))
	}
	p.variables = append(p.variables, &variable{name: name, defined: true})
	return p.variables[len(p.variables)-1]
}

func (p *formula) checkGroups(k Keys) {
	if p.groups > 0 && p.n%p.groups != 0 {
		k.Fail("groups", fmt.Sprintf("%d rows do not fall in %d equal groups", p.n, p.groups))
	}
}

// readStart takes one number for all columns, or a table of them.
func (p *formula) readStart(k Keys) {
	if k.Is("start", "zero") {
		return
	} else if !k.IsTable("start") {
		start := k.Float("start", 0)
		for _, v := range p.variables {
			v.start = start
		}
		return
	}
	names, values := k.Named("start")
	for i, name := range names {
		if v := p.find(name); v != nil {
			v.start = values[i]
		} else {
			k.Fail("start", fmt.Sprintf("no equation gives %q%s", name, suggest.Expected(name, p.Columns())))
		}
	}
}

// checkStart warns of a start that no equation reads.
func (p *formula) checkStart(k Keys) {
	const rest = ", so its start shows only in the lags of a dynamic model, where there is no burn-in"
	if k.Failed() || !k.Has("start") {
		return
	}
	if p.lagged == nil {
		k.Warn("start", "no equation lags a column"+rest)
	}
	for _, v := range p.variables {
		if k.IsTable("start") && v.start != 0 && v.past == nil {
			k.Warn("start", fmt.Sprintf("no equation lags %q%s", v.name, rest))
		}
	}
}

// HasRows reports whether a file gives the process its n.
func (p *formula) HasRows() bool { return p.file.key.path != "" }

// Narrow is told which columns the model uses, and returns the n that the file implies.
func (p *formula) Narrow(k Keys, u datafile.Use) (rows int) {
	if p.file.table == nil {
		return 0
	}
	everything, fromFile := u.Numbers == nil, func(v *variable) bool { return !v.ownColumn && v != p.group }
	u.Numbers, u.Series = append([]string{}, u.Numbers...), u.Series || p.lagged != nil
	for _, v := range p.variables {
		if !fromFile(v) {
			hidden := func(name string) bool { return name == v.name }
			u.Numbers, u.Labels = slices.DeleteFunc(u.Numbers, hidden), slices.DeleteFunc(slices.Clone(u.Labels), hidden)
		} else if v.used {
			u.Numbers = append(u.Numbers, v.name)
		}
	}
	if !everything && len(u.Numbers)+len(u.Labels) == 0 {
		k.Fail("file", "neither the equations nor the model use any column of this file")
		return 0
	} else if len(u.Numbers) == 0 && everything {
		u.Numbers = nil
	}
	if rows = p.file.narrow(k, u); rows == 0 {
		return 0
	}
	for j, name := range p.file.names {
		if v := p.find(name); fromFile(v) {
			v.data = p.file.columns[j]
		}
	}
	p.variables = slices.DeleteFunc(p.variables, func(v *variable) bool { return fromFile(v) && v.data == nil })
	if !k.Has("n") {
		p.n = rows
	} else if p.n > rows {
		k.Fail("n", fmt.Sprintf("the file has only %d rows", rows))
	}
	p.checkGroups(k)
	return p.n
}

func (p *formula) Columns() (names []string) {
	for _, v := range p.variables {
		names = append(names, v.name)
	}
	return names
}

func (p *formula) Truth(name string) (float64, bool) {
	x, ok := p.parameters[name]
	return x, ok
}

// Draw gives the burn-in the row numbers up to 0, and counts it to the first group.
func (p *formula) Draw(s *Sample, r *stream.Stream) {
	for j, v := range p.variables {
		linalg.Fill(v.past, v.start)
		linalg.Fill(s.Columns[j][:s.Lags], v.start)
	}
	for i, e := range p.equations {
		if e.stream = r; e.fixed {
			e.stream = r.Fixed()
		}
		e.stream = e.stream.Part(i)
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
			} else if math.IsNaN(v.value - v.value) { // the engine must see it
				for _, column := range s.Columns {
					clear(column)
				}
				linalg.Fill(s.Columns[j], math.NaN())
				return
			}
		}
	}
}

// begin sets what the equations of a row start from.
func (p *formula) begin(step, t int) (newGroup bool) {
	newGroup = step == 0
	if p.row = float64(t + 1); p.group != nil {
		size := p.n / p.groups
		p.group.value, newGroup = float64(max(t, 0)/size+1), newGroup || t > 0 && t%size == 0
	}
	for _, l := range p.lagged {
		l.value = l.of.past[(step-l.by)&(len(l.of.past)-1)]
	}
	for i := 0; p.file.table != nil && i < len(p.variables); i++ {
		if v := p.variables[i]; v.data != nil {
			v.value = v.data[min(t, p.n-1)]
		}
	}
	return newGroup
}
