package keys

import (
	"fmt"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"mcrun/internal/input/interpreter"
	"mcrun/internal/support/suggest"
)

// A Context is what the readers of one spec share.
type Context struct {
	Mistakes, Warnings *Mistakes
	Dir                string // where relative paths start
	// Parameters gives the value of a name in an expression. It may be nil.
	Parameters func(name string) (float64, bool)
	Known      []string // the parameters' names
	// OwnN says that a parameter called n is something else than the number of rows.
	OwnN bool
	// Scripts calls the spec's functions in R and Python, and Values gives them its parameters. Both may be nil.
	Scripts *interpreter.Host
	Values  func() *Value
}

// A Reader hands out the entries of a table. After a mistake it returns a
// usable default, so that reading can go on and find the rest.
type Reader struct {
	*Context
	Table *Value // may be nil
	Name  string // of the table, for messages
	// Settings records every value that was handed out, defaults included.
	Settings map[string]string
	asked    []string
	failed   bool
}

// Reader returns a reader of a table.
func (c *Context) Reader(table *Value, name string) *Reader {
	r := &Reader{Context: c, Table: table, Name: name, Settings: map[string]string{}}
	if table != nil && table.Kind != Table {
		r.FailAt(table, "", fmt.Sprintf("expected a table, not %s", table))
		r.Table = &Value{Kind: Table, Line: table.Line, Origin: table.Origin}
	}
	return r
}

// Get returns an entry, or nil, and notes that the key is a known one.
func (r *Reader) Get(key string) *Value {
	if !r.Asked(key) {
		r.asked = append(r.asked, key)
	}
	return r.Table.Get(key)
}

// Asked reports whether anything has read the key.
func (r *Reader) Asked(key string) bool { return slices.Contains(r.asked, key) }

// Keys returns the keys that were read.
func (r *Reader) Keys() []string { return r.asked }

// Has reports whether the key is given.
func (r *Reader) Has(key string) bool { return r.Get(key) != nil }

// Require is Has, and records a mistake if the key is missing.
func (r *Reader) Require(key, expected string) bool {
	if !r.Has(key) {
		r.Fail(key, "missing; expected "+expected)
	}
	return r.Has(key)
}

func (r *Reader) mistake(at *Value, key, message string) Mistake {
	m := Mistake{Key: strings.Trim(r.Name+"."+key, "."), Message: message}
	if at == nil {
		at = r.Table
	}
	if at != nil {
		m.Line, m.Origin = at.Line, at.Origin
	}
	return m
}

// Fail records a mistake at a key, or at the table if the key is not given.
func (r *Reader) Fail(key, message string) { r.FailAt(r.Table.Get(key), key, message) }

// FailItem records a mistake at one element of a key's list.
func (r *Reader) FailItem(key string, i int, message string) {
	if items := r.Table.Get(key).Elements(); i < len(items) {
		r.FailAt(items[i], key, message)
	} else {
		r.Fail(key, message)
	}
}

// FailAt records a mistake at a value.
func (r *Reader) FailAt(at *Value, key, message string) {
	r.failed = true
	r.Mistakes.Add(r.mistake(at, key, message))
}

// Failed reports whether the table has had a mistake.
func (r *Reader) Failed() bool { return r.failed }

// Warn records something that the user should know, but that stops nothing.
func (r *Reader) Warn(key, message string) { r.Warnings.Add(r.mistake(r.Table.Get(key), key, message)) }

// Finish records a mistake for each key that nothing has read.
func (r *Reader) Finish() {
	if r.Table == nil {
		return
	}
	for _, key := range r.Table.Names {
		if !r.Asked(key) {
			r.Fail(key, "unknown key"+suggest.Expected(key, r.asked))
		}
	}
}

// Record notes a setting that no key spells out, such as a file's checksum.
func (r *Reader) Record(name, value string) { r.Settings[name] = value }

// Parameter returns the value of a name under [parameters].
func (r *Reader) Parameter(name string) (float64, bool) {
	if r.Parameters == nil {
		return 0, false
	}
	x, ok := r.Parameters(name)
	if ok {
		r.Record("parameter "+name, FormatFloat(x))
	}
	return x, ok
}

// ParameterNames lists the names that Parameter knows.
func (r *Reader) ParameterNames() []string { return r.Known }

// Bool returns true or false.
func (r *Reader) Bool(key string, fallback bool) bool {
	if v := r.Get(key); v != nil && v.Kind == Bool {
		fallback = v.Bool
	} else if v != nil {
		r.Fail(key, fmt.Sprintf("expected true or false, not %s", v))
	}
	r.Record(key, strconv.FormatBool(fallback))
	return fallback
}

func (r *Reader) text(key string, v *Value, fallback string) string {
	if v.Kind != Text {
		r.FailAt(v, key, fmt.Sprintf("expected text in quotes, not %s", v))
		return fallback
	}
	return v.Text
}

// Text returns a string.
func (r *Reader) Text(key, fallback string) string {
	if v := r.Get(key); v != nil {
		fallback = r.text(key, v, fallback)
	}
	r.Record(key, strconv.Quote(fallback))
	return fallback
}

// Texts returns a list of strings; a single string is a list of one.
func (r *Reader) Texts(key string) (texts []string) {
	for _, v := range r.elements(key) {
		texts = append(texts, r.text(key, v, ""))
	}
	r.Record(key, fmt.Sprintf("%q", texts))
	return texts
}

// Path returns a file's name. A relative one starts from the spec's folder.
func (r *Reader) Path(key string) string {
	name := r.Text(key, "")
	r.Record(key, strconv.FormatBool(name != "")) // a file may move; its reader records the contents
	if name == "" || filepath.IsAbs(name) {
		return name
	}
	return filepath.Join(r.Dir, name)
}

// Is reports whether the key holds this word, in any letter case.
func (r *Reader) Is(key, word string) bool {
	v := r.Get(key)
	is := v != nil && v.Kind == Text && strings.EqualFold(strings.TrimSpace(v.Text), word)
	if is {
		r.Record(key, strconv.Quote(word))
	}
	return is
}

// IsTable reports whether the key holds a table.
func (r *Reader) IsTable(key string) bool { return r.Has(key) && r.Get(key).Kind == Table }

// Choice returns one of the choices, or the fallback if the key is not given.
func (r *Reader) Choice(key, fallback string, choices ...string) string {
	for _, word := range choices {
		if r.Is(key, word) {
			return word
		}
	}
	if v := r.Get(key); v != nil {
		r.Fail(key, fmt.Sprintf("%s is not known%s", v, suggest.Expected(v.Text, choices)))
	}
	r.Record(key, strconv.Quote(fallback))
	return fallback
}

// Detached returns a new reader of the same table whose mistakes go nowhere.
func (r *Reader) Detached() *Reader {
	c := *r.Context
	c.Mistakes, c.Warnings = &Mistakes{}, &Mistakes{}
	return c.Reader(r.Table, r.Name)
}
