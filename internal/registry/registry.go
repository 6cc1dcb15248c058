// Package registry maps the kinds that a spec may name to their builders.
package registry

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"

	"mcrun/internal/suggest"
)

// A Registry holds builders of type B. Its zero value is empty.
type Registry[B any] struct {
	mu      sync.RWMutex
	entries map[string]entry[B]
}

type entry[B any] struct {
	summary string
	build   B
}

// Add registers a kind. It panics if the name is taken, since two parts would then answer to it.
func (r *Registry[B]) Add(kind, summary string, build B) {
	r.mu.Lock()
	defer r.mu.Unlock()
	kind = strings.ToLower(kind)
	if _, taken := r.entries[kind]; taken || kind == "" {
		panic(fmt.Sprintf("mcrun: the kind %q is empty or already registered", kind))
	}
	if r.entries == nil {
		r.entries = map[string]entry[B]{}
	}
	r.entries[kind] = entry[B]{summary, build}
}

// Summaries describes each kind in a line.
func (r *Registry[B]) Summaries() map[string]string {
	r.mu.RLock()
	defer r.mu.RUnlock()
	summaries := map[string]string{}
	for kind, e := range r.entries {
		summaries[kind] = e.summary
	}
	return summaries
}

// Get returns the builder of a kind that is known to be registered.
func (r *Registry[B]) Get(kind string) B {
	r.mu.RLock()
	defer r.mu.RUnlock()
	return r.entries[kind].build
}

// A Table is a spec's table, as far as Find reads it.
type Table interface {
	Require(key, expected string) bool
	Choice(key, fallback string, choices ...string) string
}

// Find returns the builder that the table's key "kind" names. If there is none, the table has the mistake.
func (r *Registry[B]) Find(t Table) (kind string, build B, ok bool) {
	r.mu.RLock()
	defer r.mu.RUnlock()
	kinds := slices.Sorted(maps.Keys(r.entries))
	t.Require("kind", suggest.Or(kinds))
	kind = t.Choice("kind", "", kinds...)
	e, ok := r.entries[kind]
	return kind, e.build, ok
}
