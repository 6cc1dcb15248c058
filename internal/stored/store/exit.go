package store

import (
	"io/fs"
	"os"
	"sync"
)

// A draftSet is the temporary files that this process has yet to commit or remove.
type draftSet struct {
	sync.Mutex
	files map[string]*os.File // nil for one that is closed
}

var drafts = draftSet{files: map[string]*os.File{}}

func (d *draftSet) create(name string, mode fs.FileMode) (*os.File, error) {
	d.Lock()
	defer d.Unlock()
	f, err := os.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode)
	if err == nil {
		d.files[name] = f
	}
	return f, err
}

func (d *draftSet) add(name string) {
	d.Lock()
	defer d.Unlock()
	d.files[name] = nil
}

func (d *draftSet) forget(name string) {
	d.Lock()
	defer d.Unlock()
	delete(d.files, name)
}

// Abandon removes every half-written file. The process must then exit, since any further writing waits for ever.
func Abandon() {
	drafts.Lock()
	for name, f := range drafts.files {
		if f != nil {
			_ = f.Close() // Windows cannot remove an open file
		}
		_ = os.Remove(name) // it may have been committed
	}
}

var unsaved sync.RWMutex

// HoldExit says that the caller has results in memory, until it calls saved.
func HoldExit() (saved func()) {
	unsaved.RLock()
	return unsaved.RUnlock
}

// AwaitSaves returns once no results are only in memory.
func AwaitSaves() {
	unsaved.Lock()
	defer unsaved.Unlock()
}
