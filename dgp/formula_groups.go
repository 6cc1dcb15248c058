package dgp

import (
	"fmt"
	"math"
	"slices"

	"mcrun/internal/input/keys"
	"mcrun/internal/numeric/expr"
	"mcrun/internal/numeric/linalg"
	"mcrun/internal/numeric/purpose"
)

// A layout is how a formula process's rows fall in groups.
type layout struct {
	groups int
	sizes  []int
	shares []float64 // of the rows, if the groups are not equal
	panel  bool      // each group is a series of its own
	ownN   bool      // the sizes give n
}

// A place is one step of the process.
type place struct {
	row, group int // from 0; the row is that of the group's first, less the steps to it, in a burn-in
	period     int // from 1 in each series, and up to 0 in its burn-in
	age        int // the steps of its series before it
}

// readGroups reads the keys "groups", "group_size" and "panel".
func (p *formula) readGroups(k Keys) {
	copies := 1 // the check of a truth repeats the groups
	if enlarged, ok := k.(interface{ Copies() int }); ok {
		copies = enlarged.Copies()
	}
	if keys.IsList(k, "groups") {
		p.shares = k.Floats("groups")
		p.ownN = true
	} else if p.groups = k.Int("groups", 0, 1, purpose.MaxRows); p.groups > 0 && k.Has("group_size") {
		p.shares, p.ownN = readSizeRule(k, p.groups/copies), !k.Has("n") && !k.Has("file")
	}
	if p.shares != nil {
		p.shares = slices.Repeat(p.shares, copies)
		p.groups = len(p.shares)
	}
	p.panel = k.Bool("panel", false)
	if p.panel && p.groups == 0 {
		k.Fail("panel", `a panel needs the key "groups"`)
	}
	if p.ownN {
		p.takeSizes(k)
	}
}

// readSizeRule evaluates an expression of group, the group's number from 1.
func readSizeRule(k Keys, groups int) (sizes []float64) {
	text, isText := keys.TextAt(k, "group_size")
	if !isText {
		return slices.Repeat([]float64{k.Float("group_size", 1)}, groups)
	}
	var number float64
	scope := keys.Scope(k)
	parameters := scope.Resolve
	scope.Known = append(slices.Clip(scope.Known), "group")
	scope.Resolve = func(atom expr.Formula) (*expr.Node, error) {
		if atom.String() == "group" {
			return expr.Scalar(&number), nil
		}
		return parameters(atom)
	}
	f, err := expr.Parse(text)
	var size *expr.Node
	if err == nil {
		size, err = f.Build(scope)
	}
	if err != nil {
		k.Fail("group_size", err.Error())
		size = expr.One
	}
	program := expr.Compile(size)
	for number = 1; number <= float64(groups); number++ {
		program.Load(0)
		sizes = append(sizes, program.Scalar(0))
	}
	return sizes
}

func (p *formula) sizeKey(k Keys) string {
	if keys.IsList(k, "groups") || p.shares == nil {
		return "groups"
	}
	return "group_size"
}

// takeSizes takes the shares as the sizes themselves.
func (p *formula) takeSizes(k Keys) {
	total := 0
	for g, size := range p.shares {
		whole := math.Round(size)
		if !(math.Abs(size-whole) < 1e-9 && whole >= 1 && whole <= purpose.MaxRows-float64(total)) {
			const reason = "group %d has the size %v; expected whole numbers from 1, with at most %d rows in all"
			k.Fail(p.sizeKey(k), fmt.Sprintf(reason, g+1, size, purpose.MaxRows))
			whole = 1
		}
		p.sizes, total = append(p.sizes, int(whole)), total+int(whole)
	}
	if k.Has("n") && p.n != total {
		k.Fail("groups", fmt.Sprintf("the groups have %d rows in all, and n is %d", total, p.n))
	}
	p.n = total
}

// Rows returns n, if the groups give it.
func (p *formula) Rows() int {
	if !p.ownN {
		return 0
	}
	return p.n
}

// checkGroups divides the rows. A group has the whole part of its share of them, and the last one the rest.
func (p *formula) checkGroups(k Keys) {
	switch {
	case p.ownN:
	case p.groups == 0:
		p.sizes = []int{p.n}
	case p.shares == nil:
		if p.n%p.groups != 0 {
			k.Fail("groups", fmt.Sprintf("%d rows do not fall in %d equal groups", p.n, p.groups))
		}
		p.sizes = slices.Repeat([]int{p.n / p.groups}, p.groups)
	default:
		p.sizes = nil
		total, left := linalg.Mean(p.shares)*float64(p.groups), p.n
		for g, share := range p.shares {
			size := math.Floor(float64(p.n)*share/total + 1e-9)
			if !(size >= 1 && share > 0) {
				k.Fail("group_size", fmt.Sprintf("group %d gets none of the %d rows", g+1, p.n))
				size = 1
			}
			p.sizes, left = append(p.sizes, int(size)), left-int(size)
		}
		p.sizes[p.groups-1] += left
	}
	if p.panel && p.groups*p.burnIn > purpose.MaxRows {
		k.Fail("burn_in", fmt.Sprintf("over all the groups, expected at most %d rows", purpose.MaxRows))
	}
}

// places yields the steps in order. Without a panel the burn-in counts to the first group.
func (p *formula) places(yield func(place) bool) {
	at := place{}
	for g, size := range p.sizes {
		at.group = g
		if g == 0 || p.panel {
			at.row, at.period, at.age = at.row-p.burnIn, 1-p.burnIn, 0
			size += p.burnIn
		}
		for range size {
			if !yield(at) {
				return
			}
			at.row, at.period, at.age = at.row+1, at.period+1, at.age+1
		}
	}
}
