package study

import (
	"fmt"
	"slices"
	"strings"

	"mcrun/internal/input/keys"
	"mcrun/internal/support/suggest"
)

// Find returns the index of the one cell that has these values, each written as "rho=0.95".
func (s *Study) Find(values ...string) (int, error) {
	var at *keys.Value
	for _, pair := range values {
		name, value, _ := strings.Cut(pair, "=")
		at = at.With(strings.TrimSpace(name), keys.Literal(strings.TrimSpace(value), ""))
	}
	return s.match(at)
}

// match returns the index of the one cell that has the values of a table, which may be nil.
func (s *Study) match(at *keys.Value) (int, error) {
	var names []string
	for _, key := range s.plan.Keys {
		names = append(names, key.Name)
	}
	cells := make([]int, len(s.plan.Cells))
	for i := range cells {
		cells[i] = i
	}
	for i := 0; at != nil && i < len(at.Names); i++ {
		key := slices.Index(names, at.Names[i])
		value := show(at.Items[i])
		if key < 0 {
			return 0, fmt.Errorf("the grid has no key %q%s", at.Names[i], suggest.Expected(at.Names[i], names))
		}
		cells = slices.DeleteFunc(cells, func(c int) bool { return s.plan.Cells[c].Values[key] != value })
	}
	switch len(cells) {
	case 0:
		return 0, fmt.Errorf("no cell has %s", where(at))
	case 1:
		return cells[0], nil
	}
	example := s.plan.Describe(cells[0])
	return 0, fmt.Errorf("%d cells fit; expected values that pick one, such as %s", len(cells), example)
}
