package dgp

import (
	"cmp"
	"errors"
	"fmt"
	"math/bits"
	"regexp"
	"slices"
	"strings"

	"mcrun/dgp/stream"
	"mcrun/internal/draws/distribution"
	"mcrun/internal/numeric/expr"
	"mcrun/internal/support/suggest"
)

// An equation of a formula process is "x = expression" or "x ~ distribution", perhaps "per group".
type equation struct {
	left                       *variable
	right                      expr.Formula
	item                       int // in the list of equations
	draws                      bool
	perGroup, perPeriod, fixed bool
	byPeriod                   []float64 // the values so far of one that is drawn per period
	reads                      []reading
	inputs                     []*expr.Node // for each reading
	// The value, or the distribution's two arguments and what is made of its draw.
	outputs    []*expr.Node
	vector     *vector // of which the column is a component, or nil
	component  int
	drawn      float64
	drawnInput *expr.Node // reads that, if the column is a function of it

	family   *distribution.Family
	program  *expr.Program
	constant bool // the program's outputs are constants, and valid as arguments
	stream   *stream.Stream
}

// A reading is a column, or i, so many rows back.
type reading struct {
	name string
	lag  int
}

var perGroup = regexp.MustCompile(`(?i)\s+per\s+(group|period)\s*$`)

// declare parses an equation, and adds its columns. It returns an equation for each.
func (p *formula) declare(k Keys, text string) (equations []*equation, err error) {
	at := expr.Relation(text)
	if at < 0 {
		return nil, fmt.Errorf(`expected "name = expression" or "name ~ distribution", not %q`, text)
	}
	start := 0
	for _, end := range append(expr.Outermost(text[:at]), at) {
		if end < at && text[end] != ',' {
			continue
		}
		v, err := p.declareColumn(k, text, start, end)
		if err != nil {
			return nil, err
		}
		e := &equation{left: v, draws: text[at] == '~', component: len(equations)}
		equations, start = append(equations, e), end+1
	}
	for _, e := range equations {
		err = cmp.Or(err, p.parseRight(e, text, at+1))
	}
	if err == nil {
		err = joinVector(equations)
	}
	if err != nil {
		for _, e := range equations {
			e.left.defined = true // so that its users are not blamed
		}
		return nil, err
	}
	return equations, nil
}

func (p *formula) declareColumn(k Keys, text string, start, end int) (*variable, error) {
	left, err := expr.ParsePart(text, start, end)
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
	v := &variable{name: name, ownColumn: true}
	p.variables = append(p.variables, v)
	return v, nil
}

// parseRight parses the text from start on.
func (p *formula) parseRight(e *equation, text string, start int) (err error) {
	end := len(text)
	if suffix := perGroup.FindStringIndex(text); suffix != nil {
		e.perGroup = strings.Contains(strings.ToLower(text[suffix[0]:]), "group")
		e.perPeriod = !e.perGroup
		end = suffix[0]
	}
	e.right, err = expr.ParsePart(text, start, end)
	if err != nil {
		return err
	}
	if e.perGroup && (p.groups == 0 || !e.draws) {
		return errors.New(`"per group" goes with a draw, and needs the key "groups"`)
	}
	if e.perPeriod && (!p.panel || !e.draws) {
		return errors.New(`"per period" goes with a draw, and needs panel = true`)
	}
	return nil
}

// compile makes the program of an equation, whose column later equations may then read.
func (p *formula) compile(k Keys, e *equation) (err error) {
	scope := expr.Scope{
		Known:   slices.Concat(p.Columns(), k.ParameterNames(), []string{"i"}),
		Resolve: func(atom expr.Formula) (*expr.Node, error) { return p.resolve(k, e, atom) },
	}
	outputs := make([]*expr.Node, 1)
	if e.draws {
		outputs, err = p.compileDraw(e, scope)
	} else {
		outputs[0], err = e.right.Build(scope)
	}
	e.left.defined = true
	e.left.redrawn = e.draws && !e.fixed
	if err != nil {
		return err
	}
	e.constant = true
	for _, output := range outputs {
		if _, ok := output.Constant(); !ok {
			e.constant = false
		}
	}
	e.outputs, e.program = outputs, expr.Compile(outputs...)
	return nil
}

// resolve returns the node for a name or a lag in an equation, or nil if it knows none.
func (p *formula) resolve(k Keys, e *equation, atom expr.Formula) (*expr.Node, error) {
	if name, by, ok := atom.Lag(); ok {
		return p.resolveLag(e, atom, name, by)
	}
	if call, _, _ := atom.Call(); isDraw(call) {
		return nil, atom.Fail(`a draw needs an equation of its own, such as "e ~ ` + atom.String() + `"`)
	}
	name, ok := atom.Name()
	if !ok {
		return nil, nil
	}
	if name == "i" {
		return e.read(reading{name: name}, &p.row), nil
	}
	v := p.find(name)
	if v == nil {
		return p.resolveParameter(k, name), nil
	}
	if !v.defined {
		const advice = "%s has no value yet in this row; move its equation up, or write %[1]s[-1]"
		return nil, atom.Fail(fmt.Sprintf(advice, name))
	}
	v.used = true
	return e.read(reading{name: name}, &v.value), nil
}

// read returns the input for a reading, whose value in the current row is *x.
func (e *equation) read(r reading, x *float64) *expr.Node {
	input := expr.Variable(x)
	e.reads = append(e.reads, r)
	e.inputs = append(e.inputs, input)
	return input
}

func (p *formula) resolveParameter(k Keys, name string) *expr.Node {
	x, ok := k.Parameter(name)
	if !ok {
		return nil
	}
	p.parameters[name] = x
	return expr.Const(x)
}

func (p *formula) resolveLag(e *equation, atom expr.Formula, name string, by int) (*expr.Node, error) {
	v := p.find(name)
	if v == nil {
		return nil, atom.Fail(fmt.Sprintf("no column is called %q%s", name, suggest.Expected(name, p.Columns())))
	}
	v.used = true
	ring := 1 << bits.Len(uint(by-1)) // a power of two, so that a mask finds a place in it
	v.past = make([]float64, max(len(v.past), ring))
	l := &lagged{of: v, by: by}
	p.lagged = append(p.lagged, l)
	return e.read(reading{name: name, lag: by}, &l.value), nil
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
			e.left.redrawn = true
			if e.fixed {
				cause := e.reads[slices.IndexFunc(e.reads, redrawn)]
				k.Fail("fixed", fmt.Sprintf("%q depends on %q, which is not fixed", e.left.name, cause.name))
			}
		}
	}
}
