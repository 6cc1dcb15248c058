package experiment

import (
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"
	"testing"

	"mcrun/internal/registry"
	"mcrun/internal/tally"
)

// otherValues are values to try for each key that a method, a test or a scheme may ask for.
var otherValues = map[string][]string{
	"tails": {`"lower"`}, "critical": {`"t"`}, "quantile": {`"type7"`}, "limits": {"false"}, "draws": {"59"},
	"variance": {`"hc0"`, `"hc3"`, `"ml"`}, "inner_draws": {"19"}, "bias_correct": {"true"}, "scan": {"0.05"},
	"statistic": {`"lm"`, `"lr"`}, "steps": {"1"}, "residuals": {`"restricted"`, `"unrestricted"`},
	"fast_double": {"true"}, "rescale": {`"none"`, `"leverage"`, `"df"`}, "weights": {`"webb"`},
	"block": {`"circular"`}, "block_length": {"7"}, "m": {"30"}, "rate": {"0.3"}, "design": {`"fixed"`},
	"start": {`"random"`}, "recentre": {"false"}, "interval": {`"basic"`}, "bias_draws": {"19"}, "nested": {"true"},
	"from": {`"wald"`}, "null": {"0.7"}, "joint": {"true"}, "impose_null": {"false", "true"},
}

// identities are the keys that may change nothing because two statistics are equal in theory. Each pattern is
// matched against "design | table | key = value".
var identities = map[string]string{
	`^(logit|probit) .* variance = "ml"$`:                      "a binary model has no error variance to estimate",
	`"(percentile-t|wald|inversion|lm)".*resample.* = "ml"$`:   "a constant factor cancels between the sample and the draws",
	`"estimating-function".* variance = "ml"$`:                 "",
	`^(ols|ar).*"inversion".* statistic = "l[mr]"$`:            "in a linear model these rise with the Wald statistic",
	`^(ols|ar|var).*(residual|normal|parametric|wild)".* rescale = "(none|df)"$`: "a pivot is free of the errors' scale",
}

// A keyTrial is a spec as it runs.
type keyTrial struct {
	settings         map[string]string
	warnings, result string
}

// trySpec returns nil for a spec that is refused. The result leaves out what only describes a method's work.
func trySpec(text string) *keyTrial {
	s, err := Parse("x.toml", []byte("replications = 3\nseed = 1\nlevel = 0.9\ndraws = 39\n"+text))
	if err != nil {
		return nil
	}
	trial := &keyTrial{settings: s.inner.plan.Settings, warnings: strings.Join(s.Warnings(), "\n")}
	c, _ := s.inner.cell(0)
	for n := 1; n <= 3; n++ {
		_, outcomes := c.Replicate(n)
		for _, o := range outcomes {
			trial.result += fmt.Sprintf("%v %.9g;", o.Verdict, []float64{o.Lower, o.Upper, o.PValue, o.Truth})
			if strings.Contains(text, "scan") {
				trial.result += fmt.Sprint(o.Iterations)
			}
			if strings.HasPrefix(o.Reason, tally.Panic) {
				panic(text + o.Reason)
			}
		}
	}
	return trial
}

func (t *keyTrial) differs(from *keyTrial) bool {
	return t == nil || t.result != from.result || t.warnings != from.warnings
}

func TestNoKeyOfAMethodIsSilentlyIgnored(t *testing.T) {
	count := 0
	for _, design := range slices.Sorted(maps.Keys(designs)) {
		for i, kinds := range []map[string]string{builtInMethods, registry.Test.Kinds()} {
			for _, kind := range slices.Sorted(maps.Keys(kinds)) {
				for _, scheme := range schemeLetters {
					count++
					if testing.Short() && count%23 != 0 || strings.HasPrefix(kinds[kind], "another name") {
						continue
					}
					table := fmt.Sprintf("kind = %q", kind)
					if scheme[0] != "" {
						table += fmt.Sprintf(", resample = %q", scheme[0])
					}
					auditTable(t, design, []string{"method", "test"}[i], table)
				}
			}
		}
	}
	for _, table := range []string{
		`kind = "inversion", limits = false`, `kind = "inversion", statistic = "lr"`, `kind = "kilian", interval = "basic"`,
		`kind = "projection", from = "percentile"`, `kind = "projection", from = "lr"`,
	} {
		auditTable(t, "ar", "method", table)
	}
	auditTable(t, "gmm", "method", `kind = "projection", from = "klm"`)
}

// auditTable gives each key that the table could have another value.
func auditTable(t *testing.T, design, section, table string) {
	spec := func(more string) string { return fmt.Sprintf("%s\n%s = [{ %s%s }]", designs[design], section, table, more) }
	base := trySpec(spec(""))
	if base == nil {
		return
	}
	for _, setting := range slices.Sorted(maps.Keys(base.settings)) {
		_, key, own := strings.Cut(setting, `".`)
		if !own || key == "label" || key == "resample" || strings.Contains(table, key+" =") {
			continue
		}
		if otherValues[key] == nil {
			t.Errorf("%s: give otherValues one for %q", table, key)
		}
		for _, value := range otherValues[key] {
			change := key + " = " + value
			if value == base.settings[setting] || trySpec(spec(", "+change)).differs(base) {
				continue
			}
			line := design + " | " + table + " | " + change
			matches := func(pattern string) bool { return regexp.MustCompile(pattern).MatchString(line) }
			if !slices.ContainsFunc(slices.Collect(maps.Keys(identities)), matches) {
				t.Errorf("ignored: %s", line)
			}
		}
	}
}
