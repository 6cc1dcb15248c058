package script

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"mcrun/internal/input/interpreter"
	"mcrun/internal/input/keys"
)

// readParams lays the table's "args" over the cell's parameters. A process also has the rest of its own table.
func readParams(k *keys.Reader, role interpreter.Role) (params []interpreter.Param) {
	all := &keys.Value{Kind: keys.Table}
	if k.Values != nil {
		all = k.Values()
	}
	for i, name := range k.Table.Names {
		if role == interpreter.Process && !slices.Contains(OwnKeys, name) {
			k.Get(name)
			all = all.With(name, k.Table.Items[i])
		}
	}
	if args := k.Get("args"); k.IsTable("args") {
		for i, name := range args.Names {
			all = all.With(name, args.Items[i])
		}
	} else if args != nil {
		k.Fail("args", "expected a table, such as { trim = 0.1 }")
	}
	for i, name := range all.Names {
		if name == "time_limit" {
			continue
		}
		p, ok := paramOf(k, name, all.Items[i])
		if !ok {
			const expected = " must be a number, a text, true or false, or a list or a matrix of one of those"
			k.FailAt(all.Items[i], "args", name+expected)
		}
		k.Record("params."+name, describe(p))
		params = append(params, p)
	}
	return params
}

func paramOf(k *keys.Reader, name string, v *keys.Value) (p interpreter.Param, ok bool) {
	p = interpreter.Param{Name: name, Kind: interpreter.Whole, Rows: -1}
	items := []*keys.Value{v}
	if v.Kind == keys.List {
		p.Rows, items = 0, v.Items
	}
	if p.Rows == 0 && len(items) > 0 && items[0].Kind == keys.List {
		p.Rows, items = len(v.Items), nil
		for _, row := range v.Items {
			if len(row.Items) != len(v.Items[0].Items) {
				return p, false
			}
			items = append(items, row.Items...)
		}
	}
	for _, item := range items {
		x, kind := numberOf(k, item)
		p.Numbers, p.Texts = append(p.Numbers, x), append(p.Texts, item.Text)
		switch {
		case item.Kind == keys.List || item.Kind == keys.Table || item.Kind == keys.Other:
			return p, false
		case kind == interpreter.Text || p.Kind == interpreter.Whole:
			p.Kind = kind
		}
	}
	if p.Kind != interpreter.Text {
		p.Texts = nil
		return p, true
	}
	p.Numbers = nil
	return p, !slices.ContainsFunc(items, func(item *keys.Value) bool { return item.Kind != keys.Text })
}

// numberOf takes a text as an expression, if it is one.
func numberOf(k *keys.Reader, v *keys.Value) (float64, interpreter.Kind) {
	switch v.Kind {
	case keys.Bool:
		return map[bool]float64{true: 1}[v.Bool], interpreter.Truth
	case keys.Float:
		return v.Float, interpreter.Real
	}
	quiet := k.Detached()
	x := quiet.Number("", v, 0)
	switch {
	case quiet.Failed():
		return 0, interpreter.Text
	case x == math.Trunc(x) && math.Abs(x) < 1<<53:
		return x, interpreter.Whole
	}
	return x, interpreter.Real
}

func describe(p interpreter.Param) string {
	text := fmt.Sprint(p.Numbers)
	if p.Kind == interpreter.Text {
		text = fmt.Sprintf("%q", p.Texts)
	}
	if p.Rows > 0 {
		return fmt.Sprintf("%s in %d rows", text, p.Rows)
	}
	return strings.Trim(text, "[]")
}
