package datafile

import (
	"math"
	"math/bits"
)

// fives are the powers of five that fit in 63 bits.
var fives = func() (powers [28]uint64) {
	powers[0] = 1
	for i := 1; i < len(powers); i++ {
		powers[i] = 5 * powers[i-1]
	}
	return powers
}()

// shortDecimal reads a number of at most 19 digits and no exponent, to the bits that
// strconv gives in four times as long.
func shortDecimal(field string) (x float64, ok bool) {
	if field == "" {
		return 0, false
	}
	var negative, digits uint64
	if field[0] == '-' {
		negative = 1
	}
	field = field[negative:]
	point := -1
	for i := range len(field) {
		digit := field[i] - '0'
		switch {
		case digit < 10 && digits < 1e18:
			digits = 10*digits + uint64(digit)
		case field[i] == '.' && point < 0 && len(field) > 1:
			point = i
		default:
			return 0, false
		}
	}
	places := 0
	if point >= 0 {
		places = len(field) - point - 1
	}
	if field == "" || places >= len(fives) {
		return 0, false
	}
	return math.Float64frombits(math.Float64bits(quotient(digits, places)) | negative<<63), true
}

// quotient returns digits/10^places, rounded once. It divides by 5^places to 62 bits or more, and marks a remainder
// in the lowest bit, which is below those that decide the rounding.
func quotient(digits uint64, places int) float64 {
	if digits == 0 {
		return 0
	}
	up, down := bits.LeadingZeros64(digits), bits.LeadingZeros64(fives[places])
	digits <<= up
	whole, remainder := bits.Div64(digits>>2, digits<<62, fives[places]<<down)
	rounded := float64(int64(whole | min(remainder, 1)))
	return rounded * math.Float64frombits(uint64(1023-62+down-up-places)<<52)
}
