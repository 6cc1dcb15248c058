package setup

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"

	"mcrun/internal/input/keys"
)

// A Written target stands for one target, or through ranges such as 0..16 for a whole path of them.
type Written struct {
	Text        string
	First, Last int // among the targets; last is not included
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

func (s *Shared) readTargets(k *keys.Reader) {
	k.Require("target", `what the intervals are for, such as "rho"`)
	for i, text := range k.Texts("target") {
		targets, _ := Expand(text)
		if len(targets) == 0 || len(s.Targets)+len(targets) > maxTargets {
			k.FailItem("target", i, fmt.Sprintf("expected rising ranges, and at most %d targets in all", maxTargets))
			targets = nil
		}
		for _, target := range targets {
			if slices.Contains(s.Targets, target) {
				k.FailItem("target", i, fmt.Sprintf("%q is listed twice", target))
			}
		}
		s.Written = append(s.Written, Written{Text: text, First: len(s.Targets), Last: len(s.Targets) + len(targets)})
		s.Targets = append(s.Targets, targets...)
	}
}

// writtenAs returns the position in the spec of a target.
func (s *Shared) writtenAs(target int) int {
	return slices.IndexFunc(s.Written, func(w Written) bool { return target < w.Last })
}
