package interpreter

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"mcrun/internal/support/suggest"
)

// A Host calls functions for one goroutine, on interpreters from a pool.
type Host struct {
	*Pool
	// Err is set once an interpreter cannot be started, or cannot load a script. No later result may then be counted.
	Err error
	// Transcript, if set, is given what each call printed, and the traceback of its error.
	Transcript func(f *Function, text string)

	own map[*Language]*process
}

// Release gives its interpreters back to the pool.
func (h *Host) Release() {
	for _, one := range h.own {
		h.release(one)
	}
	clear(h.own)
}

// Call returns a result for each of the request's calls. After a crash it tries once more, so that an interpreter
// which something else has killed changes no result.
func (h *Host) Call(r Request) (results []Result) {
	size := len(r.Calls)
	if r.Limit > 0 || h.Transcript != nil {
		size = 1
	}
	var lost error
	for calls := range slices.Chunk(r.Calls, size) {
		r.Calls = calls
		var answers []answer
		if lost == nil {
			answers, lost = h.persist(r)
		}
		for i := range calls {
			if lost != nil {
				results = append(results, Result{Err: lost})
			} else {
				results = append(results, answers[i].result(r.Function))
			}
		}
	}
	return results
}

func (h *Host) persist(r Request) ([]answer, error) {
	l := LanguageOf(r.File)
	for try := 0; h.Err == nil; try++ {
		answers, err := h.try(l, r)
		if err == nil {
			h.record(r.Function, h.own[l], answers[0].traceback)
			return answers, nil
		}
		if h.Err != nil {
			break
		}
		how, words := h.discard(h.own[l])
		delete(h.own, l)
		if errors.Is(err, errTime) {
			return nil, h.lose(r.Function, fmt.Sprintf("passed its time limit of %v", r.Limit), words)
		}
		if try == 1 {
			return nil, h.lose(r.Function, fmt.Sprintf("ended %s (%s)", l.Name, how), words)
		}
	}
	return nil, Fault(h.Err.Error())
}

func (h *Host) lose(f *Function, how, words string) error {
	if h.Transcript != nil && words != "" {
		h.Transcript(f, words)
	}
	return Loss(f.String() + " " + how)
}

func (h *Host) record(f *Function, one *process, traceback string) {
	const forgetEvery = 64
	one.exchanges++
	if h.Transcript == nil && one.exchanges%forgetEvery == 0 {
		_ = one.printed.Truncate(0) // so that it cannot fill the disk
	}
	if h.Transcript == nil {
		return
	}
	if text := strings.Trim(one.takePrinted()+"\n"+traceback, "\n"); text != "" {
		h.Transcript(f, text)
	}
}

// try sets h.Err where trying again would not help.
func (h *Host) try(l *Language, r Request) ([]answer, error) {
	if h.own[l] == nil {
		one, err := h.acquire(l)
		if err != nil {
			h.Err = fmt.Errorf("%s: %w", r.File, err)
			return nil, err
		}
		if h.own == nil {
			h.own = map[*Language]*process{}
		}
		h.own[l] = one
	}
	one := h.own[l]
	number, err := h.define(one, r.Function)
	if err != nil {
		return nil, err
	}
	if err := one.describe(r.Data); err != nil {
		return nil, err
	}
	if h.Transcript != nil {
		one.takePrinted()
	}
	one.request.reset(call, float64(number), flag(h.Transcript != nil), r.Argument, r.Null, float64(r.Cluster))
	one.addCalls(r)
	return one.exchange(len(r.Calls), r.Limit)
}

// define returns the function's number in an interpreter, which loads its file once.
func (h *Host) define(one *process, f *Function) (number int, err error) {
	if number := one.defined[f.identity()]; number > 0 {
		return number, nil
	}
	number = len(one.defined) + 1
	m := &one.request
	m.reset(define, float64(number), float64(f.Role), flag(f.Frame), float64(len(f.Params)))
	m.texts = append(m.texts, f.File, f.Source, f.Folder, f.Name, strings.Join(f.Fields, " "))
	for _, p := range f.Params {
		m.add(float64(p.Kind), float64(p.Rows), float64(len(p.Numbers)+len(p.Texts)))
		m.add(p.Numbers...)
		m.texts = append(append(m.texts, p.Name), p.Texts...)
	}
	answers, err := one.exchange(1, 0)
	if err != nil {
		return 0, err
	}
	if answers[0].status != succeeded {
		h.Err = answers[0].whyNotLoaded(f)
		return 0, h.Err
	}
	one.defined[f.identity()] = number
	return number, nil
}

func (a answer) whyNotLoaded(f *Function) error {
	switch a.status {
	case noFunction:
		names := slices.DeleteFunc(strings.Split(a.message, "\n"), func(name string) bool { return name == "" })
		return fmt.Errorf("%s defines no function %q%s", f.File, f.Name, suggest.Expected(f.Name, names))
	case noPackage:
		return fmt.Errorf("%s: %w", f.File, LanguageOf(f.File).lacks(a.message))
	}
	return fmt.Errorf("%s cannot be loaded: %s", f.File, a.message)
}

func (a answer) result(f *Function) Result {
	r := Result{Warnings: a.warnings, Fields: a.fields}
	switch a.status {
	case raised:
		r.Err = errors.New(a.message)
	case noPackage:
		r.Err = Fault(fmt.Sprintf("%s: %v", f, LanguageOf(f.File).lacks(a.message)))
	case noFields:
		r.Err = Fault(fmt.Sprintf("%s returned a %s with no names; expected a named list or a dict", f, a.message))
	}
	return r
}

// describe sends the columns' names and labels, unless the interpreter has those.
func (p *process) describe(d *Data) error {
	if d == nil || d.Ordered == p.held.Ordered && slices.Equal(d.Names, p.held.Names) &&
		slices.EqualFunc(d.Labels, p.held.Labels, slices.Equal) {
		return nil
	}
	p.held = Data{Names: slices.Clone(d.Names), Ordered: d.Ordered}
	p.request.reset(describe, flag(d.Ordered))
	for _, labels := range d.Labels {
		p.request.add(float64(len(labels)))
		p.held.Labels = append(p.held.Labels, slices.Clone(labels))
	}
	p.request.texts = slices.Concat(d.Names, slices.Concat(d.Labels...))
	_, err := p.exchange(1, 0)
	return err
}

// addCalls sends the sample too, unless the interpreter holds it.
func (p *process) addCalls(r Request) {
	m := &p.request
	if r.Data == nil || slices.EqualFunc(r.Data.Columns, p.held.Columns, slices.Equal) {
		m.add(0, float64(len(r.Calls)))
	} else {
		m.add(float64(len(r.Data.Columns[0])), float64(len(r.Calls)))
		p.held.Columns = slices.Grow(p.held.Columns[:0], len(r.Data.Columns))[:len(r.Data.Columns)]
		for j, column := range r.Data.Columns {
			m.add(column...)
			p.held.Columns[j] = append(p.held.Columns[j][:0], column...)
		}
	}
	for _, c := range r.Calls {
		m.add(float64(c.Seed), float64(len(c.Rows)))
		for _, row := range c.Rows {
			m.add(float64(row))
		}
		m.add(c.Clusters...)
	}
}
