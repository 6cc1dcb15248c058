// Package hac has what the HAC variances of methods/variance share: their keys, prewhitening, and automatic bandwidths.
// Those follow R's sandwich. Like every variance they are expressions, for one sample or a batch.
package hac

import (
	"fmt"

	"mcrun/internal/inference/sandwich"
	"mcrun/internal/input/keys"
	"mcrun/internal/numeric/expr"
)

type node = *expr.Node

// Read reads the keys "prewhiten" and "adjust". The sum takes the scores and the bandwidth.
func Read(k keys.Keys, serial *sandwich.Serial, sum expr.OverRows) sandwich.Variance {
	serial.Prewhitens = k.Bool("prewhiten", false)
	adjusts := k.Bool("adjust", false)
	meat := func(s sandwich.Scores) node {
		scores := s.Each()
		if serial.Prewhitens {
			t := prewhiten(s.Terms())
			scores = expr.Inner(t.Shares, t.Columns)
		}
		v := sum.Of(scores, serial.Bandwidth(s))
		if adjusts {
			v = v.Mul(s.Rows.Div(s.Freedom()))
		}
		squares := s.SumOfSquares()
		cancels := v.Less(squares.Mul(expr.Const(1e-13)))
		return squares.If(cancels.If(expr.Zero, v), expr.Zero)
	}
	return sandwich.Variance{Meat: meat, Serial: serial}
}

// A Rule gives a bandwidth.
type Rule func(s sandwich.Scores) *expr.Node

// ReadRule reads a number, or an expression in the parameters, the rows n, and the horizon h of a local projection.
func ReadRule(k keys.Keys, serial *sandwich.Serial, key, fallback string) Rule {
	rows, horizon := expr.Scalar(new(float64)), expr.Scalar(new(float64))
	scope := keys.Scope(k)
	parameters := scope.Resolve
	scope.Known = append([]string{"n", "h"}, scope.Known...)
	scope.Resolve = func(atom expr.Formula) (node, error) {
		if atom.String() == "n" && !keys.HasOwnN(k) {
			return rows, nil
		}
		x, err := parameters(atom)
		if x == nil && atom.String() == "h" {
			serial.UsesHorizon = true
			return horizon, nil
		}
		return x, err
	}
	value := readExpression(k, key, fallback, scope)
	x, constant := value.Constant()
	if constant && !(x > 0 && x < 1e15) {
		k.Fail(key, fmt.Sprintf("expected a number above 0, not %v", x))
	}
	return func(s sandwich.Scores) node {
		return expr.Substitute([]node{value}, []node{rows, horizon}, []node{s.Rows, s.Horizon})[0].Above(expr.Zero)
	}
}

func readExpression(k keys.Keys, key, fallback string, scope expr.Scope) node {
	text, isText := keys.TextAt(k, key)
	if !k.Has(key) {
		text = fallback
	} else if !isText {
		return expr.Const(k.Float(key, 1))
	}
	f, err := expr.Parse(text)
	var value node
	if err == nil {
		value, err = f.Build(scope)
	}
	if err != nil {
		k.Fail(key, err.Error())
		return expr.One
	}
	return value
}
