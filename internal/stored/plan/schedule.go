package plan

import (
	"math/bits"

	"mcrun/internal/stored/tally"
)

// Share returns the replications of a cell that fall to a shard, from 1. Each stage ends at
// a number of replications, and is cut evenly. The odd ones go to other shards in each cell.
func Share(stages []int, cell, shard, shards int) (share tally.Ranges) {
	first, slot := 0, (shard-1+cell)%shards
	for _, last := range stages {
		edge := func(slot int) int {
			hi, lo := bits.Mul64(uint64(last-first), uint64(slot))
			n, _ := bits.Div64(hi, lo, uint64(shards))
			return first + int(n)
		}
		if edge(slot) < edge(slot+1) {
			share = share.With(tally.Range{First: edge(slot) + 1, Last: edge(slot + 1)})
		}
		first = last
	}
	return share
}

// NextLook returns the first number of replications above done at which a cell's
// precision is looked at: 200, 300, …, and then in steps of about 5%.
func NextLook(done int) int {
	look := 200
	for look <= done {
		look += 100 * max(1, look/2000)
	}
	return look
}

// Settled reports whether a cell, given in parts, is at a look where every coverage has the
// standard error MCSE. Two more covers and misses are assumed, so that a lucky start does not stop it.
func (p *Plan) Settled(parts ...*tally.Cell) bool {
	if p.MCSE == 0 {
		return false
	}
	var done tally.Ranges
	for _, part := range parts {
		for _, r := range part.Done {
			done = done.With(r)
		}
	}
	n := done.Count()
	if len(done) != 1 || done[0].First != 1 || NextLook(n-1) != n {
		return false
	}
	for row := range p.Rows {
		covered := 2.0
		for _, part := range parts {
			if part.Rows != nil {
				covered += float64(part.Rows[row].Counts[tally.Covered])
			}
		}
		if share := covered / float64(n+4); share*(1-share)/float64(n) > p.MCSE*p.MCSE {
			return false
		}
	}
	return true
}
