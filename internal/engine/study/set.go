package study

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"mcrun/internal/input/keys"
	"mcrun/internal/support/suggest"
)

// change applies the settings of a command line.
func (s *Study) change(settings []string) error {
	for _, setting := range settings {
		doc, err := set(s.doc, setting)
		if err != nil {
			return err
		}
		s.doc = doc
	}
	return nil
}

// set applies "path=value" to a document. A method is named by its label or its number from 1.
func set(doc *keys.Value, setting string) (*keys.Value, error) {
	origin := "--set " + setting
	name, text, ok := strings.Cut(setting, "=")
	path := strings.Split(strings.TrimSpace(name), ".")
	if !ok || slices.Contains(path, "") {
		return nil, fmt.Errorf("%s: expected KEY=VALUE, such as dgp.n=24", origin)
	}
	value := keys.Literal(strings.TrimSpace(text), origin)
	if len(path) == 2 && (path[0] == "dgp" || path[0] == "parameters") {
		setsIt := func(c *keys.Value) bool { return c.Get(path[1]) != nil }
		if slices.ContainsFunc(doc.Get("case").Elements(), setsIt) {
			return nil, fmt.Errorf("%s: the [[case]] tables set %s, so this would have no effect", origin, path[1])
		}
		if doc.Get("grid").Get(path[1]) != nil { // the grid would override it, so narrow the grid
			path[0] = "grid"
			value = &keys.Value{Kind: keys.List, Items: []*keys.Value{value}, Origin: origin}
		}
	}
	return replace(doc, path, value)
}

// replace returns a copy of v that has the value at the path.
func replace(v *keys.Value, path []string, value *keys.Value) (*keys.Value, error) {
	switch {
	case len(path) == 0:
		return value, nil
	case v == nil:
		return replace(&keys.Value{Kind: keys.Table, Origin: value.Origin}, path, value)
	case v.Kind == keys.Table:
		inner, err := replace(v.Get(path[0]), path[1:], value)
		return v.With(path[0], inner), err
	case v.Kind != keys.List:
		return nil, fmt.Errorf("%s: %s has no key %q", value.Origin, v, path[0])
	}
	var labels []string
	for i, item := range v.Items {
		labels = append(labels, strconv.Itoa(i+1))
		if label := cmp.Or(item.Get("label"), item.Get("kind")); label != nil {
			labels[i] = label.Text
		}
		if path[0] == labels[i] || path[0] == strconv.Itoa(i+1) {
			list := *v
			list.Items = slices.Clone(v.Items)
			inner, err := replace(item, path[1:], value)
			list.Items[i] = inner
			return &list, err
		}
	}
	return nil, fmt.Errorf("%s: nothing is called %q%s", value.Origin, path[0], suggest.Expected(path[0], labels))
}
