// Package constants holds what the pure-Go kernels and the generator of their
// assembly must agree on. The numbers are part of the stream format.
package constants

import "math"

// Philox4x32-10: rounds, multipliers and key increments.
const (
	PhiloxRounds = 10
	PhiloxM0     = 0xD2511F53
	PhiloxM1     = 0xCD9E8D57
	PhiloxW0     = 0x9E3779B9
	PhiloxW1     = 0xBB67AE85
)

// Bit patterns and values for Box and Muller's transform.
const (
	OneBits      = 0x3FF0000000000000
	SqrtHalfBits = 0x3FE6A09E667F3BCD
	MantissaBits = 1<<52 - 1
	BelowOne     = 1 - 0x1p-53
	MinusTwoLn2  = -2 * math.Ln2
)

// Polynomials in x², highest power first, with the minimax coefficients of Sun's fdlibm.
var (
	// MinusTwoLog is −4·atanh(x)/x for |x| ≤ 0.1716.
	MinusTwoLog = [...]float64{
		-2 * 1.479819860511658591e-01, -2 * 1.531383769920937332e-01, -2 * 1.818357216161805012e-01,
		-2 * 2.222219843214978396e-01, -2 * 2.857142874366239149e-01, -2 * 3.999999999940941908e-01,
		-2 * 6.666666666666735130e-01, -4,
	}
	// Sin is sin(x)/x for |x| ≤ π/4.
	Sin = [...]float64{
		1.58969099521155010221e-10, -2.50507602534068634195e-08, 2.75573137070700676789e-06,
		-1.98412698298579493134e-04, 8.33333333332248946124e-03, -1.66666666666666324348e-01, 1,
	}
	// Cos is cos(x) for |x| ≤ π/4.
	Cos = [...]float64{
		-1.13596475577881948265e-11, 2.08757232129817482790e-09, -2.75573143513906633035e-07,
		2.48015872894767294178e-05, -1.38888888888741095749e-03, 4.16666666666666019037e-02, -0.5, 1,
	}
)

// Negligible is the share of a sum of squares below which what is left of it
// after a subtraction counts as rounding error.
const Negligible = 1e-12

// The bounds on a slope in kernel.Secants.
const LeastSlope, GreatestSlope = 0.125, 64

// ShortColumn is the longest column that permutations resample faster than a gather does.
const ShortColumn = 64

// For kernel.Extract. Times the largest value's power of two, a shifter leaves room for the sum of 32 slices.
const (
	ExponentBits                = 0x7ff << ExponentShift
	FirstShifter, SecondShifter = 0x1.8p7, 0x1.8p-39
	LargestToExtract            = 0x1p1000
)

// ExponentShift is the place of a double's exponent.
const ExponentShift = 52

// Where no instruction scales by a power of two, that comes in two factors, of which the first is at most 2^FirstScale.
// Adding ScaleShifter to an exponent leaves its biased form in the lowest bits.
const FirstScale, ScaleShifter = 1000, 0x1.8p52 + 1023

// An Op is an operation of the lane machine.
type Op uint32

// The operations. Comparisons give 0 or 1; they and Select pass a NaN on.
const (
	MulAdd Op = iota // a·b + c, rounded once
	MulSub           // c − a·b, rounded once
	Mul
	Add
	Sub
	Div
	Load   // the current row of the slab in table a
	Splat  // the current row of the column in table a, in every lane
	Gather // the rows of the column in table a that the current row of the index names
	Move
	Sqrt
	Abs
	Less
	LessEqual
	Equal
	Select // b where a is not zero, else c
	Store  // a, which also goes to the current row of the slab in table b
	Min    // a if it is below b, else b
	Max    // a if it is above b, else b
	Round  // to the nearest whole number, or the even one of two
	Floor
	Ceil
	Scale // a·2ᵇ, for a within a factor of two of 1 and a whole b within ±2,000; or NaN if a is

	// These take a value's bits as an integer.

	And
	AddBits
	ShiftDown // from the exponent's bits to the lowest

	Ops // the number of operations
)

// Operands returns the number of registers that the operation reads.
func (o Op) Operands() int {
	switch o {
	case Load, Splat, Gather:
		return 0
	case Move, Sqrt, Abs, Store, Round, Floor, Ceil, ShiftDown:
		return 1
	case MulAdd, MulSub, Select:
		return 3
	}
	return 2
}

// An Instr is one operation on all lanes. Its operands are the offsets, in
// values, of registers of 32 values; A is a table's number in a load, and B in a store.
type Instr struct {
	Op           Op
	Dst, A, B, C uint32
	// Temporary says that only later instructions of the same code, in the same row, read the result.
	Temporary bool
}
