// Package expr parses formulas, differentiates them exactly, and compiles them
// to code that runs on a batch of samples.
//
// A [Node] has a shape: it may vary by row of the sample, by lane of the batch,
// by both or by neither. Arithmetic spreads its operands to a common shape and
// [Dot] sums over rows. [Compile] does each operation at the smallest shape it
// needs, so one formula serves a single sample and a batch alike. The order of
// operations is never changed: a node's bits depend on that node alone, and a lane's on no other lane.
package expr

import (
	"math"

	"mcrun/internal/numeric/kernel"
	op "mcrun/internal/numeric/kernel/constants"
)

type shape uint8

const (
	byRow shape = 1 << iota
	byLane
	byBoth = byRow | byLane
)

// Kinds of node, after the arithmetic of the lane machine.
const (
	constant = op.Ops + iota
	input
	call
	dot
	lag
	groupSum
	resample
	overRows
	store
)

// A Node is an immutable expression.
type Node struct {
	op      op.Op
	shape   shape
	varying bool // depends on a Variable, a LaneVariable or a Lag
	// unbounded says that finite inputs may make it infinite, through a quotient or a function.
	unbounded bool
	stored    bool // of a slab that the program also writes
	finite    bool // as its maker vouches
	args      []*Node

	value  float64    // of a constant
	scalar *float64   // where an input is read
	vector *[]float64 // likewise
	fn     *function  // of a call
	next   *Node      // of a lag
	groups *[]int     // of a sum by group
	maker  Maker      // of an input, if set
}

// Const returns a constant.
func Const(x float64) *Node { return &Node{op: constant, value: x} }

// Zero and One are constants.
var Zero, One = Const(0), Const(1)

// Scalar reads *x at each [Program.Load].
func Scalar(x *float64) *Node { return &Node{op: input, scalar: x} }

// Variable reads *x at each [Program.Update].
func Variable(x *float64) *Node { return &Node{op: input, scalar: x, varying: true} }

// Column reads a value for each row from *x, at each [Program.Load].
func Column(x *[]float64) *Node { return &Node{op: input, vector: x, shape: byRow} }

// Slab reads a value for each row and lane from *x. It may change only with the slab that is run.
func Slab(x *[]float64) *Node { return &Node{op: input, vector: x, shape: byBoth} }

// EarlierRows is Slab for one that lags behind a slab which the program stores, and so reads what it wrote.
func EarlierRows(x *[]float64) *Node {
	n := Slab(x)
	n.stored = true
	return n
}

// LaneVariable reads a value for each lane from *x, at each [Program.Run].
func LaneVariable(x *[]float64) *Node {
	return &Node{op: input, vector: x, shape: byLane, varying: true}
}

// A Maker finds the values of some inputs only when a program is about to read them.
type Maker interface{ Make() }

// MadeBy has each [Program.Load] that reads the input n call m first.
func (n *Node) MadeBy(m Maker) *Node {
	n.maker = m
	return n
}

// Each makes an input of every element of x.
func Each[T float64 | []float64](x []T, input func(*T) *Node) []*Node {
	nodes := make([]*Node, len(x))
	for i := range x {
		nodes[i] = input(&x[i])
	}
	return nodes
}

// Lag returns a state that has the value first in the first row. Call
// [Node.Follows] to complete it. Neither part may depend on a sum over lanes' rows.
func Lag(first *Node) *Node {
	return &Node{op: lag, shape: byBoth, varying: true, args: []*Node{first}}
}

// Follows makes the Lag n take the value that x had in the row before.
func (n *Node) Follows(x *Node) { n.next = x }

// Resample gives each lane the rows of the column n that the program's index names.
func (n *Node) Resample() *Node {
	if n.shape != byRow {
		return n
	}
	r := build(resample, n)
	r.shape = byBoth
	return r
}

// Store returns an output that writes n to the slab *dst, a row at a time.
func (n *Node) Store(dst *[]float64) *Node {
	s := build(store, n)
	s.shape, s.vector = byLane, dst
	return s
}

// Constant returns the value of n, if that needs no input.
func (n *Node) Constant() (float64, bool) {
	if n == nil || n.op != constant {
		return 0, false
	}
	return n.value, true
}

// ByRow reports whether n has a value for each row.
func (n *Node) ByRow() bool { return n.shape&byRow != 0 }

// Is reports whether n is the constant x.
func (n *Node) Is(x float64) bool { return n.op == constant && n.value == x }

