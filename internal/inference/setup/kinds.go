package setup

import (
	"mcrun/internal/inference/interval"
	"mcrun/internal/input/keys"
	"mcrun/internal/input/registry"
)

// A Builder makes a method from its [[method]] table. It reads every key that
// it knows, and reports mistakes through k.
type Builder func(k keys.Keys, s *Setup) interval.Method

// Methods holds the methods that a spec may name.
var Methods = registry.New[Builder](registry.Method)

// Tests holds the tests.
var Tests = registry.New[func(k keys.Keys, s *Setup) interval.Test](registry.Test)
