package store

import (
	"cmp"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"mcrun/internal/stored/plan"
)

// IsRun reports whether a folder is a run folder. One that cannot be looked into may be, and reading it says why not.
func IsRun(dir string) bool { return holds(dir, CountsFile, countsPart) }

func holds(dir, file, partSuffix string) bool {
	if _, err := os.Stat(filepath.Join(dir, file)); !absent(err) {
		return true
	}
	paths, err := parts(dir, partSuffix)
	return err != nil || paths != nil
}

// parts lists the files of one kind in a folder's parts, by name.
func parts(dir, suffix string) (paths []string, err error) {
	entries, err := system.readDir(filepath.Join(dir, PartsDir))
	if err != nil && !absent(err) { // a folder need not have any
		return nil, err
	}
	for _, e := range entries {
		if strings.HasSuffix(e.Name(), suffix) && !strings.HasPrefix(e.Name(), ".") {
			paths = append(paths, filepath.Join(dir, PartsDir, e.Name()))
		}
	}
	return paths, nil
}

// A series is files that replace each other: one shard's parts, a whole run's, or a folder's counts.
// A running shard writes a part that holds all of its earlier ones, and then removes those.
type series struct {
	dir, name string
	files     []source
}

// A source is a file of counts, with its tallies if they have been read.
type source struct {
	path    string
	problem error // if it is damaged or too new
	Run
}

var partOwner = regexp.MustCompile(`^(shard-\d+-of-\d+|run)-`)

func seriesName(path string) string {
	name := filepath.Base(path)
	return cmp.Or(partOwner.FindString(name), name)
}

// listSeries returns a folder's series, with only the paths of their files.
func listSeries(dir string) ([]series, error) {
	paths, err := parts(dir, countsPart)
	list := []series{{dir, CountsFile, []source{{path: filepath.Join(dir, CountsFile)}}}}
	for _, path := range paths { // sorted, so that a series is consecutive
		if seriesName(path) != list[len(list)-1].name {
			list = append(list, series{dir: dir, name: seriesName(path)})
		}
		last := &list[len(list)-1]
		last.files = append(last.files, source{path: path})
	}
	return list, err
}

// attempts bounds each chase after files that other processes are replacing.
const attempts = 20

// read returns the series with its files read, largest first: their headers, or with tallies all of them.
// If a file has gone, it reads what has taken its place in this series alone.
func (s series) read(plans map[string]*plan.Plan, tallies bool) (series, error) {
	known := map[string]source{}
	for attempt := 1; ; attempt++ {
		var files []source
		for _, f := range s.files {
			file, ok := known[f.path]
			if !ok {
				var err error
				file, err = readSource(f.path, plans, tallies)
				if absent(err) {
					continue
				} else if err != nil {
					return s, err
				}
			}
			known[f.path] = file
			files = append(files, file)
		}
		if len(files) == len(s.files) || attempt == attempts || s.name == CountsFile && attempt > 1 {
			slices.SortStableFunc(files, func(a, b source) int { return cmp.Compare(b.Done, a.Done) })
			return series{s.dir, s.name, files}, nil
		}
		now, err := listSeries(s.dir)
		if err != nil {
			return s, err
		}
		s.files = nil
		for _, other := range now {
			if other.name == s.name {
				s = other
			}
		}
	}
}

// readSource keeps a problem that is the file's own, and returns any other error.
func readSource(path string, plans map[string]*plan.Plan, tallies bool) (s source, err error) {
	s.path = path
	if tallies {
		s.Run, err = read(path, plans)
	} else {
		err = readFile(path, plans, func(h Header) { s.Header = h }, nil)
	}
	if errors.Is(err, ErrDamaged) || errors.Is(err, errNewer) {
		return source{path: path, problem: err}, nil
	}
	return s, err
}

// readHeaders returns the series of some folders. Files of the same plan share one copy of it.
// A listing can miss a file that is being replaced, so it looks again until it finds no further series.
func readHeaders(dirs []string, plans map[string]*plan.Plan) (all []series, err error) {
	for _, dir := range dirs {
		found := map[string]bool{}
		for range attempts {
			listed, err := listSeries(dir)
			if err != nil {
				return nil, err
			}
			further := false
			for _, s := range listed {
				if found[s.name] {
					continue
				}
				s, err = s.read(plans, false)
				if err != nil {
					return nil, err
				}
				further = further || s.files != nil || s.name != CountsFile
				if s.files != nil {
					found[s.name] = true
					all = append(all, s)
				}
			}
			if !further {
				break
			}
		}
	}
	return all, nil
}

// statCounts looks at each folder's counts, to tell later whether they have been replaced. A missing one is nil.
func statCounts(dirs []string) (infos []fs.FileInfo) {
	for _, dir := range dirs {
		info, _ := os.Stat(filepath.Join(dir, CountsFile))
		infos = append(infos, info)
	}
	return infos
}

func unchanged(a, b fs.FileInfo) bool {
	if a == nil || b == nil {
		return a == b
	}
	return a.Size() == b.Size() && a.ModTime().Equal(b.ModTime())
}
