//go:build !linux

package memory

func filterCrash(string) {}

// Release ends the process that [Guard] may have started.
func Release() {}
