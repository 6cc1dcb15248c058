package scheme

import (
	"errors"
	"slices"

	"mcrun/internal/inference/fit"
	"mcrun/internal/inference/resample"
	"mcrun/internal/input/keys"
	"mcrun/internal/input/sample"
	"mcrun/internal/numeric/kernel"
	"mcrun/internal/numeric/linalg"
)

func init() {
	const summary = "a column's values in another order, for a test of no effect"
	resample.RegisterRows(resample.Permutation, summary, func(k keys.Keys, f *fit.Fit) resample.Scheme {
		p := &permutation{strata: readStrata(k, f)}
		k.Require("permute", `the column whose values change places, such as "d"`)
		for _, name := range k.Texts("permute") {
			p.permuted = append(p.permuted, f.Design.Column(k, "permute", name))
		}
		if p.permuted == nil {
			p.permuted = []int{0}
		}
		return resample.Scheme{
			Errors: p, Replaces: p.permuted, Permutes: true,
			Prepare: p.prepare, Exhaustive: func() bool { return p.listed },
		}
	})
}

var (
	errWithinCluster = errors.New("a permuted column, or a stratum, varies within a cluster; " +
		"whole clusters change places, so leave out the key cluster to permute rows")
	errOneOrder = errors.New("degenerate: every permutation gives the same sample")
)

// permutation shuffles columns together, within strata. A unit is a row, or a cluster by its first row.
// Where the distinct arrangements are no more than B, it lists each once.
type permutation struct {
	strata
	permuted []int
	data     *sample.Sample
	units    []int // by row; nil without clusters
	firsts   []int

	listed bool
	// arrangement has, for each unit in the order of the strata, the first unit with the values that it takes.
	arrangement []int
	next        int // the number of that arrangement

	uniforms []float64
}

func (*permutation) Prepare(resample.Residuals) error { return nil }

func (*permutation) RowsInBlock() int { return 2 }

func (p *permutation) prepare(f *fit.Fit, draws int) (wanted int, err error) {
	p.data = f.Sample
	if clusters := f.Clusters(); clusters != nil {
		if err := p.readClusters(clusters.Of, clusters.Count()); err != nil {
			return 0, err
		}
	}
	p.read(p.data, p.firsts)
	count := p.restart()
	p.listed = count <= float64(draws)
	switch {
	case count == 1:
		return 0, errOneOrder
	case p.listed:
		return int(count), nil
	}
	return draws, nil
}

func (p *permutation) readClusters(of []int, count int) error {
	p.units, p.firsts = p.units[:0], slices.Grow(p.firsts[:0], count)[:count]
	for t, g := range slices.Backward(of) {
		p.firsts[g] = t
	}
	columns := slices.Concat(p.permuted, p.columns)
	for t, g := range of {
		p.units = append(p.units, p.firsts[g])
		if compareRows(p.data, columns, t, p.firsts[g]) != 0 {
			return errWithinCluster
		}
	}
	return nil
}

func (p *permutation) compare(a, b int) int { return compareRows(p.data, p.permuted, a, b) }

// restart goes to the first arrangement, and returns their number: a product of multinomial coefficients.
func (p *permutation) restart() (count float64) {
	p.arrangement, p.next, count = p.arrangement[:0], 0, 1
	for _, members := range p.members {
		p.arrangement = append(p.arrangement, members...)
		own := p.arrangement[len(p.arrangement)-len(members):]
		slices.SortStableFunc(own, p.compare)
		equal := 0
		for i := range own {
			equal++
			if i == 0 || p.compare(own[i-1], own[i]) != 0 {
				equal = 1
			}
			count = count * float64(i+1) / float64(equal)
		}
	}
	return count
}

// advance goes to the next arrangement, as an odometer does whose wheels are the strata.
func (p *permutation) advance() {
	p.next++
	rest := p.arrangement
	for _, members := range p.members {
		if p.nextOrder(rest[:len(members)]) {
			return
		}
		rest = rest[len(members):]
	}
}

// nextOrder goes to the next in lexicographic order. After the last it goes to the first, and reports false.
func (p *permutation) nextOrder(x []int) bool {
	i := len(x) - 2
	for i >= 0 && p.compare(x[i], x[i+1]) >= 0 {
		i--
	}
	if i >= 0 {
		j := len(x) - 1
		for p.compare(x[j], x[i]) <= 0 {
			j--
		}
		x[i], x[j] = x[j], x[i]
	}
	slices.Reverse(x[i+1:])
	return i >= 0
}

func (p *permutation) Draw(slabs []float64, c kernel.Counter) {
	size := len(slabs) / len(p.permuted)
	if p.listed {
		p.list(slabs, size, int(c.Lane))
	} else {
		p.uniforms = linalg.Resize(p.uniforms, size)
		kernel.Uniforms(p.uniforms, c)
	}
	for i, column := range p.permuted {
		slab := slabs[i*size:][:size]
		if !p.listed {
			p.shuffle(slab, p.data.Columns[column])
		}
		for t, unit := range p.units {
			copy(slab[t*kernel.Lanes:][:kernel.Lanes], slab[unit*kernel.Lanes:])
		}
	}
}

// list gives the lanes the arrangements from this number on.
func (p *permutation) list(slabs []float64, size, first int) {
	if p.next > first {
		p.restart()
	}
	for lane := range kernel.Lanes {
		for p.next < first+lane {
			p.advance()
		}
		for i, column := range p.permuted {
			for at, unit := range p.order {
				slabs[i*size+unit*kernel.Lanes+lane] = p.data.Columns[column][p.arrangement[at]]
			}
		}
	}
}

// shuffle is Fisher and Yates's, inside out: each new unit takes the place of one so far, which moves to the end.
func (p *permutation) shuffle(slab, column []float64) {
	for _, members := range p.members {
		for i, unit := range members {
			x, places := column[unit], float64(i+1)
			end := slab[unit*kernel.Lanes:][:kernel.Lanes]
			for lane, u := range p.uniforms[unit*kernel.Lanes:][:kernel.Lanes] {
				other := &slab[members[int(u*places)]*kernel.Lanes+lane]
				end[lane] = *other
				*other = x
			}
		}
	}
}
