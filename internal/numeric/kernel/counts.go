package kernel

// Counts says how often each lane of an index has drawn each row, in a slab of whole numbers.
type Counts []uint32

// countBytes is the size of a row of Counts.
const countBytes = 4 * Lanes

// Place returns what Add takes for a row of the counts.
func Place(row int) uint64 { return uint64(row) * countBytes }

// Add counts whole rows of an index. A draw of the row t counts at places[t]. The caller vouches for both.
func (c Counts) Add(index, places []uint64) { addCounts(c, whole(index, 1), places) }

func addCountsGo(counts []uint32, index, places []uint64) {
	for i, row := range index {
		counts[places[row]/4+uint64(i%Lanes)]++
	}
}

// Widen copies the counts to a slab.
func (c Counts) Widen(dst []float64) { widen(whole(dst[:len(c)], 1), c) }

func widenGo(dst []float64, counts []uint32) {
	for i, count := range counts {
		dst[i] = float64(count)
	}
}

// Positions sets each lane's entry of dst to the row of its draw of this rank, from 0.
func (c Counts) Positions(dst *[Lanes]uint32, rank int) {
	positions(dst, c[:len(c)/Lanes*Lanes], uint32(rank))
}

func positionsGo(dst *[Lanes]uint32, counts []uint32, rank uint32) {
	var sums [Lanes]uint32
	clear(dst[:])
	for i, count := range counts {
		sums[i%Lanes] += count
		dst[i%Lanes] += uint32(bit(sums[i%Lanes] <= rank))
	}
}
