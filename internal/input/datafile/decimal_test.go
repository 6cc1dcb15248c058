package datafile

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"
)

func TestShortDecimalsHaveTheLibrarysBits(t *testing.T) {
	fields := []string{
		"", "-", ".", "-.", "0", "-0", "-0.0", "1.", ".5", "1.2.3", "--1", "1-", "9999999999999999999", "10000000000000000000",
		"9007199254740993", "9007199254740995", "4503599627370496.5", "4503599627370497.5", "4503599627370496.501",
	}
	r := rand.New(rand.NewPCG(1, 1))
	for range 100_000 {
		digits := strings.Repeat("0", r.IntN(12)) + fmt.Sprint(r.Uint64()>>r.IntN(64))
		point := r.IntN(len(digits) + 1)
		fields = append(fields, digits, digits[:point]+"."+digits[point:], fmt.Sprint(r.NormFloat64()))
	}
	read := 0
	for _, field := range fields {
		got, ok := shortDecimal(field)
		if !ok {
			continue
		}
		read++
		if want, err := strconv.ParseFloat(field, 64); err != nil || math.Float64bits(got) != math.Float64bits(want) {
			t.Fatalf("%q is %v, want %v (%v)", field, got, want, err)
		}
	}
	if read < len(fields)*9/10 {
		t.Errorf("only %d of %d were read", read, len(fields))
	}
}
