package dgp

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"mcrun/internal/draws/distribution"
	"mcrun/internal/numeric/expr"
)

// This file compiles the right side of an equation that draws.

func isDraw(name string) bool {
	return distribution.Known(name) || slices.Contains(distribution.OfFormulas, name)
}

// compileDraw sets the family. It returns its two arguments, and then what is made of the draw, if anything is.
func (p *formula) compileDraw(e *equation, scope expr.Scope) (outputs []*expr.Node, err error) {
	if e.vector != nil {
		e.family = distribution.Normal()
		return p.conditional(e, scope)
	}
	_, _, isCall := e.right.Call()
	_, isName := e.right.Name()
	if name := distribution.Named(e.right); isDraw(name) || isName || isCall && !expr.IsFunction(name) {
		return p.readDraw(e, e.right, scope)
	}
	// The draw is a part of an expression, as in exponential(1) - 1.
	outer := scope
	outer.Named = slices.Concat(distribution.Names(), distribution.OfFormulas)
	outer.Resolve = func(atom expr.Formula) (*expr.Node, error) {
		name, isName := atom.Name()
		if !isDraw(distribution.Named(atom)) || isName && slices.Contains(scope.Known, name) {
			return scope.Resolve(atom)
		}
		if outputs != nil {
			return nil, atom.Fail("an equation makes one draw; give this an equation of its own")
		}
		outputs, err = p.readDraw(e, atom, scope)
		if len(outputs) > 2 {
			return outputs[2], nil
		}
		e.drawnInput = expr.Variable(&e.drawn)
		return e.drawnInput, err
	}
	value, err := e.right.Build(outer)
	if err == nil && outputs == nil {
		err = e.right.Fail(`nothing is drawn here; expected a distribution after "~", or "=" in its place`)
	}
	if err != nil {
		return nil, err
	}
	return append(outputs[:2], value), nil
}

// readDraw is compileDraw for the distribution itself.
func (p *formula) readDraw(e *equation, call expr.Formula, scope expr.Scope) (outputs []*expr.Node, err error) {
	switch distribution.Named(call) {
	case "assign":
		e.family, err = p.readAssignment(call, e, scope)
		return []*expr.Node{expr.Zero, expr.Zero}, err
	case "categorical":
		e.family, outputs = distribution.Uniform()
		e.drawnInput = expr.Variable(&e.drawn)
		category, err := readCategorical(call, e.drawnInput, scope)
		return append(outputs, category), err
	case "mvnormal":
		return nil, call.Fail("mvnormal must be the whole right side")
	}
	e.family, outputs, err = distribution.ParseFamily(call, scope)
	return outputs, err
}

func (p *formula) readAssignment(call expr.Formula, e *equation, scope expr.Scope) (*distribution.Family, error) {
	units, what := p.n, "rows"
	if e.perPeriod {
		return nil, call.Fail("assign draws for the rows, or per group")
	} else if e.perGroup {
		units, what = p.groups, "groups"
	}
	given, err := call.Arguments("m", "of")
	if err != nil {
		return nil, err
	}
	if given[0] == nil || p.burnIn > 0 && !e.perGroup {
		return nil, call.Fail("expected assign(m) or assign(m, of), in a process with no burn-in")
	}
	numbers := []float64{0, float64(units)}
	for i, argument := range given {
		if argument != nil {
			numbers[i], err = argument.Number(scope)
			if err != nil {
				return nil, err
			}
		}
	}
	ones, size := math.Round(numbers[0]), math.Round(numbers[1])
	switch {
	case math.Abs(size-numbers[1]) > 1e-9 || size < 1 || size > float64(units) || units%int(size) != 0:
		return nil, call.Fail(fmt.Sprintf("%d %s do not fall in blocks of %v", units, what, numbers[1]))
	case math.Abs(ones-numbers[0]) > 1e-9 || ones < 0 || ones > size:
		return nil, call.Fail(fmt.Sprintf("expected a whole number of %s from 0 to %v, not %v", what, size, numbers[0]))
	}
	return distribution.Assignment(int(ones), int(size)), nil
}

// readCategorical returns 1, 2, … as a function of a uniform number. The chances need not sum to one.
func readCategorical(call expr.Formula, u *expr.Node, scope expr.Scope) (*expr.Node, error) {
	_, given, _ := call.Call()
	if len(given) == 1 {
		given = given[0].Items()
	}
	const usage = "expected categorical(p1, p2, …) with chances that are at least 0, and not all 0"
	chances, err := scope.BuildAll(given...)
	if err != nil || len(chances) == 0 {
		return nil, cmp.Or(err, call.Fail(usage))
	}
	var sums []*expr.Node
	total, negative := expr.Zero, expr.Zero
	for _, chance := range chances {
		total, negative = total.Add(chance), negative.Add(chance.Less(expr.Zero))
		sums = append(sums, total)
	}
	category := expr.One
	for _, sum := range sums[:len(sums)-1] {
		category = category.Add(sum.Less(u.Mul(total)))
	}
	valid := negative.If(expr.Zero, expr.Zero.Less(total).Mul(total.Less(expr.Const(math.Inf(1)))))
	if valid.Is(0) {
		return nil, call.Fail(usage)
	}
	return valid.If(category, expr.Const(math.NaN())), nil
}
