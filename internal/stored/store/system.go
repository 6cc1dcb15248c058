package store

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"runtime"
	"syscall"
	"time"
)

// A readable is an open file.
type readable interface {
	io.ReaderAt
	io.Closer
	Stat() (fs.FileInfo, error)
}

// system is the calls that fail in their own ways on NFS and on Windows. Tests replace them.
var system = struct {
	windows bool
	open    func(path string) (readable, error)
	readDir func(path string) ([]fs.DirEntry, error)
	rename  func(from, to string) error
}{
	windows: runtime.GOOS == "windows",
	open:    func(path string) (readable, error) { return os.Open(path) },
	readDir: os.ReadDir,
	rename:  os.Rename,
}

// retry repeats a call while Windows says that another process has the file open, as the go command does.
func retry(call func() error) error {
	const accessDenied, sharingViolation = syscall.Errno(5), syscall.Errno(32)
	for pause := time.Millisecond; ; pause *= 2 { // two seconds in all
		err := call()
		busy := system.windows && (errors.Is(err, accessDenied) || errors.Is(err, sharingViolation))
		if !busy || pause > 1024*time.Millisecond {
			return err
		}
		time.Sleep(pause)
	}
}

func rename(from, to string) error { return retry(func() error { return system.rename(from, to) }) }

// Remove removes a file that does no harm if it stays, such as a part whose replications are counted elsewhere.
func Remove(path string) { _ = retry(func() error { return os.Remove(path) }) }

// absent tells a file that is not there from one that cannot be looked at.
func absent(err error) bool { return errors.Is(err, fs.ErrNotExist) || errors.Is(err, syscall.ENOTDIR) }

// An input is a file being read. It keeps the system's first error, which a decoder would pass off as damage.
type input struct {
	readable
	path string
	info fs.FileInfo
	err  error
}

func openInput(path string) (*input, error) {
	f := &input{path: path}
	err := retry(func() (err error) {
		f.readable, err = system.open(path)
		return err
	})
	if err != nil {
		return nil, f.explain(err)
	}
	f.info, err = f.Stat()
	if err != nil {
		_ = f.Close() // it only read
		return nil, f.explain(err)
	}
	return f, nil
}

func (f *input) ReadAt(p []byte, offset int64) (int, error) {
	if offset < 0 { // the fault of a damaged file, and not of the system
		return 0, io.ErrUnexpectedEOF
	}
	n, err := f.readable.ReadAt(p, offset)
	if err != nil && err != io.EOF && !errors.Is(err, syscall.EINVAL) && f.err == nil { // EINVAL: likewise
		f.err = f.explain(err)
	}
	return n, err
}

// explain gives [fs.ErrNotExist] where NFS says ESTALE because another machine has removed or replaced the file.
func (f *input) explain(err error) error {
	if !errors.Is(err, syscall.ESTALE) {
		return err
	}
	now, statErr := os.Stat(f.path)
	if absent(statErr) || statErr == nil && f.info != nil && !os.SameFile(f.info, now) {
		return &fs.PathError{Op: "read", Path: f.path, Err: fs.ErrNotExist}
	}
	return err
}