func build(o op.Op, args ...*Node) *Node {
	n := &Node{op: o, args: args, unbounded: o == op.Div || o == call}
	for _, a := range args {
		n.shape |= a.shape
		n.varying = n.varying || a.varying
		n.unbounded = n.unbounded || a.unbounded
	}
	return n
}

// fold replaces an operation on constants by its value.
func fold(n *Node) *Node {
	var x [3]float64
	for i, a := range n.args {
		if a.op != constant {
			return n
		}
		x[i] = a.value
	}
	if n.op == call {
		return Const(n.fn.eval(x[0], x[1], x[2]))
	}
	return Const(kernel.Scalar(n.op, x[0], x[1], x[2]))
}

// Add returns n + x.
func (n *Node) Add(x *Node) *Node {
	switch {
	case x.Is(0):
		return n
	case n.Is(0):
		return x
	}
	return fold(build(op.Add, n, x))
}

// Sub returns n − x.
func (n *Node) Sub(x *Node) *Node {
	switch {
	case x.Is(0):
		return n
	case n == x && n.op == input:
		return Zero
	}
	return fold(build(op.Sub, n, x))
}

// Neg returns −n.
func (n *Node) Neg() *Node { return Zero.Sub(n) }

// Mul returns n·x. A constant zero annuls any unknown factor, which keeps derivatives sparse.
func (n *Node) Mul(x *Node) *Node {
	switch {
	case n.Is(1) || x.Is(0) && n.op != constant:
		return x
	case x.Is(1) || n.Is(0) && x.op != constant:
		return n
	}
	return fold(build(op.Mul, n, x))
}

// Div returns n/x.
func (n *Node) Div(x *Node) *Node {
	if x.Is(1) || n.Is(0) && x.op != constant {
		return n
	}
	return fold(build(op.Div, n, x))
}

// AddMul returns n + a·b, rounded once.
func (n *Node) AddMul(a, b *Node) *Node {
	if p := a.Mul(b); n.Is(0) || p == a || p == b {
		return n.Add(p)
	}
	return fold(build(op.MulAdd, a, b, n))
}

// FMA returns a·b + c as math.FMA does. Unlike AddMul it simplifies nothing, and so keeps the sign of a zero.
func FMA(a, b, c *Node) *Node { return fold(build(op.MulAdd, a, b, c)) }

// SubMul returns n − a·b, rounded once.
func (n *Node) SubMul(a, b *Node) *Node {
	if p := a.Mul(b); p == a || p == b {
		return n.Sub(p)
	}
	return fold(build(op.MulSub, a, b, n))
}

// Sqrt returns √n.
func (n *Node) Sqrt() *Node { return fold(build(op.Sqrt, n)) }

// Abs returns |n|.
func (n *Node) Abs() *Node { return fold(build(op.Abs, n)) }

// AtMost returns n, or bound where that is lower. A NaN stays.
func (n *Node) AtMost(bound *Node) *Node { return fold(build(op.Min, bound, n)) }

// AtLeast returns n, or bound where that is higher. A NaN stays.
func (n *Node) AtLeast(bound *Node) *Node { return fold(build(op.Max, bound, n)) }

// Less returns 1 where n < x, else 0.
func (n *Node) Less(x *Node) *Node { return fold(build(op.Less, n, x)) }

// If returns yes where n is not zero, else no.
func (n *Node) If(yes, no *Node) *Node {
	if yes.Is(0) && no.Is(0) {
		return Zero
	}
	return fold(build(op.Select, n, yes, no))
}

// Above returns n where it exceeds floor, else NaN.
func (n *Node) Above(floor *Node) *Node { return floor.Less(n).If(n, Const(math.NaN())) }

// Dot returns the sum over the rows of a·b: first to last in a lane, and else in an order
// that depends only on their number.
func Dot(a, b *Node) *Node {
	if a.Is(0) || b.Is(0) {
		return Zero
	}
	n := build(dot, a, b)
	n.shape &^= byRow
	return n
}

// SumByGroup returns a column whose row g is the sum of x over the rows t with (*groups)[t] = g, and whose other rows
// are zero. It is for one sample: x may not vary by lane.
func SumByGroup(x *Node, groups *[]int) *Node {
	n := build(groupSum, x)
	n.shape, n.groups = byRow, groups
	return n
}

// Inner returns a[0]·b[0] + a[1]·b[1] + ….
func Inner(a, b []*Node) *Node {
	sum := Zero
	for i := range a {
		sum = sum.AddMul(a[i], b[i])
	}
	return sum
}
