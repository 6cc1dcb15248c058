package store

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
)

const temporary = ".tmp"

// A pending file appears under its name whole, or not at all.
type pending struct {
	*os.File
	path string
}

func create(path string) (*pending, error) {
	f, err := os.CreateTemp(filepath.Dir(path), "."+filepath.Base(path)+".*"+temporary)
	if err != nil {
		return nil, fmt.Errorf("cannot write %s: %w", path, err)
	}
	return &pending{f, path}, nil
}

// finish commits the file if err is nil, and otherwise removes it.
func (f *pending) finish(err error) error {
	if err == nil {
		_ = f.Chmod(0o644) // not every file system has modes
		err = f.Sync()
	}
	if err = errors.Join(err, f.Close()); err == nil {
		err = os.Rename(f.Name(), f.path)
	}
	if err != nil {
		_ = os.Remove(f.Name()) // the first error says more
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
