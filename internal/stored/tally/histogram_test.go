package tally

import (
	"bytes"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestHistogramsCountAsSortingDoes(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	var whole, merged Histogram
	var values []float64
	for size := range 200 {
		var part Histogram
		for range size {
			x := math.Ldexp(r.NormFloat64(), r.IntN(size*size/40+1))
			values = append(values, x)
			whole.Add(x, Fine)
			part.Add(x, Fine)
		}
		if size%3 == 0 {
			part.Bytes()
		}
		merged.Merge(&part)
	}
	if !bytes.Equal(whole.Bytes(), merged.Bytes()) {
		t.Error("merging the parts gives another histogram")
	}
	slices.Sort(values)
	for _, bin := range whole.Bins(Fine) {
		if values[0] < bin.From || values[bin.Count-1] > bin.To {
			t.Fatalf("%+v should hold %v to %v", bin, values[0], values[bin.Count-1])
		}
		values = values[bin.Count:]
	}
	if len(values) > 0 {
		t.Errorf("%d values are in no bin", len(values))
	}
}
