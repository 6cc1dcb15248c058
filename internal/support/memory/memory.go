// Package memory ends work that cannot fit the memory that the process may use, with a message.
// Go cannot recover from a failed allocation: it prints every goroutine's stack, or the kernel kills it.
package memory

import (
	"fmt"
	"os"
	"runtime/debug"
	"runtime/metrics"
	"sync/atomic"
	"time"
)

// A limit is the most memory that the process may use, by one rule.
type limit struct {
	bytes  int64
	source string
	// taken is what counts against it already, and is not Go's to use.
	taken int64
	// strict says that an allocation beyond it fails at once, and not when its pages are first written.
	strict bool
}

func (l limit) room() int64 { return l.bytes - l.taken }

func (l limit) message() string {
	return fmt.Sprintf("not enough memory: this needs more than the %s that the process may use (%s). "+
		"Use fewer workers, rows, draws or cells, or allow more memory; what was saved is safe",
		size(l.bytes), l.source)
}

func size(bytes int64) string {
	if bytes < 1<<30 {
		return fmt.Sprintf("%d MiB", bytes>>20)
	}
	return fmt.Sprintf("%.1f GiB", float64(bytes)/(1<<30))
}

type guard struct {
	limit
	refuse func(message string)
}

var active atomic.Pointer[guard]

// Guard calls refuse, which must end the process, once it needs more memory than it may use.
// It changes the whole process, so only a program's main calls it, and calls [Release] before it exits.
func Guard(refuse func(message string)) { start(limits(os.DirFS("/")), refuse) }

func start(all []limit, refuse func(message string)) {
	if len(all) == 0 {
		return
	}
	g, strict := &guard{all[0], refuse}, false
	for _, l := range all {
		strict = strict || l.strict
		if l.room() < g.room() {
			g.limit = l
		}
	}
	if os.Getenv("GOMEMLIMIT") == "" { // so that garbage is never the cause
		debug.SetMemoryLimit(max(g.room()/10*8, 16<<20))
	}
	if strict {
		filterCrash(g.message())
	}
	active.Store(g)
	go g.watch()
}

// Need is for a caller about to allocate one block. Under [Guard], it does not return if the block cannot fit.
func Need(bytes int64) {
	if bytes < 16<<20 {
		return
	}
	if g := active.Load(); g != nil {
		g.check(bytes)
	}
}

// watch usually sees a block before the kernel does, since a page counts only once it is written.
func (g *guard) watch() {
	for range time.Tick(10 * time.Millisecond) {
		g.check(0)
	}
}

func (g *guard) check(further int64) {
	most := g.room() / 20 * 19
	if g.strict { // a part of Go's 64 MiB arena is taken but free, and a true failure is caught anyway
		most = g.room() + 64<<20
	}
	if held()+further <= most {
		return
	}
	debug.FreeOSMemory()
	if held()+further > most {
		g.refuse(g.message())
	}
}

// held returns the bytes that Go has from the system.
func held() int64 {
	samples := []metrics.Sample{{Name: "/memory/classes/total:bytes"}, {Name: "/memory/classes/heap/released:bytes"}}
	metrics.Read(samples)
	return int64(samples[0].Value.Uint64() - samples[1].Value.Uint64())
}
