package tally

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"
)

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

// Less returns the replications that are not in t, or nil if there are none.
func (s Ranges) Less(t Ranges) (rest Ranges) {
	byLast := func(x Range, first int) int { return cmp.Compare(x.Last, first) }
	for _, r := range s {
		from, _ := slices.BinarySearchFunc(t, r.First, byLast)
		for _, cut := range t[from:] {
			if cut.First > r.Last {
				break
			} else if cut.First > r.First {
				rest = append(rest, Range{r.First, cut.First - 1})
			}
			r.First = cut.Last + 1
		}
		if r.Count() > 0 {
			rest = append(rest, r)
		}
	}
	return rest
}

// Count returns the number of replications.
func (s Ranges) Count() (n int) {
	for _, r := range s {
		n += r.Count()
	}
	return n
}

// String returns the set as "1-500,700,801-900".
func (s Ranges) String() string {
	parts := make([]string, len(s))
	for i, r := range s {
		parts[i] = strconv.Itoa(r.First)
		if r.Last > r.First {
			parts[i] += "-" + strconv.Itoa(r.Last)
		}
	}
	return strings.Join(parts, ",")
}

// ParseRanges reads what String wrote.
func ParseRanges(text string) (s Ranges, err error) {
	for part := range strings.SplitSeq(text, ",") {
		first, last, _ := strings.Cut(part, "-")
		var r Range
		r.First, _ = strconv.Atoi(first)
		r.Last, _ = strconv.Atoi(cmp.Or(last, first))
		if r.First < 1 || r.Count() < 1 {
			return nil, fmt.Errorf("%q is not a range of replications", part)
		}
		s = s.With(r)
	}
	return s, nil
}
