package dgp

import (
	"fmt"
	"slices"

	"mcrun/dgp/internal/source"
	"mcrun/internal/numeric/purpose"
	"mcrun/internal/support/suggest"
)

func init() {
	Register("formula", `your own equations, such as "e ~ t(5)" and "y = 0.9 * y[-1] + e"`, newFormula)
}

// formula evaluates its equations in order, row by row.
type formula struct {
	n, burnIn int
	layout
	equations     []*equation
	variables     []*variable // in the order of the sample's columns
	lagged        []*lagged
	file          source.File
	parameters    map[string]float64 // those that the equations use
	row           float64            // i
	group, period *variable
	next          []float64 // the row that Next returns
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

// A lagged is a variable so many rows back.
type lagged struct {
	of    *variable
	by    int
	value float64
}

func newFormula(k Keys, n int) Process {
	p := &formula{
		n:          n,
		burnIn:     k.Int("burn_in", 0, 0, purpose.MaxRows),
		parameters: map[string]float64{},
	}
	p.readGroups(k)
	p.declareEquations(k)
	if p.groups > 0 {
		p.group = p.supply(k, "groups", "group")
	}
	if p.panel {
		p.period = p.supply(k, "panel", "period")
	}
	if k.Has("file") {
		p.readFile(k)
	}
	p.compileEquations(k, p.readFixed(k))
	p.checkFixed(k)
	p.readStart(k)
	p.checkStart(k)
	if !k.Has("file") {
		p.checkGroups(k)
	}
	return p
}

// declareEquations leaves nil in place of an equation that is mistaken.
func (p *formula) declareEquations(k Keys) {
	k.Require("equations", `a list such as ["e ~ normal", "y = 0.5 * y[-1] + e"]`)
	for i, text := range k.Texts("equations") {
		equations, err := p.declare(k, text)
		if err != nil {
			k.FailItem("equations", i, err.Error())
			p.equations = append(p.equations, nil)
		}
		for _, e := range equations {
			e.item, p.equations = i, append(p.equations, e)
		}
	}
}

// readFixed returns the columns that are the same in every replication.
func (p *formula) readFixed(k Keys) []string {
	fixed := k.Texts("fixed")
	for i, name := range fixed {
		if p.find(name) == nil {
			k.FailItem("fixed", i, p.noEquation(name))
		}
	}
	return fixed
}

func (p *formula) noEquation(name string) string {
	return fmt.Sprintf("no equation gives %q%s", name, suggest.Expected(name, p.Columns()))
}

func (p *formula) compileEquations(k Keys, fixed []string) {
	for _, e := range p.equations {
		if e == nil {
			continue
		}
		e.fixed = slices.Contains(fixed, e.left.name)
		if err := p.compile(k, e); err != nil {
			k.FailItem("equations", e.item, err.Error())
		}
	}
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
	v := &variable{name: name, defined: true}
	p.variables = append(p.variables, v)
	return v
}

// readStart takes one number for all columns, or a table of them.
func (p *formula) readStart(k Keys) {
	if k.Is("start", "zero") {
		return
	}
	if !k.IsTable("start") {
		start := k.Float("start", 0)
		for _, v := range p.variables {
			v.start = start
		}
		return
	}
	names, values := k.Named("start")
	for i, name := range names {
		v := p.find(name)
		if v == nil {
			k.Fail("start", p.noEquation(name))
			continue
		}
		v.start = values[i]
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
