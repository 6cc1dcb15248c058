package cli

import (
	"flag"
	"fmt"
	"go/types"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"golang.org/x/tools/go/packages"
)

var update = flag.Bool("update", false, "rewrite docs/api.txt")

// members lists what a type exports, promoted methods included.
func members(t *types.Named, q types.Qualifier) (lines []string) {
	var receiver types.Type = types.NewPointer(t)
	switch u := t.Underlying().(type) {
	case *types.Struct:
		lines = append(lines, "struct")
		for f := range u.Fields() {
			if f.Exported() {
				lines = append(lines, "field "+f.Name()+" "+types.TypeString(f.Type(), q))
			}
		}
	case *types.Interface:
		lines, receiver = append(lines, "interface"), t
	default:
		lines = append(lines, types.TypeString(u, q))
	}
	for m := range types.NewMethodSet(receiver).Methods() {
		if m.Obj().Exported() {
			lines = append(lines, "method "+m.Obj().Name()+strings.TrimPrefix(types.TypeString(m.Type(), q), "func"))
		}
	}
	return lines
}

func isInternal(path string) bool { return strings.Contains(path, "/internal/") }

var internalType = regexp.MustCompile(`mcrun/internal/[\w/]+\.\w+`)

func TestTheExportedNamesAreThoseListed(t *testing.T) {
	loaded, err := packages.Load(&packages.Config{Mode: packages.NeedName | packages.NeedTypes}, "mcrun/...")
	if err != nil {
		t.Fatal(err)
	}
	qualifier := func(p *types.Package) string {
		if isInternal(p.Path()) {
			return p.Path()
		}
		return p.Name()
	}
	var lines []string
	publicNames := map[string]string{} // of the internal types that have an alias
	for _, p := range loaded {
		for _, name := range p.Types.Scope().Names() {
			o := p.Types.Scope().Lookup(name)
			if !o.Exported() || isInternal(p.PkgPath) {
				continue
			}
			described := []string{types.TypeString(o.Type(), qualifier)}
			if _, ok := o.(*types.TypeName); ok {
				described = members(types.Unalias(o.Type()).(*types.Named), qualifier)
			}
			if alias, ok := o.Type().(*types.Alias); ok {
				publicNames[types.TypeString(types.Unalias(alias), qualifier)] = p.Name + "." + name
			}
			for _, text := range described {
				lines = append(lines, fmt.Sprintf("%s.%s %s\n", p.PkgPath, name, text))
			}
		}
	}
	for i, line := range lines {
		lines[i] = internalType.ReplaceAllStringFunc(line, func(name string) string {
			if publicNames[name] == "" {
				t.Errorf("an exported name mentions %s, which has no public alias", name)
			}
			return publicNames[name]
		})
	}
	slices.Sort(lines)
	const file = "../../../docs/api.txt"
	if *update {
		err = os.WriteFile(file, []byte(strings.Join(lines, "")), 0o644)
	}
	if listed, _ := os.ReadFile(file); err != nil || strings.ReplaceAll(string(listed), "\r", "") != strings.Join(lines, "") {
		t.Errorf("the exported names are not those in docs/api.txt (%v). Each is a promise: add to the list with -update, and take none away", err)
	}
}
