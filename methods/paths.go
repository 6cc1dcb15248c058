package methods

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"

	"mcrun/internal/input/keys"
	"mcrun/internal/stored/tally"
)

// A written target stands for one target, or through ranges such as 0..16 for a whole path of them.
type written struct {
	text        string
	first, last int // among the targets; last is not included
}

func (w written) isPath() bool { return w.last > w.first+1 }

var horizons = regexp.MustCompile(`\b(\d{1,5})\s*\.\.\s*(\d{1,5})\b`)

const maxTargets = 5000

// expand returns a text with each number of its ranges, and the last range's number for each.
func expand(text string) (targets []string, numbers []float64) {
	at := horizons.FindStringSubmatchIndex(text)
	if at == nil {
		return []string{text}, []float64{math.NaN()}
	}
	from, _ := strconv.Atoi(text[at[2]:at[3]])
	to, _ := strconv.Atoi(text[at[4]:at[5]])
	rests, last := expand(text[at[1]:])
	for h := from; h <= to && len(targets) <= maxTargets; h++ {
		for i, rest := range rests {
			if targets, numbers = append(targets, text[:at[0]]+strconv.Itoa(h)+rest), append(numbers, last[i]); math.IsNaN(last[i]) {
				numbers[len(numbers)-1] = float64(h)
			}
		}
	}
	return targets, numbers
}

func (s *suite) readTargets(k *keys.Reader) {
	k.Require("target", `what the intervals are for, such as "rho"`)
	for i, text := range k.Texts("target") {
		targets, _ := expand(text)
		if len(targets) == 0 || len(s.targets)+len(targets) > maxTargets {
			k.FailItem("target", i, fmt.Sprintf("expected rising ranges, and at most %d targets in all", maxTargets))
			targets = nil
		}
		for _, target := range targets {
			if slices.Contains(s.targets, target) {
				k.FailItem("target", i, fmt.Sprintf("%q is listed twice", target))
			}
		}
		s.written = append(s.written, written{text, len(s.targets), len(s.targets) + len(targets)})
		s.targets = append(s.targets, targets...)
	}
}

// writtenAs returns the position in the spec of a target.
func (s *suite) writtenAs(target int) int {
	return slices.IndexFunc(s.written, func(w written) bool { return target < w.last })
}

// judgePath gives a path the verdict of all its intervals together.
func judgePath(o *tally.Outcome, out []tally.Outcome, members []int) {
	o.Reset(math.NaN())
	o.Verdict = tally.Covers
	for _, i := range members {
		if out[i].Verdict == tally.Failure {
			o.Fail(out[i].Reason)
			return
		} else if out[i].Verdict != tally.Covers {
			o.Verdict = tally.Excludes
		}
	}
}
