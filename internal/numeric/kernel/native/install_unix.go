//go:build unix

package native

import (
	"sync"

	"golang.org/x/sys/unix"
)

// mostBytes bounds the code of a process, which is shared by all workers and cells and never freed.
const mostBytes = 32 << 20

var installed = struct {
	sync.Mutex
	entries map[string]*byte
	size    int
}{entries: map[string]*byte{}}

// Install copies code to memory that is then executable, and not writable. It returns nil if the system refuses.
func Install(code []byte) (entry *byte) {
	installed.Lock()
	defer installed.Unlock()
	if entry, ok := installed.entries[string(code)]; ok || installed.size > mostBytes {
		return entry
	}
	pages, err := unix.Mmap(-1, 0, len(code), unix.PROT_READ|unix.PROT_WRITE, unix.MAP_ANON|unix.MAP_PRIVATE)
	if err == nil {
		copy(pages, code)
		if unix.Mprotect(pages, unix.PROT_READ|unix.PROT_EXEC) == nil {
			entry = &pages[0]
		}
	}
	installed.entries[string(code)], installed.size = entry, installed.size+len(code)+unix.Getpagesize()
	return entry
}
