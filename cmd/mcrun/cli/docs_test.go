package cli

import (
	"bytes"
	"encoding/csv"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"mcrun/internal/display/table"
	"mcrun/internal/input/registry"
)

const repository = "../../.."

// blocks returns the fenced blocks of one language in a page of the manual.
func blocks(t *testing.T, page, language string) (list []string) {
	t.Helper()
	text, err := os.ReadFile(page)
	if err != nil {
		t.Fatal(err)
	}
	for _, m := range regexp.MustCompile("(?s)```"+language+"\n(.*?)```").FindAllStringSubmatch(string(text), -1) {
		list = append(list, m[1])
	}
	return list
}

func write(t *testing.T, name, text string) {
	t.Helper()
	if err := os.WriteFile(name, []byte(text), 0o666); err != nil {
		t.Fatal(err)
	}
}

// mcrun runs a command that must succeed, and returns its output.
func mcrun(t *testing.T, args ...string) string {
	t.Helper()
	var stdout, stderr bytes.Buffer
	if code := Run(t.Context(), args, &stdout, &stderr); code != 0 {
		t.Fatalf("mcrun %s: exit %d: %s", strings.Join(args, " "), code, &stderr)
	}
	return stdout.String()
}

// Every spec in the manual runs, and so does every mcrun command in its sh blocks.
func TestTheManualRuns(t *testing.T) {
	root, _ := filepath.Abs(repository)
	pages, _ := filepath.Glob(filepath.Join(root, "docs", "*.md"))
	ran := 0
	for _, page := range append(pages, filepath.Join(root, "README.md")) {
		if filepath.Base(page) == "scripts.md" { // which needs R, and has its own test
			continue
		}
		t.Chdir(t.TempDir())
		for i, spec := range blocks(t, page, "toml") {
			write(t, fmt.Sprint(i, ".toml"), spec)
			mcrun(t, "run", fmt.Sprint(i, ".toml"), "--replications", "50")
		}
		for line := range strings.Lines(strings.Join(blocks(t, page, "sh"), "")) {
			line, _, _ = strings.Cut(strings.Replace(line, "go run ./cmd/mcrun", "mcrun", 1), "#")
			if args, ok := strings.CutPrefix(line, "mcrun "); ok {
				mcrun(t, strings.Fields(args)...)
				ran++
			}
		}
	}
	if ran < 5 {
		t.Errorf("found only %d commands", ran)
	}
}

// Each starter runs as it is, and its replayed sample gives the same intervals as data.
func TestStarters(t *testing.T) {
	t.Chdir(t.TempDir())
	for kind := range registry.Model.Kinds() {
		if kind == "script" { // whose starters need an interpreter, and have their own test
			continue
		}
		spec := kind + ".toml"
		mcrun(t, "new", kind, spec)
		mcrun(t, "run", spec, "--replications", "20")
		replayed := mcrun(t, "replay", spec, "3", "--cell", "1")
		mcrun(t, "replay", spec, "3", "--cell", "1", "--out", "sample.csv")
		rows, _ := csv.NewReader(strings.NewReader(mcrun(t, "interval", spec, "--data", "sample.csv", "--replication", "3", "--format", "csv"))).ReadAll()
		for _, row := range rows[1:] {
			row = row[slices.Index(rows[0], "target"):]
			for _, field := range row[3:7] {
				if x, _ := strconv.ParseFloat(field, 64); field != "" && row[1] != "inversion" && !strings.Contains(replayed, table.Significant(x, 7)) {
					t.Errorf("%s: %v is not in\n%s", kind, row, replayed)
				}
			}
		}
	}
}

func TestAModuleOutsideTheCheckout(t *testing.T) {
	if testing.Short() {
		t.Skip("go mod tidy may fetch modules")
	}
	root, _ := filepath.Abs(repository)
	page := filepath.Join(root, "docs", "go.md")
	t.Chdir(t.TempDir())
	write(t, "main.go", blocks(t, page, "go")[0])
	write(t, "box.toml", blocks(t, page, "text")[0])
	t.Setenv("CLONE", root)
	out, err := exec.Command("sh", "-ec", blocks(t, page, "console")[0]).CombinedOutput()
	if err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	if bytes.Count(out, []byte("agrees")) != 2 {
		t.Errorf("got\n%s", out)
	}
}
