package tally

import (
	"encoding/binary"
	"errors"
	"math"
	"slices"
)

// A Histogram counts numbers in bins that keep the sign, the exponent and the
// first bits of the mantissa. Zero has a bin to itself. The zero value is empty.
type Histogram struct {
	packed []byte
	loose  counter
}

// A Grain is the number of bits that a histogram drops from each value. It is the same in every call.
type Grain int

// The grains: a bin is at most 1/1024, 1/128 or 1/16 of its values wide.
const Finest, Fine, Coarse Grain = 52 - 10, 52 - 7, 52 - 4

// Width returns the most that a bin spans, as a share of its values.
func (g Grain) Width() float64 { return math.Ldexp(1, int(g)-52) }

// A Bin is a range of values and their number.
type Bin struct {
	From, To float64
	Count    int64
}

// Add counts x, which is not NaN.
func (h *Histogram) Add(x float64, dropped Grain) { h.loose.add(keyOf(x, dropped), 1) }

// AddAll is Add for each of the values.
func (h *Histogram) AddAll(values []float64, dropped Grain) {
	slots := h.loose.slots
	for _, x := range values {
		key := keyOf(x, dropped)
		at := uint(uint32(key)) & uint(len(slots)-1)
		if at < uint(len(slots)) && slots[at].key == key && slots[at].count != 0 {
			slots[at].count++
			continue
		}
		h.loose.add(key, 1)
		slots = h.loose.slots
	}
}

// keyOf has no branch on the sign, which cannot be predicted.
func keyOf(x float64, dropped Grain) int32 {
	bits := math.Float64bits(x)
	if bits<<1 == 0 {
		return 0
	}
	negative := int32(int64(bits) >> 63)
	key := int32(bits<<1>>1>>(uint(dropped)&63)) + 1
	return (key ^ negative) - negative
}

// Merge adds the counts of another histogram.
func (h *Histogram) Merge(g *Histogram) {
	if h.packed == nil && h.loose.used == 0 && g.loose.used == 0 {
		h.packed = g.packed // never changed in place
		return
	}
	unpack(g.packed, h.loose.add)
	h.loose.merge(&g.loose)
}

// Bytes returns, for each bin in order, the step from the last key as a signed varint and the count as an unsigned one.
func (h *Histogram) Bytes() []byte {
	if h.loose.used == 0 {
		return h.packed
	}
	unpack(h.packed, h.loose.add)
	var packed []byte
	var last int32
	for _, s := range h.loose.drain() {
		packed = binary.AppendUvarint(binary.AppendVarint(packed, int64(s.key-last)), uint64(s.count))
		last = s.key
	}
	h.packed = slices.Clone(packed)
	return h.packed
}

// ParseHistogram reads what Bytes wrote.
func ParseHistogram(packed []byte) (Histogram, error) {
	if !unpack(packed, func(int32, int64) {}) {
		return Histogram{}, errors.New("a histogram is cut short")
	}
	return Histogram{packed: slices.Clone(packed)}, nil
}

func unpack(packed []byte, visit func(key int32, count int64)) (whole bool) {
	for key := int32(0); len(packed) > 0; {
		step, n := binary.Varint(packed)
		count, m := binary.Uvarint(packed[max(n, 0):])
		if n <= 0 || m <= 0 {
			return false
		}
		key, packed = key+int32(step), packed[n+m:]
		visit(key, int64(count))
	}
	return true
}

// Bins returns the bins that are not empty, in order.
func (h *Histogram) Bins(dropped Grain) (bins []Bin) {
	edge := func(key int32) float64 { return math.Float64frombits(min(uint64(key)<<dropped, 0x7ff<<52)) }
	unpack(h.Bytes(), func(key int32, count int64) {
		switch {
		case key > 0:
			bins = append(bins, Bin{edge(key - 1), edge(key), count})
		case key < 0:
			bins = append(bins, Bin{-edge(-key), -edge(-key - 1), count})
		default:
			bins = append(bins, Bin{0, 0, count})
		}
	})
	return bins
}

// At returns the value with rank values below it, taking those in a bin as
// evenly spread, or +Inf if there are not so many.
func (h *Histogram) At(rank float64, dropped Grain) float64 {
	for _, bin := range h.Bins(dropped) {
		if rank <= float64(bin.Count) && bin.From == bin.To { // as an infinity's are
			return bin.From
		} else if rank <= float64(bin.Count) {
			return math.FMA(max(rank, 0)/float64(bin.Count), bin.To-bin.From, bin.From)
		}
		rank -= float64(bin.Count)
	}
	return math.Inf(1)
}

// Below returns the number of values below x, taking those in a bin as evenly spread, and the number of all.
func (h *Histogram) Below(x float64, dropped Grain) (below, all float64) {
	for _, bin := range h.Bins(dropped) {
		all += float64(bin.Count)
		if bin.To <= x && bin.From < x {
			below += float64(bin.Count)
		} else if bin.From < x {
			below = math.FMA(float64(bin.Count), (x-bin.From)/(bin.To-bin.From), below)
		}
	}
	return below, all
}
