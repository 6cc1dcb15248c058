package plan

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"mcrun/internal/stored/tally"
)

// Settings map names such as "dgp.rho" to values.
type Settings map[string]string

// MethodPrefix starts the names of a method's settings.
func MethodPrefix(label string) string { return fmt.Sprintf("method %q.", label) }

// ModelPrefix starts those of a model's, which need have no label.
func ModelPrefix(label string) string {
	if label == "" {
		return "model."
	}
	return fmt.Sprintf("model %q.", label)
}

// FalseNull names the setting that a test's row has where its null is not the truth. It holds the null.
func FalseNull(row tally.Row) string { return MethodPrefix(row.Name()) + "false null of " + row.Target }

// Setting returns one of a cell's settings.
func (p *Plan) Setting(cell int, name string) (string, bool) {
	if value, ok := p.Cells[cell].Settings[name]; ok {
		return value, true
	}
	value, ok := p.Settings[name]
	return value, ok
}

// Has reports whether the first cell has a setting.
func (p *Plan) Has(name string) bool {
	_, ok := p.Setting(0, name)
	return ok
}

func (p *Plan) names(cell int) []string {
	names := slices.Collect(maps.Keys(p.Settings))
	names = slices.AppendSeq(names, maps.Keys(p.Cells[cell].Settings))
	slices.Sort(names)
	return names
}

// Changes lists the settings that a cell of p and a cell of q both have, with
// different values. With a label, it ignores the other methods. A setting that
// only one has comes with another that differs, or is new in this release.
func (p *Plan) Changes(cell int, q *Plan, other int, label string) (changes []string) {
	for _, name := range p.names(cell) {
		if label != "" && strings.HasPrefix(name, "method ") && !strings.HasPrefix(name, MethodPrefix(label)) {
			continue
		}
		was, _ := p.Setting(cell, name)
		if now, ok := q.Setting(other, name); ok && now != was && !p.sameTruths(name, was, now) {
			changes = append(changes, fmt.Sprintf("%s was %s and is now %s", name, was, now))
		}
	}
	return changes
}

// sameTruths reports whether two values of the setting "model.truth" differ only as two releases' arithmetic may.
func (p *Plan) sameTruths(name, was, now string) bool {
	if !strings.HasPrefix(name, "model") || !strings.HasSuffix(name, ".truth") {
		return false
	}
	tolerance := 1e-13
	if p.Settings["dgp.kind"] == `"population"` { // its truth is a fit, which may be iterative
		tolerance = 1e-8
	}
	return slices.EqualFunc(strings.Fields(was), strings.Fields(now), func(a, b string) bool {
		x, errA := strconv.ParseFloat(a, 64)
		y, errB := strconv.ParseFloat(b, 64)
		return a == b || errA == nil && errB == nil && math.Abs(x-y) <= tolerance*min(math.Abs(x), math.Abs(y))
	})
}

// Within returns, for each cell of p, the cell of q that has the same numbers.
// Its error names a change that would alter or drop some of p's.
func (p *Plan) Within(q *Plan) (cells []int, err error) {
	if p == q {
		for i := range p.Cells {
			cells = append(cells, i)
		}
		return cells, nil
	} else if p.Seed != q.Seed {
		return nil, fmt.Errorf("seed was %d and is now %d", p.Seed, q.Seed)
	}
	// Most cells are found by the settings that vary; the rest by comparing with every cell.
	varying := slices.Sorted(maps.Keys(q.Cells[0].Settings))
	identify := func(x *Plan, cell int) string {
		values := make([]string, len(varying))
		for i, name := range varying {
			values[i], _ = x.Setting(cell, name)
		}
		return strings.Join(values, "\x00")
	}
	index, taken := map[string][]int{}, make([]bool, len(q.Cells))
	for i := range q.Cells {
		index[identify(q, i)] = append(index[identify(q, i)], i)
	}
	for i := range p.Cells {
		same := func(j int) bool { return !taken[j] && p.Changes(i, q, j, "") == nil }
		j := -1
		if likely := index[identify(p, i)]; slices.ContainsFunc(likely, same) {
			j = likely[slices.IndexFunc(likely, same)]
		} else {
			j, err = p.nearest(i, q, taken)
			if err != nil {
				return nil, err
			}
		}
		cells, taken[j] = append(cells, j), true
	}
	for _, row := range p.Rows {
		if !slices.Contains(q.Rows, row) {
			return nil, fmt.Errorf("it has method %q for target %q at level %v, which the spec now lacks",
				row.Name(), row.Target, row.Level)
		}
	}
	return cells, nil
}

func (p *Plan) nearest(cell int, q *Plan, taken []bool) (int, error) {
	var fewest []string
	for j := range q.Cells {
		changes := p.Changes(cell, q, j, "")
		if changes == nil && !taken[j] {
			return j, nil
		}
		if !taken[j] && (fewest == nil || len(changes) < len(fewest)) {
			fewest = changes
		}
	}
	if fewest == nil {
		return 0, fmt.Errorf("it has the cell %s, which the spec now lacks", p.Describe(cell))
	}
	return 0, fmt.Errorf("%s", strings.Join(fewest, "; "))
}
