// Package purpose names the independent streams of a replication.
package purpose

import "mcrun/internal/numeric/kernel"

// A Purpose is a use of random numbers. The values are part of the stream format.
type Purpose uint64

// The purposes.
const (
	Data      Purpose = iota
	Fixed             // drawn once, as replication 0
	Bootstrap         // lane j is bootstrap sample j
	Inner             // a bootstrap of each bootstrap sample
	Future            // the error of the row that each bootstrap sample predicts
	Bias              // the first of Kilian's two bootstraps
	Band              // the normal draws that give a sup-t band's critical value
)

// MaxReplications is the most that a counter can tell apart.
const MaxReplications = 1<<48 - 1

// Counter returns the start of a stream.
func (p Purpose) Counter(seed uint64, replication int) kernel.Counter {
	return kernel.Counter{Key: seed, ID: uint64(p)<<48 | uint64(replication)}
}

// UniformLanes is where a data stream's uniform draws start, after its normal ones.
const UniformLanes = kernel.Lanes

// Part returns the start of a data stream's i-th part.
func Part(c kernel.Counter, i int) kernel.Counter {
	c.Lane = uint32(i+1) * 2 * kernel.Lanes
	return c
}

// MaxRows is the most that a sample, or its burn-in, may have.
const MaxRows = 100_000_000
