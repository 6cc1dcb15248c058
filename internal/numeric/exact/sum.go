// Package exact adds floating-point numbers without rounding, so that a total
// does not depend on the order or the grouping of its terms.
package exact

import (
	"fmt"
	"math"
	"math/big"
	"slices"

	"mcrun/internal/numeric/kernel"
)

// A Sum is a long accumulator (Kulisch's) that holds only the digits in use. Its zero value is 0.
type Sum struct {
	first     int     // digits[i] counts units of 2^(32·(first+i) − 1074)
	digits    []int64 // with room for the carries of 2³⁰ terms
	terms     int
	nonFinite bool
}

// Add adds x. An infinity or a NaN makes the sum NaN.
func (s *Sum) Add(x float64) {
	bits := math.Float64bits(x)
	mantissa, shift := bits&(1<<52-1), int(bits>>52&0x7ff)
	switch {
	case x == 0:
		return
	case shift == 0x7ff:
		s.nonFinite = true
		return
	case shift > 0:
		mantissa, shift = mantissa|1<<52, shift-1
	}
	sign, d := 1-2*int64(bits>>63), s.window(shift>>5, 3)
	shift &= 31
	d[0] += sign * int64(uint32(mantissa<<shift))
	d[1] += sign * int64(uint32(mantissa>>(32-shift)))
	d[2] += sign * int64(mantissa>>32>>(32-shift))
	s.count(1)
}

// AddAll is Add for each of the values.
func (s *Sum) AddAll(x *[kernel.Lanes]float64) {
	var left [kernel.Lanes]float64
	high, low, whole := kernel.Extract(&left, x)
	s.Add(high)
	s.Add(low)
	if whole {
		return
	}
	for _, rest := range left {
		s.Add(rest)
	}
}

// Merge adds another sum.
func (s *Sum) Merge(t *Sum) {
	s.nonFinite = s.nonFinite || t.nonFinite
	if len(t.digits) > 0 {
		d := s.window(t.first, len(t.digits))
		for i, digit := range t.digits {
			d[i] += digit
		}
		s.count(t.terms + 1)
	}
}

func (s *Sum) window(first, n int) []int64 {
	if len(s.digits) == 0 {
		s.first = first
	}
	if first < s.first {
		s.digits, s.first = slices.Insert(s.digits, 0, make([]int64, s.first-first)...), first
	}
	for len(s.digits) < first-s.first+n {
		s.digits = append(s.digits, 0)
	}
	return s.digits[first-s.first:]
}

// count passes the carries on before a digit can overflow.
func (s *Sum) count(terms int) {
	s.terms += terms
	if s.terms < 1<<29 {
		return
	}
	var carry int64
	for i, d := range s.digits {
		s.digits[i], carry = (d+carry)&(1<<32-1), (d+carry)>>32
	}
	s.terms = 0
	if carry == -1 {
		s.digits[len(s.digits)-1] -= 1 << 32
	} else if carry != 0 {
		s.digits = append(s.digits, carry)
	}
}

func (s *Sum) value() *big.Float {
	n := new(big.Int)
	for _, d := range slices.Backward(s.digits) {
		n.Add(n.Lsh(n, 32), big.NewInt(d))
	}
	x := new(big.Float).SetInt(n)
	return x.SetMantExp(x, 32*s.first-1074)
}

// Float64 returns the sum, rounded once.
func (s *Sum) Float64() float64 {
	if s.nonFinite {
		return math.NaN()
	}
	x, _ := s.value().Float64()
	return x
}

// String returns the exact sum in hexadecimal, such as 0x.cp+2, or "nan". Equal sums give equal text.
func (s *Sum) String() string {
	if s.nonFinite {
		return "nan"
	}
	return s.value().Text('p', 0)
}

// Parse reads what String wrote.
func Parse(text string) (Sum, error) {
	if text == "nan" {
		return Sum{nonFinite: true}, nil
	}
	x, _, err := big.ParseFloat(text, 0, 2200, big.ToZero)
	if err != nil || x.IsInf() || x.MantExp(nil) > 1100 {
		return Sum{}, fmt.Errorf("%q is not an exact sum", text)
	}
	n, _ := x.SetMantExp(x, 1074).Int(nil)
	sign, skip := int64(n.Sign()), n.TrailingZeroBits()/32
	s := Sum{first: int(skip)}
	for n.Abs(n).Rsh(n, 32*skip); n.Sign() != 0; n.Rsh(n, 32) {
		s.digits = append(s.digits, sign*int64(uint32(n.Bits()[0])))
	}
	return s, nil
}
