package cli

import (
	"crypto/sha256"
	"fmt"
	"io"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"mcrun/internal/input/datafile"
	"mcrun/internal/input/keys"
	"mcrun/internal/input/textfile"
	"mcrun/internal/stored/plan"
)

// storedSpec returns a run folder's spec, and the file that it stands for, from whose folder its paths start.
// A data file that has moved is looked for in and above the run folder, and known by its checksum.
func storedSpec(dir string, p *plan.Plan) (file, text string, warnings []string) {
	in := func(folder string) string { return filepath.Join(folder, p.Name+".toml") }
	doc, err := keys.Parse(p.Spec)
	if err != nil { // parsing it as a spec says so
		return in(p.Dir), p.Spec, nil
	}
	files := dataFiles(p, doc)
	areIn := func(folder string) bool {
		for name, sum := range files {
			if checksum(resolve(folder, name)) != sum {
				return false
			}
		}
		return true
	}
	if areIn(p.Dir) {
		return in(p.Dir), p.Spec, nil
	}
	nearby := nearbyFolders(dir)
	for _, folder := range movedPaths(p.Dir, nearby) {
		if areIn(folder) {
			return in(folder), p.Spec, nil
		}
	}
	for _, name := range slices.Sorted(maps.Keys(files)) {
		path := resolve(p.Dir, name)
		if checksum(path) == files[name] {
			continue
		}
		// The spec's own path does not lead to the file, as when it is absolute.
		for _, moved := range movedPaths(path, nearby) {
			if keyIndex(p, "file") < 0 && checksum(moved) == files[name] {
				process := doc.Get("dgp").With("file", &keys.Value{Kind: keys.Text, Text: moved})
				return in(p.Dir), doc.With("dgp", process).Document(), nil
			}
		}
		warnings = append(warnings, fmt.Sprintf(
			"the data file from which %s was computed is neither at %s nor near that folder; "+
				"--set dgp.file can give its full path",
			dir, path))
	}
	return in(p.Dir), p.Spec, warnings
}

func keyIndex(p *plan.Plan, name string) int {
	return slices.IndexFunc(p.Keys, func(k plan.Key) bool { return k.Name == name })
}

// dataFiles returns the checksum of each data file of a plan, by its path as the spec writes it.
func dataFiles(p *plan.Plan, doc *keys.Value) map[string]string {
	files, key := map[string]string{}, keyIndex(p, "file")
	for i, cell := range p.Cells {
		sum, ok := p.Setting(i, "dgp."+datafile.Setting)
		if ok && key >= 0 {
			files[cell.Values[key]] = sum
		} else if ok && doc.Get("dgp").Get("file") != nil {
			files[doc.Get("dgp").Get("file").Text] = sum
		}
	}
	return files
}

func resolve(folder, path string) string {
	if filepath.IsAbs(path) {
		return path
	}
	return filepath.Join(folder, path)
}

// checksum is that of [datafile.Table], or empty if the path is no file that can be read.
func checksum(path string) string {
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() {
		return ""
	}
	f, err := os.Open(path)
	if err != nil {
		return ""
	}
	defer f.Close()
	hash := sha256.New()
	if _, err := io.Copy(hash, f); err != nil {
		return ""
	}
	return fmt.Sprintf("%.8x", hash.Sum(nil))
}

// nearbyFolders returns a run folder, each folder above it, and the working folder.
func nearbyFolders(dir string) (folders []string) {
	folder, _ := filepath.Abs(dir)
	for !slices.Contains(folders, folder) {
		folders = append(folders, folder)
		folder = filepath.Dir(folder)
	}
	working, _ := os.Getwd()
	return append(folders, working)
}

// movedPaths joins each folder to each ending of an old path, which may be another system's:
// /a/b/c gives the folder itself, and then c, b/c and a/b/c in it.
func movedPaths(old string, folders []string) (paths []string) {
	names := strings.FieldsFunc(old, func(r rune) bool { return r == '/' || r == '\\' })
	for _, folder := range folders {
		for i := len(names); i >= 0; i-- {
			paths = append(paths, filepath.Join(folder, filepath.Join(names[i:]...)))
		}
	}
	return paths
}

// changedScripts warns of each script whose file is no longer what the folder has.
func changedScripts(p *plan.Plan) (warnings []string) {
	for _, name := range slices.Sorted(maps.Keys(p.Scripts)) {
		bytes, err := os.ReadFile(resolve(p.Dir, name))
		if text, _ := textfile.Decode(bytes); err == nil && text != p.Scripts[name] {
			warnings = append(warnings, name+" has changed since the run began; this uses the folder's copy")
		}
	}
	return warnings
}
