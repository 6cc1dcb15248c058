package report

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"mcrun/internal/display/table"
	"mcrun/internal/support/suggest"
)

// A dimension is something by which places differ: a grid key, the model, the target, the
// method, the level or the measure.
type dimension struct {
	name string
	of   func(place) string
	key  bool // of the grid
}

var byMeasure = dimension{name: "measure", of: func(p place) string { return p.measure }}

func (r *Results) dimensions() (list []dimension) {
	for i, name := range r.plan.Columns(r.longColumns()) {
		list = append(list, dimension{name, func(p place) string { return r.plan.Cells[p.cell].Values[i] }, true})
	}
	if r.plan.HasModels() {
		list = append(list, dimension{name: "model", of: func(p place) string { return r.plan.Rows[p.row].Model }})
	}
	return append(list,
		dimension{name: "target", of: func(p place) string { return r.plan.Rows[p.row].Target }},
		dimension{name: "method", of: func(p place) string { return r.plan.Rows[p.row].Method }},
		dimension{name: "level", of: func(p place) string { return level(r.plan.Rows[p.row]) }},
		byMeasure)
}

func names(dims []dimension) []string {
	return table.Each(dims, func(d dimension) string { return d.name })
}

// find returns the dimensions with these names.
func find(dims []dimension, wanted ...string) (found []dimension, err error) {
	for _, name := range wanted {
		i := slices.Index(names(dims), name)
		if i < 0 {
			return nil, fmt.Errorf("unknown key %q%s", name, suggest.Expected(name, names(dims)))
		} else if slices.Contains(names(found), name) {
			return nil, fmt.Errorf("%q is named twice", name)
		}
		found = append(found, dims[i])
	}
	return found, nil
}

func without(dims []dimension, unwanted ...string) []dimension {
	return slices.DeleteFunc(slices.Clone(dims), func(d dimension) bool { return slices.Contains(unwanted, d.name) })
}

// values lists a dimension's values in the order in which they come.
func (d dimension) values(places []place) []string {
	return table.Each(groupBy(places, d), func(g []place) string { return d.of(g[0]) })
}

// label shows a value with its name, where it would not speak for itself.
func (d dimension) label(p place) string {
	if d.key || d.name == "level" {
		return d.name + " = " + d.of(p)
	}
	return d.of(p)
}

func labels(dims []dimension, p place) string {
	return strings.Join(table.Each(dims, func(d dimension) string { return d.label(p) }), ", ")
}

func varying(dims []dimension, places []place) []dimension {
	return slices.DeleteFunc(slices.Clone(dims), func(d dimension) bool {
		return !slices.ContainsFunc(places, func(p place) bool { return d.of(p) != d.of(places[0]) })
	})
}

// groupBy gathers the places that agree in some dimensions, of which the first varies slowest.
func groupBy(places []place, dims ...dimension) (groups [][]place) {
	if len(dims) == 0 {
		return [][]place{places}
	}
	var firsts [][]place
	index := map[string]int{}
	for _, p := range places {
		i, seen := index[dims[0].of(p)]
		if !seen {
			i, index[dims[0].of(p)], firsts = len(firsts), len(firsts), append(firsts, nil)
		}
		firsts[i] = append(firsts[i], p)
	}
	for _, g := range firsts {
		groups = append(groups, groupBy(g, dims[1:]...)...)
	}
	return groups
}

func sameValue(a, b string) bool {
	x, errX := strconv.ParseFloat(a, 64)
	y, errY := strconv.ParseFloat(b, 64)
	return a == b || errX == nil && errY == nil && x == y
}

// places returns the rows that have results and meet conditions such as "n=9". Those on one key are alternatives.
func (r *Results) places(conditions []string) (places []place, err error) {
	for cell := range r.run.Cells {
		for row := range r.run.Cells[cell].Rows {
			places = append(places, place{cell: cell, row: row})
		}
	}
	dims, wanted := without(r.dimensions(), "measure"), map[string][]string{}
	for _, condition := range conditions {
		name, value, _ := strings.Cut(condition, "=")
		name, value = strings.TrimSpace(name), strings.TrimSpace(value)
		d, err := find(dims, name)
		if err != nil {
			return nil, fmt.Errorf("at: %w", err)
		}
		known := d[0].values(places)
		if !slices.ContainsFunc(known, func(v string) bool { return sameValue(v, value) }) {
			hint := suggest.Expected(value, known[:min(len(known), 20)])
			return nil, fmt.Errorf("at: no results have %s = %q%s", name, value, hint)
		}
		wanted[name] = append(wanted[name], value)
	}
	for _, d := range dims {
		if values := wanted[d.name]; values != nil {
			places = slices.DeleteFunc(places, func(p place) bool {
				return !slices.ContainsFunc(values, func(v string) bool { return sameValue(v, d.of(p)) })
			})
		}
	}
	if len(places) == 0 && conditions != nil {
		return nil, fmt.Errorf("at: no results have %s", strings.Join(conditions, " and "))
	}
	return places, nil
}

// having returns the places at which a measure applies, with its name in them.
func (r *Results) having(places []place, measure string) (found []place) {
	for _, p := range places {
		p.measure = measure
		if !math.IsNaN(r.at(p).Value) {
			found = append(found, p)
		}
	}
	return found
}

func (r *Results) at(p place) Measure { return r.named(p.cell, p.row, p.measure) }

// splitTests parts the rows of intervals from those of tests.
func (r *Results) splitTests(places []place) (intervals, tests []place) {
	for _, p := range places {
		if r.plan.Rows[p.row].Test {
			tests = append(tests, p)
		} else {
			intervals = append(intervals, p)
		}
	}
	return intervals, tests
}
