package expr

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/expr-lang/expr/ast"
	"github.com/expr-lang/expr/conf"
	"github.com/expr-lang/expr/file"
	"github.com/expr-lang/expr/parser"
)

// An Error is a mistake in a formula.
type Error struct {
	Source  string
	Column  int // from 1, in characters
	Message string
}

func (e *Error) Error() string {
	return fmt.Sprintf("column %d of %q: %s", e.Column, e.Source, e.Message)
}

// mistakes are those of one formula.
type mistakes []error

func (m mistakes) Error() string {
	const most = 5
	var texts []string
	for _, err := range m[:min(len(m), most)] {
		text := err.Error()
		if e, ok := err.(*Error); ok && texts != nil {
			text = fmt.Sprintf("column %d: %s", e.Column, e.Message)
		}
		texts = append(texts, text)
	}
	return strings.Join(texts, "; and ")
}

func (m mistakes) Unwrap() []error { return m }

// Join returns the mistakes of both errors, either of which may be nil. One that says the same again is left out.
func Join(a, b error) error {
	if a == nil || b == nil {
		return cmp.Or(a, b)
	}
	message := func(err error) string {
		if e, ok := err.(*Error); ok {
			return e.Message
		}
		return err.Error()
	}
	var all mistakes
	for _, err := range []error{a, b} {
		list := mistakes{err}
		if several, ok := err.(*mistakes); ok {
			list = *several
		}
		for _, err := range list {
			if !slices.ContainsFunc(all, func(known error) bool { return message(known) == message(err) }) {
				all = append(all, err)
			}
		}
	}
	return &all
}

// A Formula is parsed text, or a part of it.
type Formula struct {
	source string
	tree   ast.Node
	names  map[argumentPlace]string
}

var syntax = func() *conf.Config {
	c := conf.CreateNew()
	c.DisableIfOperator = true
	for name := range c.Builtins { // mean, count and the like are ordinary names here
		c.Functions[name] = nil
	}
	return c
}()

// LongestText bounds the length of an expression.
const LongestText = 100_000

// Parse checks the syntax of text.
func Parse(text string) (Formula, error) { return ParsePart(text, 0, len(text)) }

// Outermost returns the offsets of the characters that are in no brackets and no quotes.
func Outermost(text string) (offsets []int) {
	depth, quote := 0, rune(0)
	for i, r := range text {
		switch {
		case quote != 0:
			if r == quote {
				quote = 0
			}
		case strings.ContainsRune("`'\"", r):
			quote = r
		case r == '(' || r == '[':
			depth++
		case r == ')' || r == ']':
			depth--
		case depth == 0:
			offsets = append(offsets, i)
		}
	}
	return offsets
}

// Relation returns the offset of the ~ or = that divides an equation, or −1.
func Relation(text string) int {
	for _, i := range Outermost(text) {
		if text[i] == '~' || text[i] == '=' {
			return i
		}
	}
	return -1
}

// ParsePart parses text[start:end], and counts the columns of mistakes from the start of text.
func ParsePart(text string, start, end int) (Formula, error) {
	column := func(at int) int { return utf8.RuneCountInString(text[:at]) + 1 }
	for _, comment := range []string{"//", "/*"} { // the parser would skip the rest in silence
		if at := strings.Index(text, comment); at >= 0 {
			return Formula{}, &Error{text, column(at), "unexpected " + comment}
		}
	}
	if strings.TrimSpace(text[start:end]) == "" {
		return Formula{}, &Error{text, column(end), "expected an expression"}
	}
	if end-start > LongestText {
		return Formula{}, &Error{
			fmt.Sprintf("%.40s…", text),
			1,
			fmt.Sprintf("expected at most %d characters", LongestText),
		}
	}
	plain, names := takeNames(strings.Repeat(" ", column(start)-1) + asProducts(text[start:end]))
	tree, err := parser.ParseWithConfig(plain, syntax)
	if place, ok := errors.AsType[*file.Error](err); ok {
		return Formula{}, &Error{text, place.From + 1, strings.Replace(place.Message, "token EOF", "end", 1)}
	} else if err != nil {
		return Formula{}, &Error{text, 1, err.Error()}
	}
	return Formula{source: text, tree: tree.Node, names: names}, nil
}

var colonOutsideQuotes = regexp.MustCompile("`[^`]*`|\"[^\"]*\"|'[^']*'|:")

// asProducts lets coef(a:b) name an interaction, as coef(a * b) does.
func asProducts(text string) string {
	if !strings.Contains(text, "coef(") || strings.Contains(text, "?") {
		return text
	}
	return colonOutsideQuotes.ReplaceAllStringFunc(text, func(part string) string {
		if part == ":" {
			return "*"
		}
		return part
	})
}

