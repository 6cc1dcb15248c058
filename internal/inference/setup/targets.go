package setup

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"mcrun/internal/input/keys"
	"mcrun/internal/support/suggest"
)

// A Written target stands for one target, or through ranges such as 0..16 for a whole path of them.
type Written struct {
	Text        string
	Label       string // in the results
	First, Last int    // among the targets; last is not included

	name string
	at   *keys.Value
}

// IsPath reports whether it stands for several targets.
func (w Written) IsPath() bool { return w.Last > w.First+1 }

var rangePattern = regexp.MustCompile(`\b(\d{1,5})\s*\.\.\s*(\d{1,5})\b`)

const maxTargets = 5000

// Expand returns a text with each number of its ranges, and the last range's number for each.
func Expand(text string) (targets []string, numbers []float64) {
	at := rangePattern.FindStringSubmatchIndex(text)
	if at == nil {
		return []string{text}, []float64{math.NaN()}
	}
	from, _ := strconv.Atoi(text[at[2]:at[3]])
	to, _ := strconv.Atoi(text[at[4]:at[5]])
	rests, last := Expand(text[at[1]:])
	for h := from; h <= to && len(targets) <= maxTargets; h++ {
		for i, rest := range rests {
			number := last[i]
			if math.IsNaN(number) { // the rest has no range
				number = float64(h)
			}
			targets = append(targets, text[:at[0]]+strconv.Itoa(h)+rest)
			numbers = append(numbers, number)
		}
	}
	return targets, numbers
}

// readTargets takes a list of expressions, or a table of them by name.
func (s *Shared) readTargets(k *keys.Reader) {
	k.Require("target", `what the intervals are for, such as "rho"`)
	table := k.Get("target")
	s.NamesTargets = k.IsTable("target")
	if !s.NamesTargets {
		for i, text := range k.Texts("target") {
			s.addTarget(k, table.Elements()[i], text, "")
		}
		return
	}
	k.Record("target", table.String())
	if len(table.Names) == 0 {
		k.Fail("target", "the table is empty")
	}
	for i, v := range table.Items {
		if v.Kind != keys.Text || table.Names[i] == "" {
			k.FailAt(v, "target", fmt.Sprintf(`expected a name and an expression, as in slope = "coef(x)", not %s`, v))
			continue
		}
		s.addTarget(k, v, v.Text, table.Names[i])
	}
}

func (s *Shared) addTarget(k *keys.Reader, at *keys.Value, text, name string) {
	targets, _ := Expand(text)
	if len(targets) == 0 || len(s.Targets)+len(targets) > maxTargets {
		k.FailAt(at, "target", fmt.Sprintf("expected rising ranges, and at most %d targets in all", maxTargets))
		targets = nil
	}
	label := cmp.Or(name, at.AsWritten())
	if ranges := rangePattern.FindAllString(text, -1); ranges != nil && name != "" {
		label = name + "(" + strings.Join(ranges, ", ") + ")"
	} else if ranges != nil {
		label = text
	}
	labels := []string{label}
	if rangePattern.MatchString(text) {
		labels, _ = Expand(label)
	}
	labels = labels[:len(targets)]
	for _, label := range labels {
		if slices.Contains(s.Labels, label) {
			k.FailAt(at, "target", fmt.Sprintf("%q is listed twice", label))
		}
	}
	s.Written = append(s.Written, Written{
		Text: text, Label: label, First: len(s.Targets), Last: len(s.Targets) + len(targets), name: cmp.Or(name, label), at: at,
	})
	s.Targets, s.Labels = append(s.Targets, targets...), append(s.Labels, labels...)
}

// PerTarget returns a key's item for each target as written. It reports false after a mistake. The key holds a list,
// or for named targets also one value for all, or a table, in which some may be missing.
func (s *Shared) PerTarget(k keys.Keys, key string) (items []*keys.Value, ok bool) {
	v := k.(*keys.Reader).Get(key)
	switch {
	case v.Kind == keys.Table:
		var names []string
		for _, w := range s.Written {
			names, items = append(names, w.name), append(items, v.Get(w.name))
		}
		for _, name := range v.Names {
			if !slices.Contains(names, name) {
				k.Fail(key, fmt.Sprintf("the model has no target %q%s", name, suggest.Expected(name, names)))
				return nil, false
			}
		}
		return items, true
	case v.Kind != keys.List && s.NamesTargets:
		return slices.Repeat([]*keys.Value{v}, len(s.Written)), true
	case len(v.Elements()) != len(s.Written):
		k.Fail(key, fmt.Sprintf("expected one value for each of the %d target(s)", len(s.Written)))
		return nil, false
	}
	return v.Elements(), true
}

// Chosen reports whether a rule applies to a target: its key "target" names that, or it has no such key.
func (s *Shared) Chosen(rule *keys.Reader, target int) bool {
	names := rule.Table.Get("target").Elements()
	return names == nil ||
		slices.ContainsFunc(names, func(v *keys.Value) bool { return s.IsCalled(target, v.AsWritten()) })
}

// IsCalled reports whether a name is a target's, or that of its range.
func (s *Shared) IsCalled(target int, name string) bool {
	return name == s.Labels[target] || name == s.Written[s.writtenAs(target)].name
}

// failTarget records a mistake at a target.
func (s *Shared) failTarget(k *keys.Reader, target int, err error) {
	k.FailAt(s.Written[s.writtenAs(target)].at, "target", err.Error())
}

// writtenAs returns the position in the spec of a target.
func (s *Shared) writtenAs(target int) int {
	return slices.IndexFunc(s.Written, func(w Written) bool { return target < w.Last })
}
