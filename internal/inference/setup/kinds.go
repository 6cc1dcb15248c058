package setup

import (
	"strings"

	"mcrun/internal/inference/boot"
	"mcrun/internal/inference/interval"
	"mcrun/internal/input/keys"
	"mcrun/internal/input/registry"
)

// A Builder makes a method from its [[method]] table. It reads every key that
// it knows, and reports mistakes through k.
type Builder func(k keys.Keys, s *Setup) interval.Method

// A TestBuilder makes a test from its [[test]] table, in the same way.
type TestBuilder func(k keys.Keys, s *Setup) interval.Test

// A Trait is something that a rule states about itself. From these, and never from its name, setup chooses
// its variance and warns of keys that it leaves with nothing to do. A rule with none uses the model's variance.
type Trait uint

const (
	// Unstudentised says that it uses no standard error of the model's, and none of a draw's.
	Unstudentised Trait = 1 << iota
	// IgnoresVariance says that the key "variance" cannot change its result, as when it has a covariance of its own.
	IgnoresVariance
	// Pivotal says that it reads only studentised statistics from a bootstrap.
	Pivotal
	// ResamplesScores says that it resamples the estimating function, and builds no samples.
	ResamplesScores
	// Jackknifes says that it leaves out each row in turn, or each cluster.
	Jackknifes
	// BuildsOnAnother says that the key "from" may name another method, whose traits it then has.
	BuildsOnAnother
	// StandsAlone says that it needs the sample, and no fit of the model.
	StandsAlone
)

// has reports whether a set of traits holds any of these.
func (t Trait) has(traits Trait) bool { return t&traits != 0 }

func union(traits []Trait) (set Trait) {
	for _, t := range traits {
		set |= t
	}
	return set
}

// A kind is a registered method or test.
type kind[B any] struct {
	build  B
	traits Trait
}

var (
	methods = registry.New[kind[Builder]](registry.Method)
	tests   = registry.New[kind[TestBuilder]](registry.Test)
)

// AddMethod adds a method that a spec may name, with a line for "mcrun list". It panics if the name is taken.
func AddMethod(name, summary string, build Builder, traits ...Trait) {
	methods.Add(name, summary, kind[Builder]{build: build, traits: union(traits)})
}

// AddTest is AddMethod for a test.
func AddTest(name, summary string, build TestBuilder, traits ...Trait) {
	tests.Add(name, summary, kind[TestBuilder]{build: build, traits: union(traits)})
}

// Used is what a method or a test was built on.
type Used struct {
	Fit       *SharedFit
	Bootstrap *boot.Bootstrap // nil if it has none
	// StandsAlone is that trait.
	StandsAlone bool
}

// BuildMethod builds a registered kind of method from its table.
func (s *Shared) BuildMethod(k *keys.Reader, name string) (interval.Method, Used) {
	kind := methods.Get(name)
	own := s.newSetup(k, withThoseOfSource(kind.traits, k))
	method := kind.build(k, own)
	return method, own.finish()
}

// withThoseOfSource adds the traits of the method that a rule builds on, if it does.
func withThoseOfSource(traits Trait, k *keys.Reader) Trait {
	if from := k.Table.Get("from"); from != nil && traits.has(BuildsOnAnother) {
		traits |= methods.Get(strings.TrimSpace(from.Text)).traits
	}
	return traits
}

// BuildTest builds a registered kind of test from its table. It calls readRest for the keys that the caller knows.
func (s *Shared) BuildTest(k *keys.Reader, name string, readRest func(interval.Test)) (interval.Test, Used) {
	kind := tests.Get(name)
	own := s.newSetup(k, withThoseOfSource(kind.traits, k))
	test := kind.build(k, own)
	readRest(test)
	return test, own.finish()
}
