package plan

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"mcrun/internal/stored/tally"
	"mcrun/internal/support/version"
)

// A correction is a change, in some release, to the counts that a method gives on the same samples.
type correction struct {
	release string
	applies func(m method) bool
	subject string
}

// corrections are listed for users in docs/results.md.
var corrections = []correction{
	{"0.2.0", func(m method) bool {
		return m.is("kind", "lm", "lr", "estimating-function", "inversion") && !m.plainAR()
	}, "restricted fits and the search for limits"},
	{"0.2.0", func(m method) bool {
		return m.model("nls", "logit", "probit", "gmm")
	}, "the fit of nonlinear and GMM models"},
	{"0.2.0", func(m method) bool {
		usesLeverage := m.is("variance", "hc2", "hc3") || m.is("rescale", "leverage") || m.is("kind", "bca")
		return m.model("ols") && (m.drawsRows() || usesLeverage || m.is("variance", "cluster"))
	}, "regressions with redundant columns, a leverage of one or a standard error of zero"},
	{"0.2.0", func(m method) bool {
		return m.is("kind", "kilian")
	}, "the test of stationarity, and limits next to a truth of zero"},
	{"0.2.0", func(m method) bool {
		return m.is("kind", "projection")
	}, "the image of a set under the target"},
	{"0.2.0", func(m method) bool {
		return m.is("resample", "score") && m.studentised() ||
			m.is("kind", "estimating-function") && m.is("resample", "pairs") && m.is("variance", "classical", "ml")
	}, "the variance of the score bootstrap's draws"},
	{"0.2.0", func(m method) bool {
		return m.is("kind", "normal", "bc", "bca") && m.is("resample", "m-out-of-n")
	}, "the m-out-of-n bootstrap's bias"},
	{"0.2.0", func(m method) bool {
		return m.model("statistic") && m.studentised()
	}, "standard errors where a column is constant"},
	{"0.2.0", func(m method) bool {
		return m.model("statistic") && m.is("kind", "bc", "bca")
	}, "ties between the draws and the estimate"},
	{"0.2.0", func(m method) bool {
		severalLags := m.model("ar") && !m.has("model.lags", []string{"", "0", "1"})
		return m.model("var") || severalLags && !m.is("resample", "")
	}, "autoregressions that explode or fit perfectly"},
	{"0.2.0", func(m method) bool {
		return m.is("resample", "wild") && m.is("weights", "rademacher") &&
			!m.has("model.cluster", []string{"", "not set"})
	}, "the wild bootstrap of few clusters, which now lists their signs"},
	{"0.2.0", func(m method) bool {
		return m.is("joint", "true")
	}, "joint tests where a column's mean is huge"},
}

// A method is one row of one cell, with its settings.
type method struct {
	plan *Plan
	cell int
	row  tally.Row
}

func (m method) has(name string, words []string) bool {
	value, _ := m.plan.Setting(m.cell, name)
	return slices.Contains(words, strings.Trim(value, `"`))
}

// is reports whether one of the method's keys holds one of these words.
func (m method) is(key string, words ...string) bool {
	return m.has(MethodPrefix(m.row.Method)+key, words)
}

func (m method) model(kinds ...string) bool { return m.has("model.kind", kinds) }

func (m method) drawsRows() bool { return m.is("resample", "pairs", "block", "m-out-of-n") }

func (m method) studentised() bool {
	return m.is("kind", "percentile-t") || m.row.Test && m.is("kind", "wald")
}

var arParameter = regexp.MustCompile(`^(rho\d*|constant)$`)

// plainAR reports whether the target is one of an autoregression's own parameters.
func (m method) plainAR() bool { return m.model("ar") && arParameter.MatchString(m.row.Target) }

// Corrections returns a warning for each correction that may change counts which these releases stored in these cells.
func (p *Plan) Corrections(releases []string, cells []int) (warnings []string) {
	for _, c := range corrections {
		corrected := func(release string) bool { return version.Compare(release, c.release) >= 0 }
		older := slices.DeleteFunc(slices.Clone(releases), corrected)
		if len(older) == 0 {
			continue
		}
		var labels []string
		for _, row := range p.Rows {
			label := strconv.Quote(row.Method)
			applies := func(cell int) bool { return c.applies(method{p, cell, row}) }
			if !slices.Contains(labels, label) && slices.ContainsFunc(cells, applies) {
				labels = append(labels, label)
			}
		}
		if labels != nil {
			warnings = append(warnings, fmt.Sprintf(
				"the counts of %s that mcrun %s stored may be wrong, as %s corrected %s; "+
					"run with --fresh to count them anew",
				strings.Join(labels, ", "), strings.Join(older, " and "), c.release, c.subject))
		}
	}
	return warnings
}
