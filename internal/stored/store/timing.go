package store

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
)

// TimingFile holds the one result that is not reproducible, apart from those that are.
const TimingFile = "timing.json"

// Timing is, for each cell and method, the seconds that a replication takes.
type Timing []map[string]float64

// Write stores the timing in a run folder.
func (t Timing) Write(dir string) error {
	data, err := json.Marshal(t)
	if err != nil {
		return err
	}
	return WriteFile(filepath.Join(dir, TimingFile), data)
}

// ReadTiming reads what Write stored, for so many cells.
func ReadTiming(dir string, cells int) (t Timing, err error) {
	data, err := os.ReadFile(filepath.Join(dir, TimingFile))
	if err != nil && !absent(err) {
		return nil, err
	} else if err != nil || json.Unmarshal(data, &t) != nil || len(t) != cells {
		return nil, fmt.Errorf("%s has no timing of these cells; run again with --timing", dir)
	}
	return t, nil
}
