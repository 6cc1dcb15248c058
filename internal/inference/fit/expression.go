package fit

import (
	"fmt"
	"maps"
	"math"
	"slices"

	"mcrun/internal/inference/estimator"
	"mcrun/internal/inference/reduce"
	"mcrun/internal/inference/symbolic"
	"mcrun/internal/input/keys"
	"mcrun/internal/numeric/expr"
	"mcrun/internal/numeric/linalg"
)

// An Expression is a rule's sample expressions, which may also read the fit. It serves every target, on any fit of the
// model and on a batch.
type Expression struct {
	*reduce.Language
	// Estimate, StdErr, Level and Null are those of the outcome in hand.
	Estimate, StdErr, Level, Null *expr.Node

	fit     *Fit
	sample  *reduce.Inputs
	outputs []*expr.Node
	program *expr.Program
	results []float64

	// The program's other inputs, and the nodes that read them.
	estimate, stdErr, level, null float64
	params, stdErrs               []float64
	rows                          [3][]float64 // as in rowNames
	paramNodes, stdErrNodes       []*expr.Node
	rowNodes                      []*expr.Node
	diagnostics                   map[string]*float64

	readsStdErr, readsRows    bool
	readParams, readStdErrsOf []int
}

var rowNames = []string{"residual", "fitted", "leverage"}

// NewExpression returns one for a rule's table. Only a test has a null.
func (f *Fit) NewExpression(k keys.Keys, isTest bool) *Expression {
	e := &Expression{
		fit:     f,
		sample:  reduce.NewInputs(),
		params:  make([]float64, len(f.Params)),
		stdErrs: make([]float64, len(f.Names)),
	}
	e.Estimate, e.StdErr = expr.Scalar(&e.estimate), expr.Scalar(&e.stdErr)
	e.Level, e.Null = expr.Scalar(&e.level), expr.Scalar(&e.null)
	e.paramNodes, e.stdErrNodes = expr.Each(e.params, expr.Scalar), expr.Each(e.stdErrs, expr.Scalar)
	e.rowNodes = expr.Each(e.rows[:], expr.Column)
	e.diagnostics = map[string]*float64{}
	known := slices.Concat(
		[]string{"estimate", "se", "level", "null"},
		f.Labels,
		slices.Sorted(maps.Keys(f.Diagnostics)),
	)
	if f.Resampling.Fitted != nil {
		known = append(known, rowNames...)
	}
	e.Language = &reduce.Language{
		Keys: k, Columns: f.Design.Names(), Lags: f.Lags, Rows: e.sample.Rows,
		Column: func(name string, lag int) *expr.Node { return e.sample.Column(f.Design.Column(k, "", name), lag) },
		Further: expr.Scope{
			Known:   known,
			Resolve: func(atom expr.Formula) (*expr.Node, error) { return e.resolve(atom, isTest) },
		},
		Inherited: f.Let,
		Hides:     slices.Concat(known, f.Model.Parameters()),
	}
	e.Further.Label = estimator.TextLabel(
		f.Design,
		k,
		func(column int) *expr.Node { return e.sample.Column(column, 0) },
	)
	return e
}

func (e *Expression) resolve(atom expr.Formula, isTest bool) (*expr.Node, error) {
	f, text := e.fit, atom.String()
	switch row := slices.Index(rowNames, text); {
	case text == "estimate":
		return e.Estimate, nil
	case text == "se":
		return e.StdErr, nil
	case text == "level":
		return e.Level, nil
	case text == "null" && !isTest:
		return nil, atom.Fail("only a test has a null")
	case text == "null":
		return e.Null, nil
	case row >= 0 && f.Resampling.Fitted == nil:
		return nil, atom.Fail(fmt.Sprintf("only ols, ar and nls have a %s in each row", text))
	case row >= 0:
		return e.rowNodes[row], nil
	}
	if f.Diagnostics[text] != nil {
		if e.diagnostics[text] == nil {
			e.diagnostics[text] = new(float64)
		}
		return expr.Scalar(e.diagnostics[text]), nil
	}
	if target := e.targetNamed(text); target >= 0 {
		return f.Targets.ValuesAt(e.paramNodes)[target], nil
	}
	if function, args, _ := atom.Call(); function == "se" && len(args) == 1 {
		target := e.targetNamed(args[0].String())
		if target < 0 || !f.HasStdErr(target) {
			return nil, args[0].Fail("expected a target of the model that has a standard error")
		}
		return e.stdErrNodes[target], nil
	}
	return f.scope(e.paramNodes).Resolve(atom)
}

