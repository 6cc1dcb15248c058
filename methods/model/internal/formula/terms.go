package formula

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"mcrun/internal/inference/estimator"
	"mcrun/internal/input/keys"
	"mcrun/internal/input/sample"
	"mcrun/internal/numeric/expr"
	"mcrun/internal/support/suggest"
)

// Terms is a linear formula such as y ~ x1 + log(x2) − 1.
type Terms struct {
	*Frame
	Names      []string // of the coefficients
	Left       *expr.Node
	Regressors []*expr.Node
	broken     bool          // the formula has a mistake, so nothing is held against the targets
	program    *expr.Program // the left side, and then the regressors
}

const intercept = "coef(intercept)"

func ReadTerms(k keys.Keys, d estimator.Design) Terms {
	t := Terms{Frame: NewFrame(d), Names: []string{intercept}, Regressors: []*expr.Node{expr.One}}
	left := expr.Zero
	if k.Require("formula", `one such as "y ~ x1 + x2"`) {
		var err error
		left, err = t.parse(k.Text("formula", "y ~ 1"), t.Scope(k, nil, nil))
		if err != nil {
			k.Fail("formula", err.Error())
			left, t.Names, t.Regressors, t.broken = expr.Zero, []string{intercept}, []*expr.Node{expr.One}, true
		}
	}
	t.Left, t.program = left, expr.Compile(append([]*expr.Node{left}, t.Regressors...)...)
	return t
}

// Sides splits an equation at its first ~ or =, and builds the left side.
func Sides(text, example string, scope expr.Scope) (left *expr.Node, rest int, err error) {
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

func (t *Terms) parse(text string, scope expr.Scope) (*expr.Node, error) {
	left, start, err := Sides(text, "y ~ x1 + x2", scope)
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
	if err == nil && len(t.Names) == 0 {
		err = errors.New("the formula has no regressor")
	}
	return left, err
}

func (t *Terms) add(text string, from, to int, minus bool, scope expr.Scope) error {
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
		if len(t.Names) > 0 && t.Names[0] == intercept {
			t.Names, t.Regressors = t.Names[1:], t.Regressors[1:]
		}
	case x.Is(1) && !minus:
	case constant || minus:
		return f.Fail(`expected a column after "+", or "- 1" to drop the intercept`)
	case arithmetic:
		return f.Fail(fmt.Sprintf("write I(%s): in R's formulas this operator means something else", f))
	case slices.Contains(t.Names, name):
		return f.Fail("this regressor is listed twice")
	default:
		t.Names, t.Regressors = append(t.Names, name), append(t.Regressors, x)
	}
	return nil
}

func (t *Terms) Parameters() []string { return t.Names }

// Transformed reports whether the left side is no plain column, so that the process's coefficients are not these.
func (t *Terms) Transformed() bool { return !slices.Contains(t.Columns, t.Left) }

// Define knows the other spellings of the intercept.
func (t *Terms) Define(atom expr.Formula, params []*expr.Node) (*expr.Node, error) {
	name, args, _ := atom.Call()
	if name != "coef" {
		return nil, nil
	}
	spellings := []string{"1", "intercept", "const", "constant"}
	isIntercept := len(args) == 1 && slices.Contains(spellings, strings.ToLower(args[0].String()))
	if t.broken || isIntercept && t.Names[0] == intercept {
		return params[0], nil
	}
	return nil, atom.Fail(fmt.Sprintf("the model has no %s%s", atom, suggest.Expected(atom.String(), t.Names)))
}

// TermLabels returns the terms as the formula writes them.
func (t *Terms) TermLabels() (labels []string) {
	for _, name := range t.Names {
		labels = append(labels, name[len("coef("):len(name)-1])
	}
	return labels
}

// Fill evaluates the formula on a sample.
func (t *Terms) Fill(y []float64, x [][]float64, s *sample.Sample) error {
	t.Load(s, t.program)
	if err := Regressand(y, t.program, s); err != nil {
		return fmt.Errorf("%w: the left side", err)
	}
	for i := range t.Names {
		if err := ReadOutputs(t.program, 1+i, x[i]); err != nil {
			return fmt.Errorf("%w: %s", err, t.TermLabels()[i])
		}
	}
	return nil
}
