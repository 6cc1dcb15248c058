package expr

import (
	"math"
	"sync"

	"mcrun/internal/numeric/fmath"
	op "mcrun/internal/numeric/kernel/constants"
)

// A function is one that the lane machine lacks, and Go evaluates.
type function struct {
	eval func(a, b, c float64) float64
	// slope gives the derivative with respect to the first argument x, where y is the function's value.
	slope func(x, y *Node) *Node
	// partial stands in for slope in a function of several arguments.
	partial func(n *Node, argument int) *Node
	// rows is set in place of eval, for a function of whole columns.
	rows RowsFunction
	// rising is the function again, if it is defined and increasing everywhere.
	rising func(float64) float64
	// inline, if set, writes the function out in the machine's operations, with the same bits.
	inline func(x *Node) *Node
	// lanes, if set, stands in for eval on a whole register or column.
	lanes func(dst, a, b []float64)
}

func (fn *function) each(dst, a, b, c []float64) {
	if fn.lanes != nil {
		fn.lanes(dst, a, b)
		return
	}
	for i := range dst {
		dst[i] = fn.eval(a[i], b[i], c[i])
	}
}

// functions is filled in init, since the slopes refer to it.
var functions map[string]*function

var power = &function{eval: func(x, y, _ float64) float64 { return fmath.Pow(x, y) }}

func init() {
	define := func(eval func(float64) float64, slope func(x, y *Node) *Node) *function {
		return &function{eval: func(a, _, _ float64) float64 { return eval(a) }, slope: slope}
	}
	rising := func(eval func(float64) float64, slope func(x, y *Node) *Node) *function {
		f := define(eval, slope)
		f.rising = eval
		return f
	}
	flat := func(_, _ *Node) *Node { return Zero }
	sin := func(x float64) float64 { s, _ := fmath.Sincos(x); return s }
	cos := func(x float64) float64 { _, c := fmath.Sincos(x); return c }
	functions = map[string]*function{
		"exp":      rising(fmath.Exp, func(_, y *Node) *Node { return y }),
		"expm1":    rising(fmath.Expm1, func(_, y *Node) *Node { return y.Add(One) }),
		"log":      define(fmath.Log, func(x, _ *Node) *Node { return One.Div(x) }),
		"log1p":    define(fmath.Log1p, func(x, _ *Node) *Node { return One.Div(x.Add(One)) }),
		"sin":      define(sin, func(x, _ *Node) *Node { return x.Apply("cos") }),
		"cos":      define(cos, func(x, _ *Node) *Node { return x.Apply("sin").Neg() }),
		"atan":     rising(fmath.Atan, func(x, _ *Node) *Node { return One.Div(One.AddMul(x, x)) }),
		"tanh":     rising(fmath.Tanh, func(_, y *Node) *Node { return One.SubMul(y, y) }),
		"logistic": rising(fmath.Logistic, func(x, y *Node) *Node { return y.Mul(x.Neg().Apply("logistic")) }),
		"dnorm":    define(fmath.NormalPDF, func(x, y *Node) *Node { return x.Mul(y).Neg() }),
		"pnorm":    rising(fmath.NormalCDF, func(x, _ *Node) *Node { return x.Apply("dnorm") }),
		"qnorm":    define(fmath.NormalQuantile, func(_, y *Node) *Node { return One.Div(y.Apply("dnorm")) }),
		"floor":    define(math.Floor, flat),
		"ceil":     define(math.Ceil, flat),
		"round":    define(math.RoundToEven, flat),
	}
	functions["lgamma"] = polygamma(0)
	functions["softplus"] = rising(softplus, func(x, _ *Node) *Node { return x.Apply("logistic") })
	functions["softplus"].inline = func(x *Node) *Node { return x.AtLeast(Zero).Add(x.Abs().Neg().Apply("exp").Apply("log1p")) }
	for name, inline := range inlined {
		functions[name].inline = inline
	}
}

// softplus is log(1 + eˣ).
func softplus(x float64) float64 { return max(x, 0) + fmath.Log1p(fmath.Exp(-math.Abs(x))) }

// polygamma returns the derivative of this order of log Γ.
func polygamma(order int) *function {
	fn := &function{eval: func(x, _, _ float64) float64 { return fmath.Polygamma(order, x) }}
	if order == 0 {
		fn.eval = func(x, _, _ float64) float64 { return fmath.LogGamma(x) }
	}
	next := sync.OnceValue(func() *function { return polygamma(order + 1) })
	fn.slope = func(x, _ *Node) *Node { return invoke(next(), x) }
	return fn
}

