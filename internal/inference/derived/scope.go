package derived

import (
	"slices"
	"strings"

	"mcrun/internal/inference/estimator"
	"mcrun/internal/input/keys"
	"mcrun/internal/numeric/expr"
)

const longestLag = 100_000

// Resolve builds x[-1], x[+1], lag(x, k), lead(x, k) or diff(x, k), where x is any expression and k is 1 by default.
// It returns nil, nil for another atom. The scope is that in which the columns are so many rows further back.
func Resolve(atom expr.Formula, constants expr.Scope, scope func(lag int) expr.Scope) (*expr.Node, error) {
	if x, index, isIndexed := atom.Index(); isIndexed {
		ahead, err := rows(index, constants, -longestLag)
		if err != nil {
			return nil, err
		}
		return x.Build(scope(-ahead))
	}
	function, args, _ := atom.Call()
	if !slices.Contains([]string{"lag", "lead", "diff"}, function) {
		return nil, nil
	}
	by, err := 1, error(nil)
	if len(args) == 2 {
		by, err = rows(args[1], constants, 0)
	} else if len(args) != 1 {
		err = atom.Fail("expected " + function + "(x), or " + function + "(x, rows)")
	}
	if err != nil {
		return nil, err
	}
	if function == "lead" {
		by = -by
	}
	shifted, err := args[0].Build(scope(by))
	if err != nil || function != "diff" {
		return shifted, err
	}
	now, err := args[0].Build(scope(0))
	if err != nil {
		return nil, err
	}
	return now.Sub(shifted), nil
}

func rows(f expr.Formula, constants expr.Scope, least float64) (int, error) {
	x, err := f.Number(constants)
	if err == nil && x == float64(int(x)) && x >= least && x <= longestLag {
		return int(x), nil
	}
	if least < 0 {
		return 0, f.Fail("expected a lag such as x[-1], or a lead such as x[+1]")
	}
	return 0, f.Fail("expected a number of rows, from 0")
}

// Trend returns the shift of the rows' numbers.
func Trend(lag int) Shift { return Shift{Column: trend, Lag: lag} }

// Column returns the position of what an autoregression names: a column of the sample, or an expression of them.
func Column(k keys.Keys, d estimator.Design, key, text string) (position int, plain bool) {
	f, err := expr.Parse(text)
	name, isName := "", false
	if err == nil {
		name, isName = f.Name()
	}
	switch {
	case slices.Contains(d.Names(), text) || d.Names() == nil || err != nil && isPlain(text):
		return d.Column(k, key, text), true
	case isName:
		return d.Column(k, key, name), true
	}
	t := Of(d)
	var value *expr.Node
	if err == nil {
		value, err = f.Build(t.scope(k, d, key, 0))
	}
	if err == nil && !value.ByRow() {
		err = f.Fail("expected a column, or an expression of columns")
	}
	if err == nil {
		build := func() *entry { return &entry{Shift: Trend(0), program: expr.Compile(value)} }
		position, err = t.add(text, build)
	}
	if err != nil {
		k.Fail(key, err.Error())
	}
	return position, false
}

// isPlain reports whether a text has no operator or bracket, and so was meant as a name.
func isPlain(text string) bool { return !strings.ContainsAny(text, "()[]+-*/^") }

// scope reads every column from the table's own space, so many rows back.
func (t *Table) scope(k keys.Keys, d estimator.Design, key string, lag int) expr.Scope {
	constants := keys.Scope(k)
	return expr.Scope{Known: d.Names(), KeepsNaN: true, Resolve: func(atom expr.Formula) (*expr.Node, error) {
		name, _ := atom.Name()
		if slices.Contains(d.Names(), name) {
			return t.input(Shift{Column: d.Column(k, key, name), Lag: lag})
		}
		x, err := Resolve(atom, constants, func(further int) expr.Scope { return t.scope(k, d, key, lag+further) })
		if x != nil || err != nil {
			return x, err
		}
		return constants.Resolve(atom)
	}}
}

func (t *Table) input(s Shift) (*expr.Node, error) {
	position, err := t.addShift(s)
	if err != nil {
		return nil, err
	}
	return expr.Column(&t.entries[position-t.own].values), nil
}
