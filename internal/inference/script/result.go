package script

import (
	"fmt"
	"slices"
	"strings"

	"mcrun/internal/input/interpreter"
	"mcrun/internal/numeric/expr"
)

// A Result is what a call gave.
type Result struct {
	interpreter.Result
	of *Function
}

// Fault returns the error for a result of the wrong shape.
func (r Result) Fault(reason string) error {
	return interpreter.Fault(r.of.String() + " " + reason)
}

// Field returns nil if the result has none of that name.
func (r Result) Field(name string) *interpreter.Field {
	i := slices.IndexFunc(r.Fields, func(f interpreter.Field) bool { return f.Name == name })
	if i < 0 {
		return nil
	}
	return &r.Fields[i]
}

// Check returns the call's error, or a fault unless the result has these fields, and numbers in all that are wanted.
func (r Result) Check(required ...string) error {
	if r.Err != nil {
		return r.Err
	}
	var given []string
	for _, f := range r.Fields {
		if f.IsText {
			return r.Fault(fmt.Sprintf("returned text as %q; expected numbers", f.Name))
		}
		given = append(given, f.Name)
	}
	for _, name := range required {
		if !slices.Contains(given, name) {
			return r.Fault(fmt.Sprintf("returned no %q, but only %s; expected a named list or a dict with %s",
				name, some(given), strings.Join(required, " and ")))
		}
	}
	return nil
}

// some lists the first few names.
func some(names []string) string {
	const most = 12
	if len(names) > most {
		return fmt.Sprintf("%q and more", names[:most])
	}
	return fmt.Sprintf("%q", names)
}

// A Name is that of a parameter or a target, in each spelling that a result may have.
type Name []string

// NameOf also spells coef(x) as R's coef and statsmodels' params do.
func NameOf(spellings ...string) (name Name) {
	for _, text := range spellings {
		name = append(name, text)
		f, err := expr.Parse(text)
		if err != nil {
			continue
		}
		name = append(name, f.String())
		if function, args, _ := f.Call(); function == "coef" && len(args) == 1 {
			name = append(name, args[0].String(), strings.ReplaceAll(args[0].String(), " * ", ":"))
		}
	}
	if slices.Contains(name, "intercept") {
		name = append(name, "(Intercept)", "Intercept", "const")
	}
	return name
}

// In returns its position among some names, or −1.
func (n Name) In(names []string) int {
	for _, spelling := range n {
		if i := slices.Index(names, spelling); i >= 0 {
			return i
		}
	}
	return -1
}

// Position returns where a field has the i-th of some names: by its own names, or if it has none by their order.
func (r Result) Position(f *interpreter.Field, names []Name, i int) (int, error) {
	if len(f.Names) != len(f.Values) && len(f.Values) == len(names) {
		return i, nil
	}
	if len(f.Names) != len(f.Values) {
		return 0, r.Fault(fmt.Sprintf("returned %d numbers with no names as %q; expected %d, or names such as %q",
			len(f.Values), f.Name, len(names), names[i][0]))
	}
	at := names[i].In(f.Names)
	if at < 0 {
		return 0, r.Fault(fmt.Sprintf("returned no %q in %q, but only %s", names[i][0], f.Name, some(f.Names)))
	}
	return at, nil
}

// Atoms lists the names and calls in a target, which are a script's parameters. It leaves any mistake to the engine.
func Atoms(target string) (names []string) {
	f, err := expr.Parse(target)
	if err != nil {
		return nil
	}
	_, _ = f.Build(expr.Scope{Resolve: func(atom expr.Formula) (*expr.Node, error) {
		names = append(names, atom.String())
		return expr.Scalar(new(float64)), nil
	}})
	return names
}
