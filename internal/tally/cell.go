package tally

import (
	"fmt"
	"slices"
	"strings"
)

// A Cell is the tallies of all rows over the same replications. Its zero value has none.
type Cell struct {
	Done Ranges
	Rows []Tally
}

// Add counts a replication's outcomes, one for each row.
func (c *Cell) Add(outcomes []Outcome, replication int) {
	if c.Rows == nil {
		c.Rows = make([]Tally, len(outcomes))
	}
	for i := range outcomes {
		c.Rows[i].Add(&outcomes[i], replication)
	}
	c.Done = c.Done.With(Range{replication, replication})
}

// Merge adds the tallies of other replications.
func (c *Cell) Merge(d *Cell) {
	if c.Rows == nil && d.Rows != nil {
		c.Rows = make([]Tally, len(d.Rows))
	}
	for i := range d.Rows {
		c.Rows[i].Merge(&d.Rows[i])
	}
	for _, r := range d.Done {
		c.Done = c.Done.With(r)
	}
}

// Pack makes the cell small, for when no more is added soon.
func (c *Cell) Pack() {
	for i := range c.Rows {
		for j := range c.Rows[i].Histograms {
			c.Rows[i].Histograms[j].Bytes()
		}
	}
}

// A Range is the replications from First to Last, both included.
type Range struct{ First, Last int }

// Count returns their number.
func (r Range) Count() int { return r.Last - r.First + 1 }

// Ranges are a set of replications, in order, with gaps between them.
type Ranges []Range

// With returns the union with r, reusing the space of s.
func (s Ranges) With(r Range) Ranges {
	from := len(s)
	for from > 0 && s[from-1].Last+1 >= r.First {
		from--
	}
	to := from
	for ; to < len(s) && s[to].First <= r.Last+1; to++ {
		r = Range{min(r.First, s[to].First), max(r.Last, s[to].Last)}
	}
	return slices.Replace(s, from, to, r)
}

// Count returns the number of replications.
func (s Ranges) Count() (n int) {
	for _, r := range s {
		n += r.Count()
	}
	return n
}

// String returns the set as "1-500,801-900".
func (s Ranges) String() string {
	parts := make([]string, len(s))
	for i, r := range s {
		parts[i] = fmt.Sprintf("%d-%d", r.First, r.Last)
	}
	return strings.Join(parts, ",")
}

// ParseRanges reads what String wrote.
func ParseRanges(text string) (s Ranges, err error) {
	for part := range strings.SplitSeq(text, ",") {
		var r Range
		if _, err := fmt.Sscanf(part, "%d-%d", &r.First, &r.Last); err != nil || r.First < 1 || r.Count() < 1 {
			return nil, fmt.Errorf("%q is not a range of replications", part)
		}
		s = s.With(r)
	}
	return s, nil
}
