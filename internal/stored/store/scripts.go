package store

import (
	"errors"
	"fmt"
	"maps"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"mcrun/internal/stored/plan"
)

// ScriptsDir has a copy of each script, and VersionsFile in it those of the interpreters and their packages.
const ScriptsDir, VersionsFile = "scripts", "versions.txt"

// WriteSpec writes a plan's spec and its scripts, for people to read. A run goes on from those in the plan.
func WriteSpec(dir string, p *plan.Plan) error {
	err := WriteFile(filepath.Join(dir, SpecFile), []byte(p.Spec))
	if p.Scripts != nil {
		err = errors.Join(err, os.MkdirAll(filepath.Join(dir, ScriptsDir), 0o777))
	}
	taken := map[string]bool{}
	for i, name := range slices.Sorted(maps.Keys(p.Scripts)) {
		base := path.Base(strings.ReplaceAll(name, `\`, "/"))
		if taken[base] || !filepath.IsLocal(base) {
			base = fmt.Sprint(i+1, "-", base)
		}
		taken[base] = true
		err = errors.Join(err, WriteFile(filepath.Join(dir, ScriptsDir, base), []byte(p.Scripts[name])))
	}
	return err
}

// Versions returns the lines that a folder has.
func Versions(dir string) []string {
	text, _ := os.ReadFile(filepath.Join(dir, ScriptsDir, VersionsFile)) // there may be none
	return strings.FieldsFunc(string(text), func(r rune) bool { return r == '\n' })
}

// AddVersions adds lines such as "R: nlme 3.1-162". It returns those that differ from an earlier one only in the version.
func AddVersions(dir string, lines []string) (changed []string, err error) {
	known := Versions(dir)
	name := func(line string) string { return line[:strings.LastIndex(line, " ")+1] }
	all := slices.Clone(known)
	for _, line := range lines {
		if slices.Contains(all, line) {
			continue
		}
		if slices.ContainsFunc(known, func(old string) bool { return name(old) == name(line) }) {
			changed = append(changed, line)
		}
		all = append(all, line)
	}
	if len(all) == len(known) {
		return nil, nil
	}
	slices.Sort(all)
	if err := os.MkdirAll(filepath.Join(dir, ScriptsDir), 0o777); err != nil {
		return nil, err
	}
	return changed, WriteFile(filepath.Join(dir, ScriptsDir, VersionsFile), []byte(strings.Join(all, "\n")+"\n"))
}
