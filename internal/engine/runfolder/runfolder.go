// Package runfolder readies a run folder for a plan: it locks the folder, refuses one that holds something else, and
// sets aside what cannot be used. Package sim calls it before a run or a merge, and "mcrun submit" before it queues
// shards. Package store reads and writes the files.
package runfolder

import (
	"errors"
	"fmt"
	"os"

	"mcrun/internal/stored/store"
)

// ErrRefused marks a call that did nothing, because it would have harmed or mixed results.
var ErrRefused = errors.New("nothing was changed")

// Refuse returns an [ErrRefused] with its reason.
func Refuse(reason string) error { return fmt.Errorf("%s; %w", reason, ErrRefused) }

// Options say how to treat a folder.
type Options struct {
	// Fresh moves the folder's results aside first. A shard does so only if they are of another experiment.
	Fresh bool
	// AsShard says that other processes may be at work in the folder.
	AsShard bool
	// Warn must not be nil.
	Warn func(message string)
}

// WarnOfCorrections tells of the stored counts that a later release's correction may change.
func WarnOfCorrections(r *store.Reading, warn func(message string)) {
	for _, warning := range r.Corrections() {
		warn(warning)
	}
}

// Exists reports whether there is a file or folder at the path.
func Exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}
