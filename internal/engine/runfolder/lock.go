package runfolder

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/gofrs/flock"
)

// LockFile is the name of the file that is locked. It also marks a folder as mcrun's.
const LockFile = ".mcrun"

// tryLock is a variable so that tests can stand in for other file systems.
var tryLock = (*flock.Flock).TryLock

// Lock keeps two processes from compacting a folder at once. Where locks
// do not work the counts are still never wrong, though some work may be repeated.
func Lock(dir string, warn func(message string)) (unlock func(), err error) {
	path := filepath.Join(dir, LockFile)
	// NFS grants an exclusive lock only on a file that is open for writing: flock(2), "NFS details".
	l := flock.New(path, flock.SetFlag(os.O_CREATE|os.O_RDWR), flock.SetPermissions(0o666))
	locked, err := tryLock(l)
	if errors.Is(err, fs.ErrPermission) { // another user's file, which a local file system can still lock
		l = flock.New(path, flock.SetFlag(os.O_RDONLY))
		locked, err = tryLock(l)
	}
	if err != nil {
		warn(fmt.Sprintf("cannot lock %s (%v), so a second run there would repeat this one's work", dir, err))
	} else if !locked {
		return nil, fmt.Errorf("another run is using %s; wait for it, or give each a --shard", dir)
	}
	return func() { _ = l.Unlock() }, nil // the end of the process would do it too
}
