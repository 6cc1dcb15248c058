package dgp

import (
	"errors"
	"fmt"
	"math"
	"math/bits"
	"regexp"
	"slices"

	"mcrun/dgp/stream"
	"mcrun/internal/numeric/expr"
	"mcrun/internal/support/suggest"
)

// An equation of a formula process is "x = expression" or "x ~ distribution", perhaps "per group".
type equation struct {
	left            *variable
	right           expr.Formula
	draws           bool
	perGroup, fixed bool
	reads           []reading

	family  *family
	program *expr.Program // the value, or the distribution's two arguments
	known   bool          // the arguments are valid constants
	stream  *stream.Stream
}

var perGroup = regexp.MustCompile(`(?i)\s+per\s+group\s*$`)

// declare parses an equation, and adds its column.
func (p *formula) declare(k Keys, text string) (*equation, error) {
	at := expr.Relation(text)
	if at < 0 {
		return nil, fmt.Errorf(`expected "name = expression" or "name ~ distribution", not %q`, text)
	}
	left, err := expr.ParsePart(text, 0, at)
	if err != nil {
		return nil, err
	}
	name, ok := left.Name()
	switch {
	case !ok || name == "i":
		return nil, left.Fail(`expected a column's name, other than "i"`)
	case p.find(name) != nil:
		return nil, left.Fail(fmt.Sprintf("an earlier equation gives %q too", name))
	case slices.Contains(k.ParameterNames(), name):
		return nil, left.Fail(fmt.Sprintf("%q is also the name of a parameter", name))
	}
	e, end := &equation{left: &variable{name: name, ownColumn: true}, draws: text[at] == '~'}, len(text)
	p.variables = append(p.variables, e.left)
	if suffix := perGroup.FindStringIndex(text); suffix != nil {
		e.perGroup, end = true, suffix[0]
	}
	if e.right, err = expr.ParsePart(text, at+1, end); err == nil && e.perGroup && (p.groups == 0 || !e.draws) {
		err = errors.New(`"per group" goes with a draw, and needs the key "groups"`)
	}
	if err != nil {
		e.left.defined = true // so that its users are not blamed
		return nil, err
	}
	return e, nil
}

func (p *formula) compile(k Keys, e *equation, fixed bool) (err error) {
	scope := expr.Scope{
		Known:   slices.Concat(p.Columns(), k.ParameterNames(), []string{"i"}),
		Resolve: func(atom expr.Formula) (*expr.Node, error) { return p.resolve(k, e, atom) },
	}
	outputs := make([]*expr.Node, 1)
	if e.draws {
		e.family, outputs, err = parseFamily(e.right, scope)
	} else {
		outputs[0], err = e.right.Build(scope)
	}
	if e.fixed, e.left.defined, e.left.redrawn = fixed, true, e.draws && !fixed; err != nil {
		return err
	}
	e.known = !slices.ContainsFunc(outputs, func(n *expr.Node) bool { _, constant := n.Constant(); return !constant })
	e.program = expr.Compile(outputs...)
	return nil
}

func (p *formula) resolve(k Keys, e *equation, atom expr.Formula) (*expr.Node, error) {
	name, named := atom.Name()
	lagName, by, isLag := atom.Lag()
	if isLag {
		name = lagName
	} else if call, _, _ := atom.Call(); families[call] != nil {
		return nil, atom.Fail(`a draw needs an equation of its own, such as "e ~ ` + atom.String() + `"`)
	} else if !named {
		return nil, nil
	}
	v := p.find(name)
	switch {
	case name == "i" && !isLag:
		e.reads = append(e.reads, reading{name: name})
		return expr.Variable(&p.row), nil
	case v == nil && isLag:
		return nil, atom.Fail(fmt.Sprintf("no column is called %q%s", name, suggest.Expected(name, p.Columns())))
	case v == nil:
		x, ok := k.Parameter(name)
		if !ok {
			return nil, nil
		}
		p.parameters[name] = x
		return expr.Const(x), nil
	case !isLag && !v.defined:
		return nil, atom.Fail(fmt.Sprintf("%s has no value yet in this row; move its equation up, or write %[1]s[-1]", name))
	}
	if v.used, e.reads = true, append(e.reads, reading{name, by}); !isLag {
		return expr.Variable(&v.value), nil
	}
	v.past = make([]float64, max(len(v.past), 1<<bits.Len(uint(by-1))))
	p.lagged = append(p.lagged, &lagged{of: v, by: by})
	return expr.Variable(&p.lagged[len(p.lagged)-1].value), nil
}

// checkFixed refuses a fixed column that depends on one that is not.
func (p *formula) checkFixed(k Keys) {
	redrawn := func(r reading) bool {
		v := p.find(r.name) // nil for i
		return v != nil && v.redrawn
	}
	for range p.equations { // each round follows the lags one step further
		for _, e := range p.equations {
			if e == nil || !slices.ContainsFunc(e.reads, redrawn) {
				continue
			}
			if e.left.redrawn = true; e.fixed {
				k.Fail("fixed", fmt.Sprintf("%q depends on %q, which is not fixed", e.left.name, e.reads[slices.IndexFunc(e.reads, redrawn)].name))
			}
		}
	}
}

// evaluate returns NaN for a draw whose arguments are out of range.
func (e *equation) evaluate() float64 {
	if !e.known {
		e.program.Update()
	}
	if e.family == nil {
		return e.program.Scalar(0)
	}
	a, b := e.program.Scalar(0), e.program.Scalar(1)
	if !e.known && !e.family.accepts(a, b) {
		return math.NaN()
	}
	return e.family.draw(e.stream, a, b)
}