// targetNamed returns −1 if no target has that name or spelling.
func (e *Expression) targetNamed(text string) int {
	for i := range e.fit.Names {
		formula, err := expr.Parse(e.fit.Names[i])
		if e.fit.Labels[i] == text || err == nil && formula.String() == text {
			return i
		}
	}
	return -1
}

// Compile sets the outputs.
func (e *Expression) Compile(outputs ...*expr.Node) {
	e.outputs, e.program, e.results = outputs, expr.Compile(outputs...), make([]float64, len(outputs))
	e.readsStdErr, e.readsRows = e.Reads(e.StdErr), e.Reads(e.rowNodes...)
	for j, param := range e.paramNodes {
		if e.Reads(param) {
			e.readParams = append(e.readParams, j)
		}
	}
	for target, se := range e.stdErrNodes {
		if e.Reads(se) {
			e.readStdErrsOf = append(e.readStdErrsOf, target)
		}
	}
}

// Reads reports whether an output depends on any of these.
func (e *Expression) Reads(inputs ...*expr.Node) bool { return expr.Depends(e.outputs, inputs) }

// ReadsStdErrs reports whether one depends on the model's variance.
func (e *Expression) ReadsStdErrs() bool { return e.readsStdErr || e.readStdErrsOf != nil }

// ReadsColumns reports whether the expressions name a column.
func (e *Expression) ReadsColumns() bool { return e.sample.ReadsColumns() }

// Evaluate returns the outputs on the sample that f holds, in space that the next call reuses.
func (e *Expression) Evaluate(f *Fit, target int, null, level float64) (results []float64, err error) {
	e.estimate, e.null, e.level = f.Estimates[target], null, level
	copy(e.params, f.Params)
	if err := e.checkParams(f); err != nil {
		return nil, err
	}
	if e.readsStdErr {
		e.stdErr, err = f.StdErr(target)
		if err != nil {
			return nil, err
		}
	}
	for _, other := range e.readStdErrsOf {
		e.stdErrs[other], err = f.StdErr(other)
		if err != nil {
			return nil, err
		}
	}
	if e.readsRows {
		fitted := linalg.Resize(e.rows[1], f.Sample.Rows())
		f.Resampling.Fitted(fitted, f.Params)
		e.rows = [...][]float64{f.Resampling.Residuals()[0], fitted, f.Resampling.Leverage()}
	}
	for name, x := range e.diagnostics {
		*x = f.Diagnostics[name]()
	}
	e.sample.Load(f.Sample)
	e.program.Load(f.Sample.Rows())
	e.program.Scalars(e.results, 0)
	return e.results, nil
}

// checkParams returns an error if the sample does not identify one that an output reads.
func (e *Expression) checkParams(f *Fit) error {
	if f.Identification == nil || len(f.Identification.LeftOut()) == 0 {
		return nil
	}
	for _, j := range e.readParams {
		unit := make([]float64, len(f.Params))
		unit[j] = 1
		if err := f.Identification.Estimable(unit); err != nil {
			return err
		}
	}
	return nil
}

// Writes reports whether a model that fits side by side gives all that the outputs read.
func (e *Expression) Writes() bool { return !e.readsRows || e.fit.Regression.Partial != nil }

// Write returns the outputs for a batch. The null may be nil.
func (e *Expression) Write(of symbolic.Estimate, null *expr.Node, level float64) []*expr.Node {
	if null == nil {
		null = expr.Const(math.NaN())
	}
	from, to := e.sample.InBatch(of.Samples)
	from = slices.Concat(from, []*expr.Node{e.Estimate, e.StdErr, e.Level, e.Null}, e.paramNodes, e.stdErrNodes)
	to = slices.Concat(to, []*expr.Node{of.Value, of.StdErr, expr.Const(level), null}, of.Params)
	for _, target := range of.Targets {
		to = append(to, target.StdErr)
	}
	if e.readsRows {
		r := of.Regressed()
		from, to = append(from, e.rowNodes...), append(to, r.Residual, r.Fitted, r.Leverage)
	}
	// An output may hide a NaN, so one that the fit has left is put back.
	var sound []*expr.Node
	for i, input := range from {
		if !input.ByRow() && input != e.Null && e.Reads(input) {
			sound = append(sound, to[i].IsNumber())
		}
	}
	outputs := expr.Substitute(e.outputs, from, to)
	for i, x := range outputs {
		outputs[i] = symbolic.Provided(x, sound...)
	}
	return outputs
}
