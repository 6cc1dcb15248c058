// Package script has what the parts of the kind "script" share: their keys, their seeds, a first trial, and reading
// a function's result.
package script

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"hash/fnv"
	"math"
	"path/filepath"
	"regexp"
	"strings"
	"time"

	"mcrun/internal/input/interpreter"
	"mcrun/internal/input/keys"
)

// Kind is the name of such a part in a spec.
const Kind = "script"

// A Function is one that a table names.
type Function struct {
	interpreter.Function
	host *interpreter.Host // nil after a mistake
	part uint64            // sets its seeds apart from those of other parts
}

// OwnKeys are those of every such table.
var OwnKeys = []string{"kind", "file", "function", "args", "time_limit", "data_frame"}

// Read reads them. The result's fields are those that the role has.
func Read(table keys.Keys, role interpreter.Role, fields ...string) *Function {
	f := &Function{Function: interpreter.Function{Role: role, Fields: fields}}
	k, isSpec := table.(*keys.Reader)
	if !isSpec || k.Scripts == nil {
		table.Fail("kind", "a script can run only from the command line, under --scripts")
		return f
	}
	k.Require("file", "a script whose name ends in .R or .py")
	k.Require("function", "the name of a function in the file")
	f.File, f.Name = k.Text("file", ""), k.Text("function", "")
	f.Limit = time.Duration(min(k.Float("time_limit", 0), 1e9) * float64(time.Second))
	if k.Has("time_limit") && f.Limit <= 0 {
		k.Fail("time_limit", "expected the seconds that one call may take")
	}
	f.Frame = role != interpreter.Process && k.Bool("data_frame", false)
	f.Params = readParams(k, role)
	f.readSource(k)
	hash := fnv.New64a()
	fmt.Fprint(hash, role, f.Name)
	f.part = hash.Sum64()
	return f
}

func (f *Function) readSource(k *keys.Reader) {
	if f.File == "" || f.Name == "" {
		k.Fail("function", "expected a file, and a function in it")
		return
	}
	language, path := interpreter.LanguageOf(f.File), k.Path("file")
	if language == nil {
		k.Fail("file", fmt.Sprintf("expected a script whose name ends in .R or .py, not %q", f.File))
		return
	}
	var err error
	f.Source, err = k.Scripts.Source(f.File, path)
	switch {
	case err != nil:
		k.Fail("file", err.Error())
	case !k.Scripts.Allowed:
		k.Fail("kind", fmt.Sprintf("this would run %s in %s, and call its function %s. A script can do all that you can; "+
			"if you trust it, add --scripts", f.File, language.Name, f.Name))
	default:
		f.host = k.Scripts
		f.Folder, _ = filepath.Abs(filepath.Dir(path))
		sum := sha256.Sum256([]byte(strings.ReplaceAll(f.Source, "\r\n", "\n")))
		k.Record("script checksum", fmt.Sprintf("%.8x", sum))
	}
}

// Ready reports whether the function can be called.
func (f *Function) Ready() bool { return f.host != nil }

// Seed returns a call's, from the numbers that tell it from the part's other calls.
func (f *Function) Seed(numbers ...uint64) uint32 {
	state := f.part
	for _, x := range numbers {
		state = Mix(state, x)
	}
	return uint32(state >> 33)
}

// Mix adds a number to a hash, by the finaliser of SplitMix64.
func Mix(state, x uint64) uint64 {
	x += state + 0x9E3779B97F4A7C15
	x = (x ^ x>>30) * 0xBF58476D1CE4E5B9
	x = (x ^ x>>27) * 0x94D049BB133111EB
	return x ^ x>>31
}

// Request returns one with no calls yet.
func (f *Function) Request(data *interpreter.Data, argument float64) interpreter.Request {
	return interpreter.Request{Function: &f.Function, Data: data, Argument: argument, Null: math.NaN(), Cluster: -1}
}

// Once makes a request's one call, on its whole sample.
func (f *Function) Once(r interpreter.Request, seed uint32) Result {
	r.Calls = []interpreter.Call{{Seed: seed}}
	return f.Call(r)[0]
}

// Call returns a result for each of a request's calls.
func (f *Function) Call(r interpreter.Request) (results []Result) {
	for _, own := range f.host.Call(r) {
		for i, text := range own.Warnings {
			own.Warnings[i] = f.Name + " warned: " + grouped(text)
		}
		if own.Err != nil && !IsFault(own.Err) && !IsLoss(own.Err) {
			own.Err = errors.New(f.Name + " failed: " + grouped(own.Err.Error()))
		}
		results = append(results, Result{Result: own, of: f})
	}
	return results
}

var decimal = regexp.MustCompile(`-?\b\d+(\.\d+(?:[eE][-+]?\d+)?|[eE][-+]?\d+)\b|\b0x[0-9a-f]+\b`)

// grouped takes out of a message what differs from sample to sample, since failures are counted by their text.
func grouped(message string) string {
	const longest = 300
	return fmt.Sprintf("%.*s", longest, decimal.ReplaceAllString(strings.Join(strings.Fields(message), " "), "#"))
}

// IsFault reports whether an error is one that no other sample would mend.
func IsFault(err error) bool {
	_, is := errors.AsType[interpreter.Fault](err)
	return is
}

// IsLoss reports whether it ended the interpreter.
func IsLoss(err error) bool {
	_, is := errors.AsType[interpreter.Loss](err)
	return is
}

type trial[T any] struct {
	found T
	err   error
}

// Try calls a function on the first replications, until one succeeds, and returns what that shows. It does so once for
// each subject in a spec. A fault becomes a mistake; any other error is that of the last try.
func Try[T any](k keys.Keys, f *Function, subject string, try func(replication int) (T, error)) (T, error) {
	const mostTries, mostLosses = 20, 3
	key := fmt.Sprintf("%d %q %q %s", f.Role, f.File, f.Name, subject)
	known, isKnown := f.host.Trials.Load(key)
	t, _ := known.(trial[T])
	for replication, losses := 1, 0; !isKnown && replication <= mostTries && losses < mostLosses; replication++ {
		t.found, t.err = try(replication)
		f.host.Err = nil // which is now the spec's mistake, and need not hide another function's
		if t.err == nil || IsFault(t.err) {
			break
		}
		if IsLoss(t.err) {
			losses++
		}
	}
	f.host.Trials.Store(key, t)
	if IsFault(t.err) {
		k.Fail("function", t.err.Error())
	}
	return t.found, t.err
}
