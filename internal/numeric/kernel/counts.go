package kernel

// Counts says how often each lane of an index has drawn each row, in a slab of whole numbers.
type Counts []uint32

// Add counts whole rows of an index. The caller vouches for it.
func (c Counts) Add(index []uint64) { addCounts(c, whole(index, 1)) }

func addCountsGo(counts []uint32, index []uint64) {
	for i, row := range index {
		counts[row*Lanes+uint64(i%Lanes)]++
	}
}

// AddIndices counts so many rows of what Indices would draw from 0…n−1, where n is the rows of the counts.
func (c Counts) AddIndices(rows int, counter Counter) {
	n := uint32(len(c) / Lanes)
	var last [4 * Lanes]uint64
	for first := 0; first < rows; first += longestCount {
		count := min(longestCount, rows-first)
		clear(last[:])
		countIndices(c, last[:], &counter, uint64(n), RoundUp(count, 4)*Lanes)
		for l := range Lanes {
			c[l] -= 4 // the zeros that it began with
		}
		c.Add(last[:((count-1)%4+1)*Lanes])
		counter.Row += longestCount / 4
	}
}

// longestCount bounds the rows in a call, since Go cannot interrupt assembly.
const longestCount = 1 << 16

// countIndicesGo counts the four rows in last, and draws the next in their place, until it has drawn size values.
func countIndicesGo(counts []uint32, last []uint64, c *Counter, n uint64, size int) {
	for next := *c; size > 0; size -= len(last) {
		addCountsGo(counts, last)
		indicesGo(last, &next, n)
		next.Row++
	}
}

// Widen copies the counts to a slab.
func (c Counts) Widen(dst []float64) { widen(whole(dst[:len(c)], 1), c) }

func widenGo(dst []float64, counts []uint32) {
	for i, count := range counts {
		dst[i] = float64(count)
	}
}

// Positions takes the rows in an order, for which the caller vouches. It sets each lane's entry of dst to the place
// there of its draw of this rank, from 0.
func (c Counts) Positions(dst *[Lanes]uint32, order []int, rank int) {
	_ = order[0]
	positions(dst, c, order, uint32(rank))
}

func positionsGo(dst *[Lanes]uint32, counts []uint32, order []int, rank uint32) {
	var sums [Lanes]uint32
	clear(dst[:])
	for _, row := range order {
		for l, count := range counts[row*Lanes:][:Lanes] {
			sums[l] += count
			dst[l] += uint32(bit(sums[l] <= rank))
		}
	}
}
