// Package keys reads TOML into a tree that knows its lines, and hands out its
// values with checks that collect every mistake.
// Package study parses a spec with it, and each process, model and method reads its own table through [Keys].
package keys

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/BurntSushi/toml"
)

// A Kind is a type of TOML value.
type Kind int

// The kinds. Other stands for dates and times.
const (
	Other Kind = iota
	Bool
	Integer
	Float
	Text
	List
	Table
)

// A Value is a TOML value and the place where it was written.
type Value struct {
	Kind  Kind
	Bool  bool
	Int   int64
	Float float64 // of an Integer too
	Text  string
	Items []*Value // of a List, or of a Table in the order of Names
	Names []string
	Line  int
	// Written is the text before any parameter took the place of a $name in it, or "".
	Written string
	Origin  string // the flag that gave the value, if the file did not
}

// Parse reads a TOML document. Its error is a [Mistake].
func Parse(text string) (*Value, error) {
	var raw map[string]any
	if _, err := toml.Decode(text, &raw); err != nil {
		if place, ok := errors.AsType[toml.ParseError](err); ok {
			message := "not valid TOML: " + place.Message
			return nil, Mistake{Line: place.Position.Line, Key: place.LastKey, Message: message}
		}
		return nil, Mistake{Message: "not valid TOML: " + err.Error()}
	}
	return convert(raw, "", locate(text), place{line: 1}), nil
}

func convert(raw any, path string, places map[string]place, at place) *Value {
	if own, ok := places[path]; ok {
		at = own
	}
	v := &Value{Line: at.line}
	add := func(name string, item any) { v.Items = append(v.Items, convert(item, child(path, name), places, at)) }
	switch x := raw.(type) {
	case bool:
		v.Kind, v.Bool = Bool, x
	case int64:
		v.Kind, v.Int, v.Float = Integer, x, float64(x)
	case float64:
		v.Kind, v.Float = Float, x
	case string:
		v.Kind, v.Text = Text, x
	case []any:
		v.Kind = List
		for i, item := range x {
			add(strconv.Itoa(i), item)
		}
	case []map[string]any:
		v.Kind = List
		for i, item := range x {
			add(strconv.Itoa(i), item)
		}
	case map[string]any:
		v.Kind, v.Names = Table, slices.Sorted(maps.Keys(x))
		offset := func(name string) int { return places[child(path, name)].offset }
		slices.SortStableFunc(v.Names, func(a, b string) int { return offset(a) - offset(b) })
		for _, name := range v.Names {
			add(name, x[name])
		}
	}
	return v
}

// Literal reads a value from a command line, where text needs no quotes.
func Literal(text, origin string) *Value {
	v := &Value{Kind: Text, Text: text}
	if doc, err := Parse("v = " + text); err == nil && len(doc.Items) == 1 {
		v = doc.Items[0]
	}
	v.mark(origin)
	return v
}

func (v *Value) mark(origin string) {
	v.Line, v.Origin = 0, origin
	for _, item := range v.Items {
		item.mark(origin)
	}
}

// Get returns a table's entry, or nil.
func (v *Value) Get(name string) *Value {
	if v != nil {
		if i := slices.Index(v.Names, name); i >= 0 {
			return v.Items[i]
		}
	}
	return nil
}

// With returns a copy of a table, which may be nil, with an entry set, or removed if x is nil.
func (v *Value) With(name string, x *Value) *Value {
	c := Value{Kind: Table}
	if v != nil {
		c = *v
		c.Names, c.Items = slices.Clone(v.Names), slices.Clone(v.Items)
	}
	switch i := slices.Index(c.Names, name); {
	case i >= 0 && x == nil:
		c.Names, c.Items = slices.Delete(c.Names, i, i+1), slices.Delete(c.Items, i, i+1)
	case i >= 0:
		c.Items[i] = x
	case x != nil:
		c.Names, c.Items = append(c.Names, name), append(c.Items, x)
	}
	return &c
}

// Elements returns the items of a list, or else the value alone.
func (v *Value) Elements() []*Value {
	switch {
	case v == nil:
		return nil
	case v.Kind == List:
		return v.Items
	}
	return []*Value{v}
}

// AsWritten returns the text of v, with any $name as the spec has it.
func (v *Value) AsWritten() string { return cmp.Or(v.Written, v.Text) }

// Numeric reports whether v is written as a number.
func (v *Value) Numeric() bool { return v != nil && (v.Kind == Integer || v.Kind == Float) }

// String returns the value in TOML, on one line.
func (v *Value) String() string {
	parts := make([]string, len(v.Items))
	for i, item := range v.Items {
		parts[i] = item.String()
		if v.Kind == Table {
			parts[i] = quoteKey(v.Names[i]) + " = " + parts[i]
		}
	}
	switch v.Kind {
	case Bool:
		return strconv.FormatBool(v.Bool)
	case Integer:
		return strconv.FormatInt(v.Int, 10)
	case Float:
		return FormatFloat(v.Float)
	case Text:
		quoted, _ := toml.Marshal(v.Text) // a string always encodes
		return string(quoted)
	case List:
		return "[" + strings.Join(parts, ", ") + "]"
	case Table:
		return "{ " + strings.Join(parts, ", ") + " }"
	}
	return "a date"
}

// FormatFloat writes x in the fewest digits that read back the same.
func FormatFloat(x float64) string {
	if a := math.Abs(x); a >= 1e-4 && a < 1e15 {
		return strconv.FormatFloat(x, 'f', -1, 64)
	}
	return strings.ToLower(strconv.FormatFloat(x, 'g', -1, 64))
}

var bareKey = regexp.MustCompile(`^[A-Za-z0-9_-]+$`)

func quoteKey(name string) string {
	if bareKey.MatchString(name) {
		return name
	}
	return (&Value{Kind: Text, Text: name}).String()
}

// Document returns a table as a TOML file, with a section for each table in it.
func (v *Value) Document() string {
	var top, sections strings.Builder
	section := func(header string, table *Value) {
		fmt.Fprintf(&sections, "\n%s\n", header)
		for i, name := range table.Names {
			fmt.Fprintf(&sections, "%s = %s\n", quoteKey(name), table.Items[i])
		}
	}
	for i, item := range v.Items {
		switch name := quoteKey(v.Names[i]); {
		case item.Kind == Table:
			section("["+name+"]", item)
		case item.Kind == List && len(item.Items) > 0 && item.Items[0].Kind == Table:
			for _, table := range item.Items {
				section("[["+name+"]]", table)
			}
		default:
			fmt.Fprintf(&top, "%s = %s\n", name, item)
		}
	}
	return top.String() + sections.String()
}
