package expr

import (
	"math"

	"mcrun/internal/numeric/fmath"
	op "mcrun/internal/numeric/kernel/constants"
)

// inlined writes functions of package fmath out, step for step and with no branch. Those
// are the twins that define them.
var inlined = map[string]func(x *Node) *Node{
	"exp":      exp,
	"expm1":    expm1,
	"log":      log,
	"log1p":    log1p,
	"tanh":     tanh,
	"logistic": func(x *Node) *Node { return One.Div(One.Add(exp(x.Neg()))) },
	"dnorm":    normalPDF,
	"pnorm":    normalCDF,
	"round":    func(x *Node) *Node { return build(op.Round, x) },
	"floor":    func(x *Node) *Node { return build(op.Floor, x) },
	"ceil":     func(x *Node) *Node { return build(op.Ceil, x) },
}

// writtenOut returns the call n on another first argument, in the machine's operations, or nil.
func (n *Node) writtenOut(x *Node) *Node {
	if n.fn.inline != nil {
		return n.fn.inline(x)
	}
	if n.fn != power {
		return nil
	}
	y, known := n.args[1].Constant()
	if !known || !(math.Abs(y-math.Trunc(y)) > 0) {
		return nil
	}
	return exp(log(x).Mul(n.args[1]))
}

func bits(word uint64) *Node { return Const(math.Float64frombits(word)) }

// Horner evaluates at n the polynomial with these coefficients, highest power first.
func (n *Node) Horner(coef []float64) *Node {
	p := Const(coef[0])
	for _, c := range coef[1:] {
		p = FMA(p, n, Const(c))
	}
	return p
}

func exp(x *Node) *Node {
	x = x.AtMost(Const(710)).AtLeast(Const(-746))
	k := build(op.Round, x.Mul(Const(math.Log2E)))
	r := FMA(k, Const(-fmath.Ln2Lo), FMA(k, Const(-fmath.Ln2Hi), x))
	return build(op.Scale, FMA(r.Horner(fmath.ExpSeries), r, One), k)
}

func expm1(x *Node) *Node {
	return x.Abs().Less(Const(math.Ln2/2)).If(x.Mul(x.Horner(fmath.ExpSeries)), exp(x).Sub(One))
}

func log(x *Node) *Node {
	const lift = 54 // doublings that make any positive number normal
	subnormal := x.Less(Const(0x1p-1022))
	normal := x.Mul(FMA(subnormal, Const(1<<lift), One)) // the one is lost in rounding
	shifted := build(op.AddBits, normal, bits(op.OneBits-op.SqrtHalfBits))
	e := build(
		op.AddBits,
		build(op.ShiftDown, shifted),
		Const(0x1p52),
	).Sub(FMA(subnormal, Const(lift), Const(0x1p52+1023)))
	m := build(op.AddBits, build(op.And, shifted, bits(op.MantissaBits)), bits(op.SqrtHalfBits))
	s := m.Sub(One).Div(m.Add(One))
	logM := s.Mul(Const(-0.5)).Mul(s.Mul(s).Horner(op.MinusTwoLog[:]))
	y := FMA(e, Const(fmath.Ln2Hi), FMA(e, Const(fmath.Ln2Lo), logM))
	y = x.Less(Const(math.Inf(1))).If(y, x)
	return Zero.Less(x).If(y, x.If(Const(math.NaN()), Const(math.Inf(-1))))
}

func log1p(x *Node) *Node {
	u := x.Add(One)
	y := log(u).Mul(x.Div(u.Sub(One)))
	return equal(u, One).Add(equal(x, Const(math.Inf(1)))).If(x, y)
}

func tanh(x *Node) *Node {
	e := expm1(x.Abs().Mul(Const(-2)))
	return build(op.AddBits, e.Div(e.Add(Const(2))).Abs(), build(op.And, x, bits(1<<63)))
}

func normalPDF(x *Node) *Node { return exp(FMA(x.Mul(Const(-0.5)), x, Const(-fmath.LogSqrt2Pi))) }

func normalCDF(x *Node) *Node {
	tail := normalPDF(x).Mul(mills(x.Abs()))
	return Zero.Less(x).If(One.Sub(tail), tail)
}

// millsAnchor looks a table up, which Go does as fast as a gather.
var millsAnchor = &function{lanes: func(dst, x, _ []float64) {
	for i := range dst {
		dst[i] = fmath.MillsAnchor(x[i])
	}
}}

// mills steps from the anchor by Taylor's series. Beyond the table that step is zero.
func mills(x *Node) *Node {
	r := build(call, x)
	r.fn = millsAnchor
	x = x.Less(Const(fmath.MillsEnd)).If(x, Zero)
	point := build(op.Ceil, x.Mul(Const(1/fmath.MillsStep))).Mul(Const(fmath.MillsStep))
	h := x.Sub(point)
	a, b := r, FMA(point, r, Const(-1)).Mul(h)
	sum := b
	for k := 2; k < 13; k++ {
		twos := k & -k // a division by these is exact
		a, b = b, FMA(point, b, a.Mul(h)).Mul(h.Div(Const(float64(k/twos))).Mul(Const(1/float64(twos))))
		sum = sum.Add(b)
	}
	return r.Add(sum)
}
