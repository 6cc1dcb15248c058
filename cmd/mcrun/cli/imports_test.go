package cli

import (
	"path"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"golang.org/x/tools/go/packages"
)

// layers reads the table of packages in docs/architecture.md, and returns each package's row.
// A row's first column names folders, and its second the packages within the first of them.
func layers(t *testing.T) map[string]int {
	_, table, _ := strings.Cut(readText(t, filepath.Join(repository, "docs", "architecture.md")), "## Packages")
	table, _, _ = strings.Cut(table, "\n## ")
	quoted := regexp.MustCompile("`([a-z/]+)`")
	rows := map[string]int{}
	for row, line := range strings.Split(table, "\n") {
		columns := strings.Split(line, "|")
		if len(columns) < 4 {
			continue
		}
		folders := quoted.FindAllStringSubmatch(columns[1], -1)
		for _, folder := range folders {
			if !strings.HasSuffix(folder[1], "/") { // a wing is no package itself
				rows[path.Join("mcrun", folder[1])] = row
			}
		}
		for _, inner := range quoted.FindAllStringSubmatch(columns[2], -1) {
			rows[path.Join("mcrun", folders[0][1], inner[1])] = row
		}
	}
	return rows
}

func TestImportsPointDownTheTableOfPackages(t *testing.T) {
	mode := packages.NeedName | packages.NeedImports | packages.NeedFiles
	loaded, err := packages.Load(&packages.Config{Mode: mode}, "mcrun/...")
	if err != nil {
		t.Fatal(err)
	}
	rows, exists := layers(t), map[string]bool{}
	for _, p := range loaded {
		exists[p.PkgPath] = true
		row, listed := rows[p.PkgPath]
		if !listed {
			t.Errorf("docs/architecture.md does not list %s", p.PkgPath)
		}
		for imported := range p.Imports {
			if other, ours := rows[imported]; ours && other < row {
				t.Errorf("%s imports %s, which is above it", p.PkgPath, imported)
			}
		}
		if !hasPackageComment(t, p) {
			t.Errorf("%s has no package comment", p.PkgPath)
		}
	}
	for name := range rows {
		if !exists[name] {
			t.Errorf("docs/architecture.md lists %s, which is no package", name)
		}
	}
}

func hasPackageComment(t *testing.T, p *packages.Package) bool {
	comment := regexp.MustCompile(`(?m)^// (Package|Command) \w+ `)
	for _, file := range p.GoFiles {
		if comment.MatchString(readText(t, file)) {
			return true
		}
	}
	return false
}
