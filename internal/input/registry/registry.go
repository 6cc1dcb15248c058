// Package registry maps the kinds that a spec may name to their builders.
// Each part adds itself from its own file; the engine looks it up, and "mcrun list" shows its summary.
package registry

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"

	"mcrun/internal/support/suggest"
)

// A Part is something of which a spec chooses a kind.
type Part int

// The parts.
const (
	Process Part = iota
	Model
	Method
	Test
	Scheme
	Variance
	parts
)

var (
	mu        sync.RWMutex // also of every registry
	summaries [parts]map[string]string
)

// Describe adds a kind, with a line about it. It panics if the name is taken, since two would then answer to it.
func (p Part) Describe(kind, summary string) {
	mu.Lock()
	defer mu.Unlock()
	if _, taken := summaries[p][kind]; taken || kind == "" {
		panic(fmt.Sprintf("mcrun: the kind %q is empty or already registered", kind))
	}
	if summaries[p] == nil {
		summaries[p] = map[string]string{}
	}
	summaries[p][kind] = summary
}

// Kinds returns the line about each kind.
func (p Part) Kinds() map[string]string {
	mu.RLock()
	defer mu.RUnlock()
	return maps.Clone(summaries[p])
}

// A Table is a spec's table, as far as Choose reads it.
type Table interface {
	Require(key, expected string) bool
	Choice(key, fallback string, choices ...string) string
}

// Choose reads the key "kind". If that names none, it returns "" and the table has the mistake.
func (p Part) Choose(t Table) string {
	kinds := slices.Sorted(maps.Keys(p.Kinds()))
	t.Require("kind", suggest.Or(kinds))
	return t.Choice("kind", "", kinds...)
}

// A Registry holds the builders of one part.
type Registry[B any] struct {
	part     Part
	builders map[string]B
}

// New returns an empty registry.
func New[B any](p Part) Registry[B] { return Registry[B]{p, map[string]B{}} }

// Add is [Part.Describe] for a kind with a builder.
func (r Registry[B]) Add(kind, summary string, build B) {
	r.part.Describe(strings.ToLower(kind), summary)
	mu.Lock()
	defer mu.Unlock()
	r.builders[strings.ToLower(kind)] = build
}

// Get returns a kind's builder, or the zero B.
func (r Registry[B]) Get(kind string) B {
	mu.RLock()
	defer mu.RUnlock()
	return r.builders[strings.ToLower(kind)]
}
