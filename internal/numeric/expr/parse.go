package expr

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/expr-lang/expr/ast"
	"github.com/expr-lang/expr/conf"
	"github.com/expr-lang/expr/file"
	"github.com/expr-lang/expr/parser"

	"mcrun/internal/support/suggest"
)

// An Error is a mistake in a formula.
type Error struct {
	Source  string
	Column  int // from 1, in characters
	Message string
}

func (e *Error) Error() string {
	return fmt.Sprintf("column %d of %q: %s", e.Column, e.Source, e.Message)
}

// A Formula is parsed text, or a part of it.
type Formula struct {
	source string
	tree   ast.Node
}

var syntax = func() *conf.Config {
	c := conf.CreateNew()
	c.DisableIfOperator = true
	for name := range c.Builtins { // mean, count and the like are ordinary names here
		c.Functions[name] = nil
	}
	return c
}()

// Parse checks the syntax of text.
func Parse(text string) (Formula, error) { return ParsePart(text, 0, len(text)) }

// Outermost returns the offsets of the characters that are in no brackets and no quotes.
func Outermost(text string) (offsets []int) {
	depth, quote := 0, rune(0)
	for i, r := range text {
		switch {
		case quote != 0:
			if r == quote {
				quote = 0
			}
		case strings.ContainsRune("`'\"", r):
			quote = r
		case r == '(' || r == '[':
			depth++
		case r == ')' || r == ']':
			depth--
		case depth == 0:
			offsets = append(offsets, i)
		}
	}
	return offsets
}

// Relation returns the offset of the ~ or = that divides an equation, or −1.
func Relation(text string) int {
	for _, i := range Outermost(text) {
		if text[i] == '~' || text[i] == '=' {
			return i
		}
	}
	return -1
}

// ParsePart parses text[start:end], and counts the columns of mistakes from the start of text.
func ParsePart(text string, start, end int) (Formula, error) {
	column := func(at int) int { return utf8.RuneCountInString(text[:at]) + 1 }
	for _, comment := range []string{"//", "/*"} { // the parser would skip the rest in silence
		if at := strings.Index(text, comment); at >= 0 {
			return Formula{}, &Error{text, column(at), "unexpected " + comment}
		}
	}
	if strings.TrimSpace(text[start:end]) == "" {
		return Formula{}, &Error{text, column(end), "expected an expression"}
	}
	tree, err := parser.ParseWithConfig(strings.Repeat(" ", column(start)-1)+text[start:end], syntax)
	if place, ok := errors.AsType[*file.Error](err); ok {
		return Formula{}, &Error{text, place.From + 1, strings.Replace(place.Message, "token EOF", "end", 1)}
	} else if err != nil {
		return Formula{}, &Error{text, 1, err.Error()}
	}
	return Formula{text, tree.Node}, nil
}

// String returns the formula in a standard spelling.
func (f Formula) String() string {
	if name, ok := f.Name(); ok {
		return name
	}
	if name, args, ok := f.Call(); ok {
		parts := make([]string, len(args))
		for i, a := range args {
			parts[i] = a.String()
		}
		return name + "(" + strings.Join(parts, ", ") + ")"
	}
	return f.tree.String()
}

func (f Formula) part(tree ast.Node) Formula { return Formula{f.source, tree} }

// Fail returns an error that points at f.
func (f Formula) Fail(message string) error {
	return &Error{f.source, f.tree.Location().From + 1, message}
}

// Name returns the name that f consists of. A name may hold dots, or anything if it is quoted.
func (f Formula) Name() (string, bool) {
	switch n := f.tree.(type) {
	case *ast.IdentifierNode:
		return n.Value, true
	case *ast.StringNode:
		return n.Value, true
	case *ast.MemberNode:
		head, ok := f.part(n.Node).Name()
		if tail, dotted := n.Property.(*ast.StringNode); ok && dotted {
			return head + "." + tail.Value, true
		}
	}
	return "", false
}

// Call returns the function and the arguments, if f is a call.
func (f Formula) Call() (name string, args []Formula, ok bool) {
	var trees []ast.Node
	switch n := f.tree.(type) {
	case *ast.CallNode:
		name, ok = f.part(n.Callee).Name()
		trees = n.Arguments
	case *ast.BuiltinNode:
		name, trees, ok = n.Name, n.Arguments, true
	}
	for _, tree := range trees {
		args = append(args, f.part(tree))
	}
	return name, args, ok
}

// Binary returns the operator and its operands, if f has two.
func (f Formula) Binary() (operator string, left, right Formula, ok bool) {
	if n, ok := f.tree.(*ast.BinaryNode); ok {
		return n.Operator, f.part(n.Left), f.part(n.Right), true
	}
	return "", f, f, false
}

// Lag returns y and k, if f is y[−k].
func (f Formula) Lag() (name string, k int, ok bool) {
	if n, indexed := f.tree.(*ast.MemberNode); indexed {
		name, named := f.part(n.Node).Name()
		offset, err := f.part(n.Property).Whole(-1e6, -1)
		return name, -offset, named && err == nil
	}
	return "", 0, false
}

