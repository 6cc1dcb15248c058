package store

import (
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
)

const temporary = ".tmp"

// A pending file appears under its name whole, or not at all.
type pending struct {
	*os.File
	path string
}

// draftName returns a hidden name beside a path. It is short, since the path's own may be as long as a name can be.
func draftName(path string) string {
	return filepath.Join(filepath.Dir(path), ".mcrun-"+strings.ToLower(rand.Text()[:12])+temporary)
}

// create gives the file the mode of the one that it will replace, or else what the umask allows.
func create(path string) (*pending, error) {
	mode := fs.FileMode(0o666)
	old, err := os.Stat(path)
	replaces := err == nil
	if replaces {
		mode = old.Mode().Perm()
	}
	f, err := drafts.create(draftName(path), mode)
	if err != nil {
		return nil, fmt.Errorf("cannot write %s: %w", path, err)
	}
	if replaces {
		_ = f.Chmod(mode) // whatever the umask; not every file system has modes
	}
	return &pending{f, path}, nil
}

// finish commits the file if err is nil, and otherwise removes it.
func (f *pending) finish(err error) error {
	defer drafts.forget(f.Name())
	if err == nil {
		err = f.Sync()
	}
	err = errors.Join(err, f.Close())
	if err == nil {
		err = rename(f.Name(), f.path)
	}
	if err != nil {
		Remove(f.Name())
		return fmt.Errorf("cannot write %s: %w", f.path, err)
	}
	if dir, err := os.Open(filepath.Dir(f.path)); err == nil { // Windows cannot sync a folder
		_ = dir.Sync()
		_ = dir.Close()
	}
	return nil
}

// WriteFile replaces a file atomically and durably.
func WriteFile(path string, data []byte) error {
	f, err := create(path)
	if err != nil {
		return err
	}
	_, err = f.Write(data)
	return f.finish(err)
}

// SameFile reports whether two paths lead to one file or folder that exists.
func SameFile(a, b string) bool {
	x, errX := os.Stat(a)
	y, errY := os.Stat(b)
	return errX == nil && errY == nil && os.SameFile(x, y)
}