// composites are the functions of one argument that are written in terms of others.
var composites = map[string]func(x *Node) *Node{
	"sqrt":    (*Node).Sqrt,
	"abs":     (*Node).Abs,
	"sign":    sign,
	"tan":     func(x *Node) *Node { return x.Apply("sin").Div(x.Apply("cos")) },
	"log10":   func(x *Node) *Node { return x.Apply("log").Div(Const(math.Ln10)) },
	"log2":    func(x *Node) *Node { return x.Apply("log").Div(Const(math.Ln2)) },
	"logit":   func(x *Node) *Node { return x.Div(One.Sub(x)).Apply("log") },
	"atanh":   func(x *Node) *Node { return x.Apply("log1p").Sub(x.Neg().Apply("log1p")).Mul(Const(0.5)) },
	"normcdf": func(x *Node) *Node { return x.Apply("pnorm") },
	"arctan":  func(x *Node) *Node { return x.Apply("atan") },
}

func sign(x *Node) *Node { return Zero.Less(x).Sub(x.Less(Zero)) }

// Apply returns the named function of n: exp, log, logistic, pnorm and so on.
func (n *Node) Apply(name string) *Node { return invoke(functions[name], n) }

// Function makes a Go function usable in expressions that are never differentiated.
func Function(eval func(float64) float64) func(x *Node) *Node {
	fn := &function{eval: func(x, _, _ float64) float64 { return eval(x) }}
	return func(x *Node) *Node { return invoke(fn, x) }
}

// Function2 is Function for two arguments.
func Function2(eval func(a, b float64) float64) func(a, b *Node) *Node {
	fn := &function{eval: func(a, b, _ float64) float64 { return eval(a, b) }}
	return func(a, b *Node) *Node { return invoke(fn, a, b) }
}

// Function3 is Function for three.
func Function3(eval func(a, b, c float64) float64) func(a, b, c *Node) *Node {
	fn := &function{eval: eval}
	return func(a, b, c *Node) *Node { return invoke(fn, a, b, c) }
}

// Draw returns the values that fill gives from two arguments. It is called once for each row, in order,
// with all the lanes, and so may keep state.
func Draw(fill func(dst, a, b []float64), a, b *Node) *Node {
	n := build(call, a, b)
	n.shape, n.fn = byBoth, &function{lanes: fill}
	return n
}

func invoke(fn *function, args ...*Node) *Node {
	n := build(call, args...)
	n.fn = fn
	return fold(n)
}

// Pow returns nˣ. A small whole power is multiplied out.
func (n *Node) Pow(x *Node) *Node {
	switch k, known := x.Constant(); {
	case x.Is(0.5):
		return n.Sqrt()
	case !known || k != math.Trunc(k) || math.Abs(k) > 64:
		return invoke(power, n, x)
	case k < 0:
		return One.Div(n.Pow(Const(-k)))
	}
	p := One
	for k := int(x.value); k > 0; k, n = k/2, n.Mul(n) {
		if k%2 == 1 {
			p = p.Mul(n)
		}
	}
	return p
}

// NotNegative returns 1 where n ≥ 0, and else 0: unlike a comparison, also where n is NaN.
func (n *Node) NotNegative() *Node { return lessEqual(Zero, fold(build(op.Max, n, Const(-1)))) }

// Equal returns 1 where n = x, else 0.
func (n *Node) Equal(x *Node) *Node { return equal(n, x) }

func equal(a, b *Node) *Node     { return fold(build(op.Equal, a, b)) }
func lessEqual(a, b *Node) *Node { return fold(build(op.LessEqual, a, b)) }
func not(a *Node) *Node          { return equal(a, Zero) }
func and(a, b *Node) *Node       { return a.If(not(not(b)), Zero) }
func or(a, b *Node) *Node        { return a.If(One, not(not(b))) }

var operators = map[string]func(a, b *Node) *Node{
	"+": (*Node).Add, "-": (*Node).Sub, "*": (*Node).Mul, "/": (*Node).Div, "^": (*Node).Pow, "**": (*Node).Pow,
	"<": (*Node).Less, "<=": lessEqual, "==": equal, "and": and, "&&": and, "or": or, "||": or,
	">":  func(a, b *Node) *Node { return b.Less(a) },
	">=": func(a, b *Node) *Node { return lessEqual(b, a) },
	"!=": func(a, b *Node) *Node { return not(equal(a, b)) },
	"%":  func(a, b *Node) *Node { return a.SubMul(b, a.Div(b).Apply("floor")) },
}

var binaries = map[string]func(a, b *Node) *Node{
	"pow": (*Node).Pow,
	"min": func(a, b *Node) *Node { return b.Less(a).If(b, a) },
	"max": func(a, b *Node) *Node { return a.Less(b).If(b, a) },
}

// Index returns x and f if n is f(x) for a function that rises over the whole line, and else n and nil.
func (n *Node) Index() (x *Node, f func(float64) float64) {
	if n.op != call || n.fn.rising == nil {
		return n, nil
	}
	return n.args[0], n.fn.rising
}
