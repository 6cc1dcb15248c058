package expr

import (
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/expr-lang/expr/ast"

	"mcrun/internal/support/suggest"
)

// A Scope gives meaning to what is not arithmetic.
type Scope struct {
	// Resolve is given each name, each lag, and each call of a function that
	// is not built in. It returns nil, nil for one that it does not know.
	Resolve func(atom Formula) (*Node, error)
	// Known lists what Resolve knows, for messages.
	Known []string
	// Named lists the functions whose named arguments Resolve matches itself.
	Named []string
	// Label, if set, is given both sides of name == "text". It returns the column and the text's number in it, or nil.
	Label func(name string, label Formula) (column, code *Node, err error)
	// KeepsNaN says that a comparison, a choice or an extreme of NaN is NaN, as in R.
	KeepsNaN bool
}

// BuildAll builds each formula, and reports the mistakes in all.
func (s Scope) BuildAll(parts ...Formula) (nodes []*Node, err error) {
	for _, part := range parts {
		n, mistake := part.Build(s)
		nodes, err = append(nodes, n), Join(err, mistake)
	}
	return nodes, err
}

// Build turns f into a node. Only arithmetic gets through: a formula can do nothing but compute.
func (f Formula) Build(s Scope) (*Node, error) {
	all := func(name string, combine func(a []*Node) *Node, parts ...Formula) (*Node, error) {
		nodes, err := s.BuildAll(parts...)
		if err != nil {
			return nil, err
		}
		if s.KeepsNaN {
			return keepingNaN(name, combine(nodes), nodes), nil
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
		return all(n.Operator, func(a []*Node) *Node { return apply(a[0]) }, f.part(n.Node))
	case *ast.BinaryNode:
		apply := operators[n.Operator]
		if apply == nil {
			return nil, f.Fail("the operator " + n.Operator + " has no meaning here")
		}
		if name, isName := f.part(n.Left).Name(); isName && s.Label != nil && (n.Operator == "==" || n.Operator == "!=") {
			if column, code, err := s.Label(name, f.part(n.Right)); err != nil {
				return nil, err
			} else if column != nil {
				return apply(column, code), nil
			}
		}
		return all(n.Operator, func(a []*Node) *Node { return apply(a[0], a[1]) }, f.part(n.Left), f.part(n.Right))
	case *ast.ConditionalNode:
		return all("if", conditional, f.part(n.Cond), f.part(n.Exp1), f.part(n.Exp2))
	}
	name, _ := f.written()
	if _, known := distributionFunctions[name]; known {
		return f.buildDistribution(s)
	}
	args, misnamed := f.inOrder()
	combine, arity := builtin(name)
	if misnamed != nil && (combine != nil || !slices.Contains(s.Named, name)) {
		return nil, misnamed
	}
	if combine != nil && len(args) == arity {
		return all(name, combine, args...)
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

// keepingNaN mends the result of an operation that would hide a NaN among its operands.
func keepingNaN(operation string, result *Node, a []*Node) *Node {
	unlessNaN := func(result *Node, operands ...*Node) *Node {
		for _, x := range operands {
			if x.op != input && (x.op != constant || math.IsNaN(x.value)) {
				result = x.IsNumber().If(result, Const(math.NaN()))
			}
		}
		return result
	}
	isTrue := func(x *Node) *Node { return Zero.Less(x.Abs()) }
	switch operation {
	case "<", "<=", ">", ">=", "==", "!=", "!", "not", "sign":
		return unlessNaN(result, a...)
	case "min":
		return unlessNaN(a[0].AtMost(a[1]), a[1])
	case "max":
		return unlessNaN(a[0].AtLeast(a[1]), a[1])
	case "if", "ifelse":
		return unlessNaN(result, a[0])
	case "and", "&&":
		return result.If(unlessNaN(One, a...), Zero)
	case "or", "||":
		return or(isTrue(a[0]), isTrue(a[1])).If(One, unlessNaN(Zero, a...))
	}
	return result
}

// IsNumber returns NaN where n is NaN, else 1.
func (n *Node) IsNumber() *Node { return equal(n, n) }

func conditional(a []*Node) *Node { return a[0].If(a[1], a[2]) }

// IsFunction reports whether every expression knows one of this name.
func IsFunction(name string) bool {
	combine, _ := builtin(name)
	_, ofDistribution := distributionFunctions[name]
	return combine != nil || ofDistribution
}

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
	} else if name == "Inf" {
		return Const(math.Inf(1)), nil
	} else if ok {
		return nil, f.Fail(fmt.Sprintf("unknown name %q%s", name, suggest.Expected(name, s.Known)))
	}
	if name, _, ok := f.Call(); ok {
		known := slices.Concat(
			slices.Sorted(maps.Keys(functions)),
			slices.Sorted(maps.Keys(composites)),
			slices.Sorted(maps.Keys(binaries)),
			slices.Sorted(maps.Keys(distributionFunctions)),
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
