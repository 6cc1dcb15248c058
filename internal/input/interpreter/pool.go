package interpreter

import (
	"cmp"
	"errors"
	"maps"
	"os"
	"slices"
	"sync"
	"time"

	"mcrun/internal/input/textfile"
)

// A Pool holds a spec's scripts, and the interpreters that run them. It is safe for concurrent use.
type Pool struct {
	// Allowed says that the user has let scripts run. If not, the pool starts nothing.
	Allowed bool
	// Stored has scripts that are not read from their files, by their names in the spec.
	Stored map[string]string
	// Trials keeps what parts find from their first calls, for the spec's other cells.
	Trials sync.Map

	mutex    sync.Mutex
	sources  map[string]string
	programs map[*Language]string // that have started
	running  map[*process]bool    // true if idle
	versions map[string]bool
	closed   bool
}

// Source returns a script's text, which is read once.
func (p *Pool) Source(name, path string) (string, error) {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	source, known := p.sources[name]
	if !known {
		source, known = p.Stored[name]
	}
	if !known {
		bytes, err := os.ReadFile(path)
		if err == nil {
			source, err = textfile.Decode(bytes)
		}
		if err != nil {
			return "", err
		}
	}
	if p.sources == nil {
		p.sources = map[string]string{}
	}
	p.sources[name] = source
	return source, nil
}

// Sources returns the text of each script that was read, by its name in the spec.
func (p *Pool) Sources() map[string]string {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	return maps.Clone(p.sources)
}

var errClosed = errors.New("scripts may not run")

// acquire returns an idle interpreter, or starts one.
func (p *Pool) acquire(l *Language) (*process, error) {
	p.mutex.Lock()
	for one, idle := range p.running {
		if idle && one.Language == l {
			p.running[one] = false
			p.mutex.Unlock()
			return one, nil
		}
	}
	program, refused := p.programs[l], p.closed || !p.Allowed
	p.mutex.Unlock()
	if refused {
		return nil, errClosed
	}
	one, program, err := launchAny(l, program)
	if err != nil {
		return nil, err
	}
	p.mutex.Lock()
	defer p.mutex.Unlock()
	if p.closed {
		one.kill()
		return nil, errClosed
	}
	if p.running == nil {
		p.running, p.programs = map[*process]bool{}, map[*Language]string{}
	}
	p.running[one], p.programs[l] = false, program
	return one, nil
}

// launchAny starts the program that is known to work, or else the first that does.
func launchAny(l *Language, known string) (one *process, program string, first error) {
	programs := []string{known}
	if known == "" {
		programs, first = l.candidates()
	}
	for _, program := range programs {
		one, err := launch(l, program)
		if err == nil {
			return one, program, nil
		}
		first = cmp.Or(first, err)
	}
	return nil, "", first
}

// release takes back an interpreter, and notes the packages that it has loaded.
func (p *Pool) release(one *process) {
	one.request.reset(versions)
	answers, err := one.exchange(1, time.Minute)
	if err != nil || len(answers[0].fields) == 0 {
		p.discard(one)
		return
	}
	p.mutex.Lock()
	defer p.mutex.Unlock()
	if p.versions == nil {
		p.versions = map[string]bool{}
	}
	for _, line := range answers[0].fields[0].Names {
		p.versions[line] = true
	}
	p.running[one] = true
}

func (p *Pool) discard(one *process) (how, words string) {
	p.mutex.Lock()
	delete(p.running, one)
	p.mutex.Unlock()
	return one.kill()
}

// Versions has a line for each interpreter and package that a host had loaded when it was released.
func (p *Pool) Versions() []string {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	return slices.Sorted(maps.Keys(p.versions))
}

// Close ends every interpreter.
func (p *Pool) Close() {
	p.mutex.Lock()
	running := maps.Clone(p.running)
	p.closed = true
	p.mutex.Unlock()
	var all sync.WaitGroup
	for one := range running {
		all.Go(func() {
			one.stop(200 * time.Millisecond)
			one.closeFiles()
		})
	}
	all.Wait()
}

// Missing says why a file's language cannot be started, or is nil if it can.
func Missing(file string) error {
	p := &Pool{Allowed: true}
	defer p.Close()
	one, err := p.acquire(LanguageOf(file))
	if err == nil {
		p.release(one)
	}
	return err
}
