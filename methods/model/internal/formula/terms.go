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

// Terms is a linear formula such as y ~ x1 + log(x2) + factor(g) | firm.
type Terms struct {
	*Frame
	Names      []string // of the coefficients
	Left       *expr.Node
	Regressors []*expr.Node
	// Effects lists those after the bar, each by the columns whose combinations are its levels.
	Effects [][]int

	spellings []string // of each regressor's parts, in a standard order
	factors   []*part
	// broken says that the formula has a mistake, or levels that are not known yet, so
	// nothing is held against the targets.
	broken  bool
	program *expr.Program // the left side, and then the regressors
}

// InterceptLabel is the first of the TermLabels, if there is an intercept.
const InterceptLabel = "intercept"

const intercept = "coef(" + InterceptLabel + ")"

// ReadTerms reads the key "formula". Only a model that absorbs may have effects.
func ReadTerms(k keys.Keys, d estimator.Design, absorbs bool) Terms {
	t := Terms{Frame: NewFrame(d)}
	var err error
	if k.Require("formula", `one such as "y ~ x1 + x2"`) {
		err = t.parse(k, k.Text("formula", "y ~ 1"))
	}
	if err == nil && t.Effects != nil && !absorbs {
		err = errors.New("only ols and iv absorb effects; write factor(g) among the terms")
	}
	if err != nil {
		k.Fail("formula", err.Error())
	}
	if err != nil || t.Left == nil {
		t = Terms{Frame: t.Frame, Left: expr.Zero, broken: true}
		t.addRegressor(intercept, "", expr.One)
	}
	t.program = expr.Compile(append([]*expr.Node{t.Left}, t.Regressors...)...)
	return t
}

func (t *Terms) addRegressor(name, spelling string, x *expr.Node) {
	t.Names, t.spellings, t.Regressors = append(t.Names, name), append(t.spellings, spelling), append(t.Regressors, x)
}

func (t *Terms) parse(k keys.Keys, text string) (err error) {
	var start int
	t.Left, start, err = t.Sides(k, text, "y ~ x1 + x2")
	if err != nil {
		return err
	}
	sections := split(text, span{start, len(text)}, "|")
	if len(sections) > 2 {
		return errors.New(`expected one "|", before the effects to absorb; instruments go in the key of that name`)
	}
	p := parser{Terms: t, keys: k, text: text, hasIntercept: true}
	terms, err := p.sum(sections[0], true)
	if err == nil && len(sections) == 2 {
		err = p.effects(sections[1])
	}
	if err != nil {
		return err
	}
	if p.hasIntercept && t.Effects == nil {
		t.addRegressor(intercept, "", expr.One)
	}
	if err := t.expand(terms, p.hasIntercept || t.Effects != nil); err != nil {
		return err
	}
	if len(t.Names) == 0 {
		return errors.New("the formula has no regressor")
	}
	return nil
}

// Others reads a key that lists more terms, as the instruments are. They share the formula's constant.
func (t *Terms) Others(k keys.Keys, key string) Terms {
	others := Terms{Frame: t.Frame, Left: expr.Zero}
	hasConstant := t.Names[0] == intercept
	var terms []term
	for i, text := range k.Texts(key) {
		p := parser{Terms: &others, keys: k, text: text}
		own, err := p.sum(span{0, len(text)}, true)
		if err != nil {
			k.FailItem(key, i, err.Error())
		}
		hasConstant = hasConstant || p.hasIntercept && t.Effects == nil
		terms = union(terms, own)
	}
	if hasConstant {
		others.addRegressor(intercept, "", expr.One)
	}
	if err := others.expand(terms, hasConstant || t.Effects != nil); err != nil {
		k.Fail(key, err.Error())
	}
	others.program = expr.Compile(append([]*expr.Node{expr.Zero}, others.Regressors...)...)
	return others
}

// Has reports whether one of the regressors is another list's j-th.
func (t *Terms) Has(other *Terms, j int) bool {
	return slices.Contains(t.spellings, other.spellings[j])
}

// Tentative reports whether the regressors are not yet those that the formula will have.
func (t *Terms) Tentative() bool { return t.broken }

func (t *Terms) Parameters() []string { return t.Names }

// Transformed reports whether the left side is no plain column, so that the process's coefficients are not these.
func (t *Terms) Transformed() bool { return !slices.Contains(t.Columns[:len(t.Frame.Names)], t.Left) }

// Define knows the other spellings of the intercept, of a level and of an interaction.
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
	if len(args) == 1 {
		spelling := spell(args[0])
		if j := slices.Index(t.spellings, spelling); j >= 0 {
			return params[j], nil
		}
		if reason := t.whyNoLevel(spelling); reason != "" {
			return nil, atom.Fail(reason)
		}
	}
	if isIntercept && t.Effects != nil {
		return nil, atom.Fail("the effects absorb the intercept")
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
	return t.FillRegressors(x)
}

// FillRegressors is Fill for those alone, on the sample that the frame holds.
func (t *Terms) FillRegressors(x [][]float64) error {
	for i := range t.Names {
		err := ReadOutputs(t.program, 1+i, x[i])
		if err != nil && slices.ContainsFunc(t.factors, func(f *part) bool { return f.appearsIn(t.spellings[i]) }) {
			return fmt.Errorf("%w, or a factor has a level that the first samples lacked: %s", err, t.TermLabels()[i])
		} else if err != nil {
			return fmt.Errorf("%w: %s", err, t.TermLabels()[i])
		}
	}
	return nil
}

// Evaluate readies FillRegressors, for terms whose frame another list has loaded.
func (t *Terms) Evaluate() { t.program.Load(t.Rows) }
