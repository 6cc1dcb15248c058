package table

import (
	"math"
	"strconv"
	"strings"
)

// Count writes a whole number with commas.
func Count(n int) string {
	s := strconv.Itoa(n)
	for i := len(s) - 3; i > 0 && s[i-1] != '-'; i -= 3 {
		s = s[:i] + "," + s[i:]
	}
	return s
}

// format writes nothing for NaN, and infinities as R and pandas read them.
func format(x float64, verb byte, digits int) string {
	if math.IsNaN(x) {
		return ""
	}
	return strings.TrimPrefix(strconv.FormatFloat(x, verb, digits, 64), "+")
}

// Exact writes all the digits that x needs.
func Exact(x float64) string {
	if a := math.Abs(x); a >= 1e-4 && a < 1e15 {
		return format(x, 'f', -1)
	}
	return format(x, 'g', -1)
}

// Fixed writes so many decimals.
func Fixed(x float64, decimals int) string { return format(x, 'f', decimals) }

// Significant writes so many significant digits, with an exponent only for the very small or large.
func Significant(x float64, digits int) string {
	a := math.Abs(x)
	if a == 0 {
		return "0"
	} else if !(a >= 1e-3 && a < 1e7) {
		return format(x, 'e', digits-1)
	}
	return Fixed(x, max(digits-1-int(math.Floor(math.Log10(a))), 0))
}

// A Number is a float64 that JSON can always hold: NaN is null, and an infinity is "Inf" or "-Inf".
type Number float64

// MarshalJSON implements json.Marshaler.
func (n Number) MarshalJSON() ([]byte, error) {
	switch x := float64(n); {
	case math.IsNaN(x):
		return []byte("null"), nil
	case math.IsInf(x, 0):
		return []byte(strconv.Quote(Exact(x))), nil
	default:
		return []byte(Exact(x)), nil
	}
}

// Inert keeps a spreadsheet from taking a CSV field for a formula, by a leading apostrophe.
func Inert(s string) string {
	start := strings.TrimLeft(s, " \t\r\n")
	if _, err := strconv.ParseFloat(s, 64); err != nil && start != "" && strings.ContainsRune("=+-@", rune(start[0])) {
		return "'" + s
	}
	return s
}
