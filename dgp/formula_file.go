package dgp

import (
	"fmt"
	"slices"

	"mcrun/dgp/internal/source"
	"mcrun/internal/input/datafile"
)

// readFile adds the columns of a data file.
func (p *formula) readFile(k Keys) {
	p.file = source.Read(k)
	for _, name := range slices.Compact(slices.Sorted(slices.Values(p.file.Names))) {
		if p.find(name) == nil { // an equation's column hides the file's
			p.supply(k, "file", name)
		}
	}
	if p.burnIn > 0 {
		k.Fail("burn_in", "a file has no rows for a burn-in")
	}
}

func (p *formula) fromFile(v *variable) bool { return !v.ownColumn && v != p.group && v != p.period }

// HasRows reports whether a file gives the process its n.
func (p *formula) HasRows() bool { return p.file.Named() }

// Narrow is told which columns the model uses, and returns the n that the file implies.
func (p *formula) Narrow(k Keys, model datafile.Use) (rows int) {
	if !p.file.Loaded() {
		return 0
	}
	use := p.useOfFile(model)
	if use.Numbers != nil && len(use.Numbers)+len(use.Labels) == 0 {
		k.Fail("file", "neither the equations nor the model use any column of this file")
		return 0
	}
	rows = p.file.Narrow(k, use)
	if rows == 0 {
		return 0
	}
	for j, name := range p.file.Names {
		if v := p.find(name); p.fromFile(v) {
			v.data = p.file.Columns[j]
		}
	}
	p.variables = slices.DeleteFunc(p.variables, func(v *variable) bool { return p.fromFile(v) && v.data == nil })
	if !k.Has("n") {
		p.n = rows
	} else if p.n > rows {
		k.Fail("n", fmt.Sprintf("the file has only %d rows", rows))
	}
	p.checkGroups(k)
	return p.n
}

// useOfFile adds to the model's columns those that the equations read, and takes away those that they give.
func (p *formula) useOfFile(model datafile.Use) datafile.Use {
	use := model
	use.Numbers = append([]string{}, model.Numbers...)
	use.Labels = slices.Clone(model.Labels)
	use.Series = model.Series || p.lagged != nil
	for _, v := range p.variables {
		if !p.fromFile(v) {
			hidden := func(name string) bool { return name == v.name }
			use.Numbers = slices.DeleteFunc(use.Numbers, hidden)
			use.Labels = slices.DeleteFunc(use.Labels, hidden)
		} else if v.used {
			use.Numbers = append(use.Numbers, v.name)
		}
	}
	if model.Numbers == nil && len(use.Numbers) == 0 {
		use.Numbers = nil // which stands for every column
	}
	return use
}

// Text is that of the file.
func (p *formula) Text(name string) (labels []string, isText bool) {
	if v := p.find(name); v == nil || !p.fromFile(v) {
		return nil, false
	}
	return p.file.Text(name)
}
