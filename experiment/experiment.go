// Package experiment loads a spec for package sim to run, and verifies the parts that a researcher has written.
// It is the public face of internal/engine/study, which does the work.
package experiment

import "mcrun/internal/engine/study"

// A Spec is an experiment in which no mistake was found.
type Spec study.Study

// Name returns the stem of the spec's file.
func (s *Spec) Name() string { return (*study.Study)(s).Name() }

// Warnings returns what is doubtful in the spec, a line each.
func (s *Spec) Warnings() []string { return (*study.Study)(s).Warnings() }

// Bundled returns the title of each experiment that comes with mcrun, by name.
func Bundled() map[string]string { return study.Bundled() }

// Load reads and checks a spec file, or a bundled experiment by name. Each
// setting, such as "dgp.n=24", changes one key. The error lists every mistake, a line each.
func Load(name string, settings ...string) (*Spec, error) {
	s, err := study.Load(name, settings...)
	return (*Spec)(s), err
}

// Parse is [Load] for a spec in memory. The file's name gives the experiment
// its name, and paths in it their starting folder.
func Parse(file string, data []byte, settings ...string) (*Spec, error) {
	s, err := study.Parse(file, data, settings...)
	return (*Spec)(s), err
}

// Verify checks that the process, model and methods of a spec keep their
// contract with the engine. Call it from a test of a part that you have written.
//
//   - Shapes: the columns have distinct names, and a draw fills them all; a fit sets every parameter;
//     limits do not cross.
//   - Determinism: a replication's results do not depend on those before it, or on anything but its stream.
//   - Stream use: other replications and other seeds give other samples.
//   - Nothing panics, and nothing changes the sample.
func Verify(spec *Spec) error { return (*study.Study)(spec).Verify() }
