package kernel

import (
	"math"

	"mcrun/internal/numeric/kernel/constants"
)

// Extract takes two slices of 46 bits off the values, from the leading bit of the largest down, and returns each
// slice's sum. Those sums are exact, and with the rest they add up to the values exactly.
// Whole says that the rest is zero. Where a value is beyond 2¹⁰⁰⁰ or not finite, it takes nothing.
func Extract(rest, x *[Lanes]float64) (high, low float64, whole bool) { return extract(rest, x) }

func extractGo(rest, x *[Lanes]float64) (high, low float64, whole bool) {
	exponents := math.Float64bits(0x1p-1022)
	for _, v := range x {
		exponents = max(exponents, math.Float64bits(v)&constants.ExponentBits)
	}
	top := math.Float64frombits(exponents)
	if top > constants.LargestToExtract {
		*rest = *x
		return 0, 0, false
	}
	// Adding a shifter and taking it away again rounds to a multiple of its last place.
	first, second := float64(top*constants.FirstShifter), float64(top*constants.SecondShifter)
	whole = true
	for i, v := range x {
		a := v + first - first
		b := v - a + second - second
		rest[i] = v - a - b
		high += a
		low += b
		whole = whole && rest[i] == 0
	}
	return high, low, whole
}
