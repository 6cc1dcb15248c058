package scheme

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"mcrun/dgp/stream"
	"mcrun/internal/draws/distribution"
	"mcrun/internal/inference/fit"
	"mcrun/internal/inference/reduce"
	"mcrun/internal/inference/resample"
	"mcrun/internal/input/keys"
	"mcrun/internal/numeric/expr"
	"mcrun/internal/numeric/kernel"
	"mcrun/internal/numeric/linalg"
)

var errFitted = errors.New("the fitted distribution has an argument out of its range")

// fitted draws some columns independently, each from a distribution whose arguments are sample expressions.
type fitted struct {
	columns   []int
	families  []*distribution.Family
	inputs    *reduce.Inputs
	program   *expr.Program // two arguments for each
	arguments [][]float64   // by row
	stream    stream.Stream
}

func newFitted(k keys.Keys, f *fit.Fit) resample.Scheme {
	s := &fitted{inputs: reduce.NewInputs()}
	language := &reduce.Language{
		Keys: k, Columns: f.Design.Names(), Rows: s.inputs.Rows,
		Column: func(name string, _ int) *expr.Node {
			return s.inputs.Column(f.Design.Column(k, "distribution", name), 0)
		},
	}
	var outputs []*expr.Node
	for i, text := range k.Texts("distribution") {
		arguments, err := s.add(text, k, f, language)
		if err != nil {
			k.FailItem("distribution", i, err.Error())
		}
		outputs = append(outputs, arguments...)
	}
	s.program, s.arguments = expr.Compile(outputs...), make([][]float64, len(outputs))
	return resample.Scheme{Errors: s, Replaces: append([]int{}, s.columns...), Prepare: s.prepare}
}

// add reads "x ~ gamma(a, b)". The column may be left out if the model has only one, and the
// arguments if moments give them.
func (s *fitted) add(text string, k keys.Keys, f *fit.Fit, language *reduce.Language) ([]*expr.Node, error) {
	at := expr.Relation(text)
	columns := f.Columns
	if at >= 0 {
		left, err := expr.ParsePart(text, 0, at)
		if err != nil {
			return nil, err
		}
		name, _ := left.Name()
		columns = []string{name}
	}
	if len(columns) != 1 {
		return nil, fmt.Errorf(`the model has several columns, so name the one to draw, as in "x ~ %s"`, text)
	}
	call, err := expr.ParsePart(text, at+1, len(text))
	if err != nil {
		return nil, err
	}
	if _, bare := call.Name(); bare && distribution.Known(distribution.Named(call)) {
		byMoments := distribution.ByMoments(distribution.Named(call), columns[0])
		if byMoments == "" {
			return nil, call.Fail("this distribution has no fit by moments; give its arguments as sample expressions")
		}
		call, err = expr.Parse(byMoments)
		if err != nil {
			return nil, err
		}
	}
	family, arguments, err := distribution.ParseFamily(call, language.Scope())
	column := f.Design.Column(k, "distribution", columns[0])
	if err != nil || slices.Contains(s.columns, column) {
		return nil, cmp.Or(err, fmt.Errorf("%q is drawn twice", columns[0]))
	}
	s.columns, s.families = append(s.columns, column), append(s.families, family)
	return arguments, nil
}

func (s *fitted) prepare(f *fit.Fit, draws int) (int, error) {
	s.inputs.Load(f.Sample)
	s.program.Load(f.Sample.Rows())
	for i := range s.arguments {
		s.arguments[i] = linalg.Resize(s.arguments[i], f.Sample.Rows())
		s.program.Column(s.arguments[i], i)
	}
	for i, family := range s.families {
		for t, a := range s.arguments[2*i] {
			if !family.Accepts(a, s.arguments[2*i+1][t]) {
				return 0, errFitted
			}
		}
	}
	return draws, nil
}

func (*fitted) Prepare(resample.Residuals) error { return nil }

func (*fitted) RowsInBlock() int { return 2 }

func (s *fitted) Draw(slabs []float64, c kernel.Counter) {
	size := len(slabs) / len(s.families)
	for i, family := range s.families {
		family.FillSlab(slabs[i*size:][:size], s.arguments[2*i], s.arguments[2*i+1], c, &s.stream)
		c.Row += resample.PartRows
	}
}
