package study

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"testing"

	"mcrun/internal/input/registry"
	"mcrun/internal/stored/tally"
)

// outcomesOf returns three replications of each entry by its label, or nil if the spec is refused.
func outcomesOf(level float64, design, section string, entries ...string) map[string][]tally.Outcome {
	text := fmt.Sprintf("replications = 3\nseed = 1\nlevel = %v\ndraws = 39\n%s\n%s = [{%s}]", level, design, section, strings.Join(entries, "}, {"))
	s, err := Parse("x.toml", []byte(text))
	if err != nil {
		return nil
	}
	c, _ := s.Cell(0)
	all := map[string][]tally.Outcome{}
	for n := 1; n <= 3; n++ {
		_, outcomes := c.Replicate(n)
		for i, o := range outcomes {
			label := s.plan.Rows[i].Method
			o.Warnings = slices.Clone(o.Warnings)
			all[label] = append(all[label], o)
		}
	}
	return all
}

func someDesigns() map[string]string {
	if testing.Short() {
		return map[string]string{"ar": designs["ar"]}
	}
	return designs
}

// entries crosses the kinds of a section with the schemes and with more keys. Many will be refused.
func entries(section string, more ...string) (list []string) {
	kinds := map[string]map[string]string{"method": builtInMethods, "test": registry.Test.Kinds()}[section]
	for _, kind := range slices.Sorted(maps.Keys(kinds)) {
		for _, scheme := range schemeLetters {
			for _, keys := range more {
				entry := fmt.Sprintf("kind = %q, label = %q%s", kind, kind+" "+scheme[0]+keys, keys)
				if scheme[0] != "" {
					entry += fmt.Sprintf(", resample = %q", scheme[0])
				}
				if !strings.HasPrefix(kinds[kind], "another name") {
					list = append(list, entry+map[string]string{"calibrated": ", inner_draws = 39"}[kind])
				}
			}
		}
	}
	return list
}

func TestAOneSidedLimitIsThatOfEqualTailsAtTwiceTheRisk(t *testing.T) {
	compared := 0
	for name, design := range someDesigns() {
		for _, entry := range entries("method", "") {
			if strings.Contains(entry, `"sup-t"`) { // whose one-sided band is no half of a two-sided one
				continue
			}
			for label, both := range outcomesOf(0.8, design, "method", entry) {
				for _, tails := range []string{"lower", "upper"} {
					for n, o := range outcomesOf(0.9, design, "method", entry+", tails = '"+tails+"'")[label] {
						limit, open, want := o.Lower, o.Upper, both[n].Lower
						if compared++; tails == "upper" {
							limit, open, want = o.Upper, -o.Lower, both[n].Upper
						}
						if both[n].Verdict != tally.Failure && !(open == math.Inf(1) && (limit == want || math.Abs(limit-want) < 1e-5*o.StdErr)) {
							t.Errorf("%s, %s, %s: got [%v, %v] %s, want the limit %v", name, label, tails, o.Lower, o.Upper, o.Reason, want)
						}
					}
				}
			}
		}
	}
	if compared < 100*len(someDesigns()) {
		t.Errorf("only %d limits were compared", compared)
	}
}

// Entries share fits, draws and residuals, so each is run alone and then among all the others, in both orders.
func TestNoEntryChangesAnother(t *testing.T) {
	variants := []string{"", ", variance = 'hc1'", ", tails = 'symmetric'", ", residuals = 'restricted'", ", fast_double = true", ", statistic = 'lm'", ", design = 'fixed'", ", start = 'random'"}
	for name, design := range someDesigns() {
		for _, section := range []string{"method", "test"} {
			var accepted []string
			alone := map[string][]tally.Outcome{}
			for _, entry := range entries(section, variants...) {
				if outcomes := outcomesOf(0.9, design, section, entry); outcomes != nil {
					accepted = append(accepted, entry)
					maps.Copy(alone, outcomes)
				}
			}
			for range 2 {
				slices.Reverse(accepted)
				together := outcomesOf(0.9, design, section, accepted...)
				for label := range alone {
					if got, want := fmt.Sprintf("%+v", together[label]), fmt.Sprintf("%+v", alone[label]); got != want {
						t.Errorf("%s, %s %s: among the others\n%.330s\nalone\n%.330s", name, section, label, got, want)
					}
				}
			}
		}
	}
}
