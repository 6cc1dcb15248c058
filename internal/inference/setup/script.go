package setup

import (
	"errors"
	"fmt"
	"math"

	"mcrun/internal/inference/script"
	"mcrun/internal/input/interpreter"
	"mcrun/internal/input/sample"
)

// A Script is the function of a method or a test. One call serves all the targets of a sample.
type Script struct {
	*script.Function
	setup    *Setup
	frame    *script.Frame
	required []string
	names    []script.Name // of the targets that it is for
	places   []int         // of each target among those

	turn    int
	results map[[2]uint64]script.Result // by the bits of the level and the null

	ahead       map[[2]uint64]*readAhead // likewise
	callsSingly bool
}

// Script reads a rule's keys, and tries its function. The first so many fields are required.
func (s *Setup) Script(role interpreter.Role, required int, fields ...string) *Script {
	c := &Script{Function: script.Read(s.Keys, role, fields...), setup: s, required: fields[:required]}
	c.frame, c.results = script.ReadFrame(s.Keys, s.cell.rules), map[[2]uint64]script.Result{}
	c.ahead, s.cell.usesClusters, s.cell.ReadsAhead = map[[2]uint64]*readAhead{}, true, true
	for target, label := range s.Fit.Labels {
		c.places = append(c.places, len(c.names))
		if s.cell.Chosen(s.Keys, target) {
			c.names = append(c.names, script.NameOf(label, s.Fit.Names[target]))
		}
	}
	if c.Ready() && !s.Keys.Failed() && !s.cell.Broken && c.frame.Source.Example != nil {
		_, _ = script.Try(s.Keys, c.Function, fmt.Sprint(c.names, s.Keys.Get("args")), c.try) // check reports other errors
	}
	return c
}

func (c *Script) try(replication int) (bool, error) {
	example := c.frame.Source.Example(replication)
	if example == nil {
		return false, errors.New("no sample")
	}
	r := c.call(example, c.setup.cell.Levels[0], 0, c.Seed(uint64(replication)))
	err := r.Check(c.required...)
	for _, field := range c.Fields {
		for place := 0; err == nil && place < len(c.names); place++ {
			_, err = c.number(r, field, place)
		}
	}
	return true, err
}

func (c *Script) call(s *sample.Sample, level, null float64, seed uint32) script.Result {
	return c.Once(c.requestAt(c.frame.Of(s), level, null), seed)
}

func (c *Script) requestAt(data *interpreter.Data, level, null float64) interpreter.Request {
	request := c.Request(data, level)
	if c.Role == interpreter.Test {
		request.Null = null
	}
	return request
}

// number is NaN for a field that the result lacks. One number is that of the only target, or in a test of every one.
func (c *Script) number(r script.Result, field string, place int) (float64, error) {
	f := r.Field(field)
	if f == nil {
		return math.NaN(), nil
	}
	if len(f.Values) == 1 && (len(c.names) == 1 || c.Role == interpreter.Test) {
		return f.Values[0], nil
	}
	at, err := r.Position(f, c.names, place)
	if err != nil {
		return 0, err
	}
	return f.Values[at], nil
}

// Numbers sets dst to a target's in each field, on the current sample.
func (c *Script) Numbers(dst []float64, target int, level, null float64, warn func(string)) error {
	if c.turn != c.setup.Fit.Turn {
		c.turn = c.setup.Fit.Turn
		clear(c.results)
	}
	key := [2]uint64{math.Float64bits(level), math.Float64bits(null)}
	r, known := c.results[key]
	if !known {
		r = c.resultOn(key, level, null)
		c.results[key] = r
	}
	for _, text := range r.Warnings {
		warn(text)
	}
	err := r.Check(c.required...)
	for i := 0; err == nil && i < len(dst); i++ {
		dst[i], err = c.number(r, c.Fields[i], c.places[target])
	}
	return err
}