// String returns the formula in a standard spelling.
func (f Formula) String() string {
	if name, ok := f.Name(); ok {
		return name
	}
	if name, args, ok := f.Call(); ok {
		parts := make([]string, len(args))
		for i, a := range args {
			parts[i] = a.String()
		}
		if _, err := f.inOrder(); err != nil { // they are as written
			for i, argument := range f.argumentNames(len(args)) {
				parts[i] = strings.TrimPrefix(argument+" = "+parts[i], " = ")
			}
		}
		return name + "(" + strings.Join(parts, ", ") + ")"
	}
	text := f.tree.String()
	if len(f.names) > 0 { // which the tree lacks, so that two spellings could be taken for one
		ast.Walk(&f.tree, namesInCalls{f, &text})
	}
	return text
}

// namesInCalls spells the calls in a text with their arguments' names.
type namesInCalls struct {
	Formula
	text *string
}

func (v namesInCalls) Visit(tree *ast.Node) {
	call := v.part(*tree)
	if _, args := call.written(); call.argumentNames(len(args)) != nil {
		*v.text = strings.Replace(*v.text, (*tree).String(), call.String(), 1)
	}
}

func (f Formula) part(tree ast.Node) Formula {
	return Formula{source: f.source, tree: tree, names: f.names}
}

// Fail returns an error that points at f.
func (f Formula) Fail(message string) error {
	return &Error{f.source, f.tree.Location().From + 1, message}
}

// Name returns the name that f consists of. A name may hold dots, or anything if it is quoted.
func (f Formula) Name() (string, bool) {
	switch n := f.tree.(type) {
	case *ast.IdentifierNode:
		return n.Value, true
	case *ast.StringNode:
		return n.Value, true
	case *ast.MemberNode:
		head, ok := f.part(n.Node).Name()
		if tail, dotted := n.Property.(*ast.StringNode); ok && dotted {
			return head + "." + tail.Value, true
		}
	}
	return "", false
}

// IsQuoted reports whether f is a text in quotes.
func (f Formula) IsQuoted() bool {
	_, quoted := f.tree.(*ast.StringNode)
	return quoted
}

// Call returns the function and the arguments, if f is a call. Named ones are in their places, if it knows those.
func (f Formula) Call() (name string, args []Formula, ok bool) {
	name, _ = f.written()
	args, _ = f.inOrder()
	return name, args, name != ""
}

// written returns a call's function, or "", and its arguments in the order written.
func (f Formula) written() (name string, args []Formula) {
	var trees []ast.Node
	switch n := f.tree.(type) {
	case *ast.CallNode:
		name, _ = f.part(n.Callee).Name()
		trees = n.Arguments
	case *ast.BuiltinNode:
		name, trees = n.Name, n.Arguments
	}
	for _, tree := range trees {
		args = append(args, f.part(tree))
	}
	return name, args
}

// Index returns x and i, if f is x[i].
func (f Formula) Index() (x, i Formula, ok bool) {
	n, ok := f.tree.(*ast.MemberNode)
	if _, named := f.Name(); !ok || named {
		return f, f, false
	}
	return f.part(n.Node), f.part(n.Property), true
}

// Items returns those of a list in square brackets, or nil if f is none.
func (f Formula) Items() (items []Formula) {
	if n, ok := f.tree.(*ast.ArrayNode); ok {
		for _, tree := range n.Nodes {
			items = append(items, f.part(tree))
		}
	}
	return items
}

// Binary returns the operator and its operands, if f has two.
func (f Formula) Binary() (operator string, left, right Formula, ok bool) {
	if n, ok := f.tree.(*ast.BinaryNode); ok {
		return n.Operator, f.part(n.Left), f.part(n.Right), true
	}
	return "", f, f, false
}

// Lag returns y and k, if f is y[−k].
func (f Formula) Lag() (name string, k int, ok bool) {
	if n, indexed := f.tree.(*ast.MemberNode); indexed {
		name, named := f.part(n.Node).Name()
		offset, err := f.part(n.Property).Whole(-1e6, -1)
		return name, -offset, named && err == nil
	}
	return "", 0, false
}

// Number evaluates f, whose names must stand for constants.
func (f Formula) Number(s Scope) (float64, error) {
	n, err := f.Build(s)
	if err != nil {
		return 0, err
	}
	x, known := n.Constant()
	if !known {
		return 0, f.Fail("expected a constant")
	}
	if math.IsNaN(x) || math.IsInf(x, 0) {
		return 0, f.Fail(fmt.Sprintf("the value is %v; expected a finite number", x))
	}
	return x, nil
}

// Whole evaluates f as a whole number from lo to hi.
func (f Formula) Whole(lo, hi int) (int, error) {
	x, err := f.Number(Scope{})
	if err != nil || x != math.Trunc(x) || x < float64(lo) || x > float64(hi) {
		return 0, f.Fail(fmt.Sprintf("expected a whole number from %d to %d", lo, hi))
	}
	return int(x), nil
}