// Number evaluates f, whose names must stand for constants.
func (f Formula) Number(s Scope) (float64, error) {
	n, err := f.Build(s)
	if err != nil {
		return 0, err
	}
	x, known := n.Constant()
	if !known {
		return 0, f.Fail("expected a constant")
	}
	if math.IsNaN(x) || math.IsInf(x, 0) {
		return 0, f.Fail(fmt.Sprintf("the value is %v; expected a finite number", x))
	}
	return x, nil
}

// Whole evaluates f as a whole number from lo to hi.
func (f Formula) Whole(lo, hi int) (int, error) {
	x, err := f.Number(Scope{})
	if err != nil || x != math.Trunc(x) || x < float64(lo) || x > float64(hi) {
		return 0, f.Fail(fmt.Sprintf("expected a whole number from %d to %d", lo, hi))
	}
	return int(x), nil
}

// A Scope gives meaning to what is not arithmetic.
type Scope struct {
	// Resolve is given each name, each lag, and each call of a function that
	// is not built in. It returns nil, nil for one that it does not know.
	Resolve func(atom Formula) (*Node, error)
	// Known lists what Resolve knows, for messages.
	Known []string
}

// Build turns f into a node. Only arithmetic gets through: a formula can do nothing but compute.
func (f Formula) Build(s Scope) (*Node, error) {
	all := func(combine func(a []*Node) *Node, parts ...Formula) (*Node, error) {
		nodes := make([]*Node, len(parts))
		for i, part := range parts {
			var err error
			nodes[i], err = part.Build(s)
			if err != nil {
				return nil, err
			}
		}
		return combine(nodes), nil
	}
	switch n := f.tree.(type) {
	case *ast.IntegerNode:
		return Const(float64(n.Value)), nil
	case *ast.FloatNode:
		return Const(n.Value), nil
	case *ast.UnaryNode:
		apply := map[string]func(*Node) *Node{"-": (*Node).Neg, "+": Zero.Add, "!": not, "not": not}[n.Operator]
		return all(func(a []*Node) *Node { return apply(a[0]) }, f.part(n.Node))
	case *ast.BinaryNode:
		apply := operators[n.Operator]
		if apply == nil {
			return nil, f.Fail("the operator " + n.Operator + " has no meaning here")
		}
		return all(func(a []*Node) *Node { return apply(a[0], a[1]) }, f.part(n.Left), f.part(n.Right))
	case *ast.ConditionalNode:
		return all(conditional, f.part(n.Cond), f.part(n.Exp1), f.part(n.Exp2))
	}
	name, args, _ := f.Call()
	combine, arity := builtin(name)
	if combine != nil && len(args) == arity {
		return all(combine, args...)
	}
	if s.Resolve != nil {
		if n, err := s.Resolve(f); n != nil || err != nil {
			return n, err
		}
	}
	if combine != nil {
		return nil, f.Fail(fmt.Sprintf("%s takes %d argument(s), not %d", name, arity, len(args)))
	}
	return f.unresolved(s)
}

func conditional(a []*Node) *Node { return a[0].If(a[1], a[2]) }

func builtin(name string) (combine func(a []*Node) *Node, arity int) {
	switch {
	case name == "if" || name == "ifelse":
		return conditional, 3
	case binaries[name] != nil:
		return func(a []*Node) *Node { return binaries[name](a[0], a[1]) }, 2
	case composites[name] != nil:
		return func(a []*Node) *Node { return composites[name](a[0]) }, 1
	case functions[name] != nil:
		return func(a []*Node) *Node { return a[0].Apply(name) }, 1
	}
	return nil, 0
}

func (f Formula) unresolved(s Scope) (*Node, error) {
	if name, ok := f.Name(); name == "pi" {
		return Const(math.Pi), nil
	} else if ok {
		return nil, f.Fail(fmt.Sprintf("unknown name %q%s", name, suggest.Expected(name, s.Known)))
	}
	if name, _, ok := f.Call(); ok {
		known := slices.Concat(
			slices.Sorted(maps.Keys(functions)),
			slices.Sorted(maps.Keys(composites)),
			slices.Sorted(maps.Keys(binaries)),
		)
		hint := suggest.Hint(f.String(), s.Known)
		if hint == "" {
			hint = suggest.Hint(name, append(known, "if"))
		}
		return nil, f.Fail(fmt.Sprintf("unknown function %q%s", name, hint))
	}
	if name, _, ok := f.Lag(); ok {
		return nil, f.Fail(fmt.Sprintf("%q has no lags here", name))
	}
	if _, indexed := f.tree.(*ast.MemberNode); indexed {
		return nil, f.Fail("expected a lag such as y[-1]")
	}
	return nil, f.Fail("expected a number, a name, arithmetic or a function call")
}
