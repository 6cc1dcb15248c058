package model

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"mcrun/dgp"
	"mcrun/internal/input/keys"
	"mcrun/internal/numeric/expr"
	"mcrun/internal/support/suggest"
)

// terms is a linear formula such as y ~ x1 + log(x2) − 1.
type terms struct {
	*frame
	names      []string // of the coefficients
	left       *expr.Node
	regressors []*expr.Node
	broken     bool          // the formula has a mistake, so nothing is held against the targets
	program    *expr.Program // the left side, and then the regressors
}

const intercept = "coef(intercept)"

func readTerms(k keys.Keys, d Design) terms {
	t := terms{frame: newFrame(d), names: []string{intercept}, regressors: []*expr.Node{expr.One}}
	left := expr.Zero
	if k.Require("formula", `one such as "y ~ x1 + x2"`) {
		var err error
		left, err = t.parse(k.Text("formula", "y ~ 1"), t.scope(k, nil, nil))
		if err != nil {
			k.Fail("formula", err.Error())
			left, t.names, t.regressors, t.broken = expr.Zero, []string{intercept}, []*expr.Node{expr.One}, true
		}
	}
	t.left, t.program = left, expr.Compile(append([]*expr.Node{left}, t.regressors...)...)
	return t
}

// sides splits an equation at its first ~ or =, and builds the left side.
func sides(text, example string, scope expr.Scope) (left *expr.Node, rest int, err error) {
	at := expr.Relation(text)
	if at < 0 {
		return nil, 0, fmt.Errorf("expected a formula such as %q, not %q", example, text)
	}
	f, err := expr.ParsePart(text, 0, at)
	if err == nil {
		left, err = f.Build(scope)
	}
	if _, constant := left.Constant(); err == nil && constant {
		err = f.Fail("the left side has no column in it")
	}
	return left, at + 1, err
}

func (t *terms) parse(text string, scope expr.Scope) (*expr.Node, error) {
	left, start, err := sides(text, "y ~ x1 + x2", scope)
	minus := false
	for _, at := range append(expr.Outermost(text), len(text)) {
		if err != nil || at < start || at < len(text) && text[at] != '+' && text[at] != '-' {
			continue
		}
		if leading := at < len(text) && text[at] == '-' && strings.TrimSpace(text[start:at]) == ""; !leading {
			err = t.add(text, start, at, minus, scope)
		}
		start, minus = at+1, at < len(text) && text[at] == '-'
	}
	if err == nil && len(t.names) == 0 {
		err = errors.New("the formula has no regressor")
	}
	return left, err
}

func (t *terms) add(text string, from, to int, minus bool, scope expr.Scope) error {
	f, err := expr.ParsePart(text, from, to)
	term := strings.TrimSpace(text[from:to])
	if err != nil && strings.Contains(term, ":") && !strings.Contains(term, "?") {
		return fmt.Errorf("write I(%s) for the product %s", strings.ReplaceAll(term, ":", " * "), term)
	}
	if err != nil {
		return err
	}
	x, err := f.Build(scope)
	if err != nil {
		return err
	}
	_, constant := x.Constant()
	_, _, _, arithmetic := f.Binary()
	switch name := "coef(" + f.String() + ")"; {
	case x.Is(1) && minus || x.Is(0) && !minus:
		if len(t.names) > 0 && t.names[0] == intercept {
			t.names, t.regressors = t.names[1:], t.regressors[1:]
		}
	case x.Is(1) && !minus:
	case constant || minus:
		return f.Fail(`expected a column after "+", or "- 1" to drop the intercept`)
	case arithmetic:
		return f.Fail(fmt.Sprintf("write I(%s): in R's formulas this operator means something else", f))
	case slices.Contains(t.names, name):
		return f.Fail("this regressor is listed twice")
	default:
		t.names, t.regressors = append(t.names, name), append(t.regressors, x)
	}
	return nil
}

func (t *terms) Parameters() []string { return t.names }

// transformed reports whether the left side is no plain column, so that the process's coefficients are not these.
func (t *terms) transformed() bool { return !slices.Contains(t.columns, t.left) }

// Define knows the other spellings of the intercept.
func (t *terms) Define(atom expr.Formula, params []*expr.Node) (*expr.Node, error) {
	name, args, _ := atom.Call()
	if name != "coef" {
		return nil, nil
	}
	spellings := []string{"1", "intercept", "const", "constant"}
	isIntercept := len(args) == 1 && slices.Contains(spellings, strings.ToLower(args[0].String()))
	if t.broken || isIntercept && t.names[0] == intercept {
		return params[0], nil
	}
	return nil, atom.Fail(fmt.Sprintf("the model has no %s%s", atom, suggest.Expected(atom.String(), t.names)))
}

// termLabels returns the terms as the formula writes them.
func (t *terms) termLabels() (labels []string) {
	for _, name := range t.names {
		labels = append(labels, name[len("coef("):len(name)-1])
	}
	return labels
}

// fill evaluates the formula on a sample.
func (t *terms) fill(y []float64, x [][]float64, s *dgp.Sample) error {
	t.load(s, t.program)
	if err := regressand(y, t.program, s); err != nil {
		return fmt.Errorf("%w: the left side", err)
	}
	for i := range t.names {
		if err := read(t.program, 1+i, x[i]); err != nil {
			return fmt.Errorf("%w: %s", err, t.termLabels()[i])
		}
	}
	return nil
}
