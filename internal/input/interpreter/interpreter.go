// Package interpreter calls a researcher's functions in R and Python. Each worker has a Host, which keeps one
// interpreter for each language, running a small driver. A spec's text and data reach it only as data.
// Package script makes parts of such functions.
package interpreter

import (
	"fmt"
	"time"
)

// A Role is the part that a function plays, which sets its arguments.
type Role int

// The roles.
const (
	Process Role = iota + 1 // f(n, params)
	Model                   // f(data, params)
	Method                  // f(data, level, params)
	Test                    // f(data, params)
)

// A Function is one of a file's, with its params.
type Function struct {
	Role         Role
	File, Source string
	Folder, Name string
	Params       []Param
	// Fields are those of its result that are wanted, or nil for all.
	Fields []string
	// Frame says that Python passes a pandas frame.
	Frame bool
	// Limit, unless 0, is the time that one call may take.
	Limit time.Duration

	key string
}

func (f *Function) identity() string {
	if f.key == "" {
		f.key = fmt.Sprintf("%d %q %q %v %#v", f.Role, f.File, f.Name, f.Frame, f.Params)
	}
	return f.key
}

// String names it for a message.
func (f *Function) String() string { return f.Name + " in " + f.File }

// A Param is one value, a vector or a matrix.
type Param struct {
	Name string
	Kind Kind
	// Rows is −1 for one value, 0 for a vector, and else those of a matrix, which is stored by rows.
	Rows    int
	Numbers []float64
	Texts   []string
}

// A Kind is that of a param's values.
type Kind int

// The kinds.
const (
	Real Kind = iota
	Whole
	Truth
	Text
)

// Data are named columns. One of text has its labels, and holds their numbers from 1.
type Data struct {
	Names   []string
	Columns [][]float64
	Labels  [][]string
	// Ordered says that the labels are in the order of a factor's levels. R sorts them otherwise.
	Ordered bool
}

// A Request is some calls of a function, on one sample.
type Request struct {
	*Function
	Data *Data // nil for a process
	// Argument is n, or the level. Null joins the params, unless it is NaN.
	Argument, Null float64
	// Cluster is the column that the calls' Clusters replace, or −1.
	Cluster int
	Calls   []Call
}

// A Call has a seed below 2³¹. It takes the whole sample, unless it has Rows.
type Call struct {
	Seed     uint32
	Rows     []int
	Clusters []float64
}

// A Result is that of a call.
type Result struct {
	Err      error
	Warnings []string
	Fields   []Field
}

// A Field is an entry of the list or dict that a function returned.
type Field struct {
	Name   string
	Values []float64
	// Names are the values' own, if they have any; or for text, the labels that they number from 1.
	Names  []string
	IsText bool
}

// A Fault is an error that no other sample would mend, such as a missing package.
type Fault string

func (f Fault) Error() string { return string(f) }

// A Loss is the end of an interpreter, by a crash or at the time limit.
type Loss string

func (l Loss) Error() string { return string(l) }
