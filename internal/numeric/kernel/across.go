package kernel

import "mcrun/internal/numeric/kernel/constants"

// A stream gives its draws in runs of 64, from one row of blocks: the first of each of 32 lanes, and then the second.
const run = 2 * Lanes

// NormalsAcross fills so many rows of a slab with the first standard normal draws of 32 streams, whose IDs run on from
// that of c without a carry into the high word. Lane l is what Normals lays out for the ID c.ID + l.
// The slab has room for a multiple of 64 rows.
func NormalsAcross(dst []float64, rows int, c Counter) {
	for first := 0; first < rows; first += run {
		piece := dst[first*Lanes:][:run*Lanes]
		normalsAcross(piece[:min(rows-first, Lanes)*Lanes], &c, max(rows-first-Lanes, 0)*Lanes)
		c.Row++
	}
}

// normalsAcrossGo takes the rows of the first draws. It need find only so many values of the second ones.
func normalsAcrossGo(first []float64, c *Counter, _ int) {
	second := first[Lanes*Lanes : cap(first)]
	for i := range first {
		a, b := c.across(i)
		first[i], second[i] = boxMuller(a, b, 1)
	}
}

// UniformsAcross is NormalsAcross for Uniforms.
func UniformsAcross(dst []float64, rows int, c Counter) {
	for first := 0; first < rows; first += run {
		piece := dst[first*Lanes:][:run*Lanes]
		uniformsAcross(piece[:min(rows-first, Lanes)*Lanes], &c)
		c.Row++
	}
}

func uniformsAcrossGo(first []float64, c *Counter) {
	second := first[Lanes*Lanes : cap(first)]
	for i := range first {
		a, b := c.across(i)
		first[i], second[i] = oneToTwo(a)-constants.BelowOne, oneToTwo(b)-constants.BelowOne
	}
}

// across returns the words for a place in the slab.
func (c Counter) across(at int) (a, b uint64) {
	c.ID = c.ID>>32<<32 | uint64(uint32(c.ID)+uint32(at%Lanes))
	return c.words(at/Lanes, 0)
}
