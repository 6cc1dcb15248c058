package runfolder

import (
	"errors"
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"strings"
	"syscall"
	"testing"

	"github.com/gofrs/flock"

	"mcrun/internal/engine/study"
	"mcrun/internal/stored/plan"
	"mcrun/internal/stored/store"
)

func replaceLock(t *testing.T, with func(*flock.Flock) (bool, error)) {
	saved := tryLock
	tryLock = with
	t.Cleanup(func() { tryLock = saved })
}

// openForWriting reports whether this process has a file open for writing, as proc(5) shows it.
func openForWriting(path string) bool {
	descriptors, _ := filepath.Glob("/proc/self/fd/*")
	for _, descriptor := range descriptors {
		info, _ := os.ReadFile(strings.Replace(descriptor, "/fd/", "/fdinfo/", 1))
		if store.SameFile(descriptor, path) && regexp.MustCompile(`flags:\s+\d*[12]\n`).Match(info) {
			return true
		}
	}
	return false
}

// NFS refuses an exclusive lock, with EBADF, on a file that is open only for reading.
func TestTheLockHoldsOnNFS(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("the stand-in reads /proc")
	}
	replaceLock(t, func(l *flock.Flock) (bool, error) {
		locked, err := l.TryLock()
		if locked && !openForWriting(l.Path()) {
			return false, errors.Join(syscall.EBADF, l.Unlock())
		}
		return locked, err
	})
	dir := t.TempDir()
	o := Options{Warn: func(message string) { t.Error(message) }}
	_, unlock, err := Claim(dir, somePlan(t), o)
	if err != nil {
		t.Fatal(err)
	}
	defer unlock()
	if _, _, err := Claim(dir, somePlan(t), o); err == nil || !strings.Contains(err.Error(), "another run") {
		t.Errorf("a second run gave %v", err)
	}
}

func TestAFileSystemWithoutLocksGivesAWarning(t *testing.T) {
	replaceLock(t, func(*flock.Flock) (bool, error) { return false, syscall.ENOLCK })
	var warnings string
	_, unlock, err := Claim(t.TempDir(), somePlan(t), Options{Warn: func(message string) { warnings += message }})
	if err != nil {
		t.Fatal(err)
	}
	defer unlock()
	if !strings.Contains(warnings, "cannot lock") {
		t.Errorf("got %q", warnings)
	}
}

func somePlan(t *testing.T) *plan.Plan {
	t.Helper()
	s, err := study.Load("davidson2000-ar1")
	if err != nil {
		t.Fatal(err)
	}
	return s.Plan()
}
