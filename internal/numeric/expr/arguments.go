package expr

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/expr-lang/expr/ast"

	"mcrun/internal/support/suggest"
)

// An argumentPlace is a call's bracket, in characters from the start of the text, and an argument's number in it.
type argumentPlace struct{ bracket, number int }

var argumentName = regexp.MustCompile(`^\s*([A-Za-z_][\w.]*)\s*=($|[^=])`)

// takeNames blanks out each "name =" before an argument, which the parser does not know, and returns the names.
func takeNames(text string) (rest string, names map[argumentPlace]string) {
	if !strings.Contains(text, "=") {
		return text, nil
	}
	names = map[argumentPlace]string{}
	blanked := []byte(text)
	var open []argumentPlace // with the bracket −1 for [
	quote, characters := rune(0), -1
	for i, r := range text {
		characters++
		switch {
		case quote != 0 || strings.ContainsRune("`'\"", r):
			if quote == 0 {
				quote = r
			} else if r == quote {
				quote = 0
			}
			continue
		case r == '(':
			open = append(open, argumentPlace{bracket: characters})
		case r == '[':
			open = append(open, argumentPlace{bracket: -1})
			continue
		case len(open) == 0:
			continue
		case r == ',':
			open[len(open)-1].number++
		case r == ')' || r == ']':
			open = open[:len(open)-1]
			continue
		default:
			continue
		}
		place := open[len(open)-1]
		if at := argumentName.FindStringSubmatchIndex(text[i+1:]); at != nil && followsName(text, place.bracket) {
			names[place] = text[i+1:][at[2]:at[3]]
			copy(blanked[i+1:], strings.Repeat(" ", at[4]))
		}
	}
	return string(blanked), names
}

var endsInName = regexp.MustCompile(`(^|[^\w.])([A-Za-z_]\w*)\s*$`)

// followsName reports whether a bracket opens a call.
func followsName(text string, bracket int) bool {
	if bracket < 0 {
		return false
	}
	before := string([]rune(text)[max(bracket-40, 0):bracket])
	name := endsInName.FindStringSubmatch(before)
	return name != nil && !slices.Contains([]string{"and", "or", "not"}, name[2])
}

// argumentNames returns those of a call's, with "" for one that has none. It returns nil if none has.
func (f Formula) argumentNames(count int) (names []string) {
	if len(f.names) == 0 {
		return nil
	}
	from := f.tree.Location().From
	if call, ok := f.tree.(*ast.CallNode); ok {
		from = call.Callee.Location().From
	}
	rest := string([]rune(f.source)[from:])
	bracket := from + utf8.RuneCountInString(rest[:max(strings.IndexByte(rest, '('), 0)])
	for i := range count {
		names = append(names, f.names[argumentPlace{bracket, i}])
	}
	if strings.Join(names, "") == "" {
		return nil
	}
	return names
}

// Arguments matches a call's to parameters, as R does: first by name, and then in order. It gives nil for a parameter
// that has none. A parameter may have several names, as in "prob|p". After a "*" they are only matched by name.
func (f Formula) Arguments(parameters ...string) ([]*Formula, error) {
	function, args := f.written()
	positional := len(parameters)
	if at := slices.Index(parameters, "*"); at >= 0 {
		positional, parameters = at, slices.Delete(slices.Clone(parameters), at, at+1)
	}
	matched := make([]*Formula, len(parameters))
	names := f.argumentNames(len(args))
	for i, name := range names {
		at := slices.IndexFunc(parameters, func(p string) bool { return slices.Contains(strings.Split(p, "|"), name) })
		switch {
		case name == "":
		case at < 0:
			known := strings.Split(strings.Join(parameters, "|"), "|")
			return nil, args[i].Fail(
				fmt.Sprintf("%s has no argument %q%s", function, name, suggest.Expected(name, known)),
			)
		case matched[at] != nil:
			return nil, args[i].Fail(fmt.Sprintf("the argument %q is given twice", name))
		default:
			matched[at] = &args[i]
		}
	}
	for i := range args {
		if names != nil && names[i] != "" {
			continue
		}
		at := slices.Index(matched[:positional], nil)
		if at < 0 {
			return nil, args[i].Fail(fmt.Sprintf("%s takes at most %d argument(s)", function, positional))
		}
		matched[at] = &args[i]
	}
	return matched, nil
}

// parametersOf returns those of a function that Call puts in order, by the number of its arguments.
func parametersOf(function string, count int) []string {
	switch {
	case function == "if" || function == "ifelse":
		return []string{"test", "yes", "no"}
	case function == "quantile":
		return []string{"x", "probs|p"}
	case strings.HasSuffix(function, "irf") && count == 1:
		return []string{"h"}
	case strings.HasSuffix(function, "irf"):
		return []string{"variable", "shock", "h"}
	case function == "coef" && count == 3:
		return []string{"i", "j", "lag"}
	case count == 1:
		return []string{"x"}
	}
	return []string{"x", "y"}
}

// inOrder returns the arguments of such a function.
func (f Formula) inOrder() ([]Formula, error) {
	function, args := f.written()
	if f.argumentNames(len(args)) == nil {
		return args, nil
	}
	matched, err := f.Arguments(parametersOf(function, len(args))...)
	if err != nil {
		return args, err
	}
	if slices.Contains(matched, nil) {
		return args, f.Fail(fmt.Sprintf("%s takes %d argument(s), not %d", function, len(matched), len(args)))
	}
	ordered := make([]Formula, len(matched))
	for i, a := range matched {
		ordered[i] = *a
	}
	return ordered, nil
}
