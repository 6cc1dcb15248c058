package study

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"mcrun/experiments"
	"mcrun/internal/input/interpreter"
	"mcrun/internal/input/keys"
	"mcrun/internal/input/textfile"
	"mcrun/internal/support/suggest"
)

// Bundled returns the title of each experiment that comes with mcrun, by name.
func Bundled() map[string]string {
	titles := map[string]string{}
	for _, name := range bundledNames() {
		data, _ := experiments.Files.ReadFile(name + ".toml")
		if s, err := read(name, data); err == nil {
			titles[name] = s.doc.Get("title").Text
		}
	}
	return titles
}

func bundledNames() []string {
	names, _ := fs.Glob(experiments.Files, "*.toml") // the pattern is valid
	for i := range names {
		names[i] = strings.TrimSuffix(names[i], ".toml")
	}
	return names
}

// A Loader says how to treat a spec's scripts. Its zero value lets none run.
type Loader struct {
	// Scripts lets them. The study must then be closed.
	Scripts bool
	// Stored has a run folder's copies, by their names in the spec.
	Stored map[string]string
}

// Load reads and checks a spec file, or a bundled experiment by name. Each
// setting, such as "dgp.n=24", changes one key. The error lists every mistake, a line each.
func Load(name string, settings ...string) (*Study, error) { return Loader{}.Load(name, settings...) }

// Load is that of the package.
func (l Loader) Load(name string, settings ...string) (*Study, error) {
	file, data, err := find(name)
	if err != nil {
		return nil, err
	}
	return l.of(name, file).Parse(file, data, settings...)
}

// of gives a bundled experiment the bundled scripts.
func (l Loader) of(name, file string) Loader {
	if name == file {
		return l
	}
	l.Stored = map[string]string{}
	paths, _ := fs.Glob(experiments.Files, "scripts/*") // the pattern is valid
	for _, path := range paths {
		source, _ := experiments.Files.ReadFile(path)
		l.Stored[path] = string(source)
	}
	return l
}

func (l Loader) host() *interpreter.Host {
	return &interpreter.Host{Pool: &interpreter.Pool{Allowed: l.Scripts, Stored: l.Stored}}
}

// HasScripts reports whether a bundled experiment has any.
func HasScripts(name string) bool {
	data, _ := experiments.Files.ReadFile(name + ".toml")
	return bytes.Contains(data, []byte(`kind = "script"`))
}

// find returns the text of a spec file, or else of the bundled experiment of that name.
func find(name string) (file string, data []byte, err error) {
	info, statErr := os.Stat(name)
	if statErr == nil && !info.IsDir() {
		data, err = os.ReadFile(name)
		return name, data, err
	}
	if slices.Contains(bundledNames(), name) {
		data, err = experiments.Files.ReadFile(name + ".toml")
		return name + ".toml", data, err
	}
	if statErr == nil {
		return "", nil, fmt.Errorf("%s is a folder; expected a spec file or a bundled experiment", name)
	}
	if !errors.Is(statErr, fs.ErrNotExist) {
		return "", nil, statErr
	}
	nearby, _ := filepath.Glob(filepath.Join(filepath.Dir(name), "*.toml"))
	hint := suggest.Hint(name, append(nearby, bundledNames()...))
	return "", nil, fmt.Errorf(`%q is neither a file nor a bundled experiment%s; "mcrun list" shows those`, name, hint)
}

// Parse is [Load] for a spec in memory. The file's name gives the experiment
// its name, and paths in it their starting folder.
func Parse(file string, data []byte, settings ...string) (*Study, error) {
	return Loader{}.Parse(file, data, settings...)
}

// Parse is that of the package.
func (l Loader) Parse(file string, data []byte, settings ...string) (_ *Study, err error) {
	s, err := read(file, data)
	if err != nil {
		return nil, err
	}
	s.host = l.host()
	defer func() {
		if err != nil {
			s.Close()
		}
	}()
	var original *Study
	if len(settings) > 0 && s.doc.Get("published") != nil {
		original = &Study{file: s.file, dir: s.dir, doc: s.doc, host: l.host()}
		defer original.Close()
		if err := original.check(nil); err != nil {
			return nil, err
		}
	}
	if err := s.change(settings); err != nil {
		return nil, err
	}
	if err := s.check(original); err != nil {
		return nil, err
	}
	return s, nil
}

// read parses the TOML, and checks nothing else.
func read(file string, data []byte) (*Study, error) {
	text, err := textfile.Decode(data)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", file, err)
	}
	doc, err := keys.Parse(text)
	if mistake, ok := errors.AsType[keys.Mistake](err); ok {
		return nil, &keys.Mistakes{File: file, List: []keys.Mistake{mistake}}
	}
	return &Study{file: file, dir: filepath.Dir(file), doc: doc}, nil
}
