package cli

import (
	"flag"
	"fmt"
	"go/types"
	"os"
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

func TestTheExportedNamesAreThoseListed(t *testing.T) {
	loaded, err := packages.Load(&packages.Config{Mode: packages.NeedName | packages.NeedTypes}, "mcrun/...")
	if err != nil {
		t.Fatal(err)
	}
	qualifier := func(p *types.Package) string {
		if strings.Contains(p.Path(), "internal") {
			t.Errorf("an exported name mentions a type of %s", p.Path())
		}
		return p.Name()
	}
	var lines []string
	for _, p := range loaded {
		for _, name := range p.Types.Scope().Names() {
			o := p.Types.Scope().Lookup(name)
			if !o.Exported() || strings.Contains(p.PkgPath, "internal") {
				continue
			}
			described := []string{types.TypeString(o.Type(), qualifier)}
			if _, ok := o.(*types.TypeName); ok {
				described = members(o.Type().(*types.Named), qualifier)
			}
			for _, text := range described {
				lines = append(lines, fmt.Sprintf("%s.%s %s\n", p.PkgPath, name, text))
			}
		}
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
