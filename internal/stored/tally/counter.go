package tally

import (
	"cmp"
	"slices"
)

// A counter maps keys to counts. It is an open hash table in which a key's low bits are its place,
// since a histogram's keys come in runs; Go's map takes several times as long. Its zero value is empty.
type counter struct {
	slots []slot // a power of two, at most half full
	used  int
}

type slot struct {
	key   int32
	count int64 // 0 if the slot is free
}

func (c *counter) add(key int32, count int64) {
	if 2*c.used >= len(c.slots) {
		old := *c
		*c = counter{slots: make([]slot, max(2*len(old.slots), 16))}
		c.merge(&old)
	}
	// A long odd stride leaves a run at once.
	for at := uint32(key); ; at += 0x9e3779b1 {
		if s := &c.slots[at&uint32(len(c.slots)-1)]; s.count == 0 {
			*s, c.used = slot{key, count}, c.used+1
			return
		} else if s.key == key {
			s.count += count
			return
		}
	}
}

func (c *counter) merge(d *counter) {
	for _, s := range d.slots {
		if s.count != 0 {
			c.add(s.key, s.count)
		}
	}
}

// drain empties the counter, and returns its slots in the order of their keys.
func (c *counter) drain() []slot {
	slots := slices.DeleteFunc(c.slots, func(s slot) bool { return s.count == 0 })
	slices.SortFunc(slots, func(a, b slot) int { return cmp.Compare(a.key, b.key) })
	*c = counter{}
	return slots
}
