package cli

import (
	"cmp"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"mcrun/internal/display/table"
	"mcrun/internal/engine/study"
	"mcrun/internal/stored/tally"
	"mcrun/report"
)

// A scorecard counts the published cells of each experiment by their verdicts.
type scorecard struct {
	table.Table
	notes       []string
	unexplained int
}

func reproduceCommand() *cobra.Command {
	var flags runFlags
	var quick bool
	var loader study.Loader
	var out, format string
	c := &cobra.Command{
		Use:     "reproduce [SPEC...]",
		Short:   "Run the experiments that have published values, and compare every cell",
		Example: "  mcrun reproduce --quick\n  mcrun reproduce davidson2000-ar1",
	}
	flags.add(c)
	addScriptsFlag(c, &loader)
	c.Flags().BoolVar(&quick, "quick", false, "use a twentieth of the replications, but at least 1,000")
	c.Flags().StringVar(&out, "out", "results", "the `folder` that holds the run folders")
	c.Flags().StringVar(&format, "format", "text", "text, markdown, latex or html")
	c.RunE = func(c *cobra.Command, names []string) error {
		if !slices.Contains(table.Formats, format) {
			return fmt.Errorf("unknown format %q; expected text, markdown, latex or html", format)
		}
		var card scorecard
		all := len(names) == 0
		if all {
			names = card.bundled(loader.Scripts)
		}
		specs, err := publishedSpecs(loader, names, all, quick)
		for _, s := range specs {
			defer s.Close()
		}
		if err != nil {
			return err
		}
		heads := []string{
			"experiment", "replications", "cells", "agree", "differ, with\na known reason", "differ, with\nnone",
		}
		for _, head := range heads {
			card.Columns = append(card.Columns, table.Column{Head: head, Numeric: head != "experiment"})
		}
		for _, s := range specs {
			dir := filepath.Join(out, s.Name()+map[bool]string{true: "-quick"}[quick])
			if err := flags.run(c.Context(), c, s, dir); err != nil {
				return err
			} else if err := card.add(s, dir); err != nil {
				return failed(err)
			}
			s.Close()
		}
		page := table.Page{Title: "Published values", Tables: []table.Table{card.Table}, Notes: card.notes,
			Lead: "A cell agrees within 3.5 standard errors of the difference, plus half the last printed digit."}
		if err := page.Write(c.OutOrStdout(), format); err != nil || card.unexplained == 0 {
			return failed(err)
		}
		return failed(fmt.Errorf("%d published cell(s) differ with no known reason", card.unexplained))
	}
	return c
}

// bundled lists the experiments that may run, and notes those that may not.
func (card *scorecard) bundled(scripts bool) (names []string) {
	var left []string
	for _, name := range slices.Sorted(maps.Keys(study.Bundled())) {
		if study.HasScripts(name) && !scripts {
			left = append(left, name)
		} else {
			names = append(names, name)
		}
	}
	if left != nil {
		card.notes = append(card.notes, "Left out, since they need --scripts, with R and NumPy: "+strings.Join(left, ", ")+".")
	}
	return names
}

// publishedSpecs loads the named specs. If those are all there are, it passes over any with no published values.
func publishedSpecs(l study.Loader, names []string, all, quick bool) (specs []*study.Study, err error) {
	for _, name := range names {
		s, err := l.Load(name)
		if err == nil && quick {
			n := s.Plan().Replications
			s.Close()
			s, err = l.Load(name, "replications="+strconv.Itoa(min(n, max(n/20, 1000))))
		}
		switch {
		case err != nil:
			return specs, err
		case len(s.Plan().Published) > 0:
			specs = append(specs, s)
			continue
		}
		s.Close()
		if !all {
			return specs, fmt.Errorf("%s has no published values", name)
		}
	}
	return specs, nil
}

func (card *scorecard) add(s *study.Study, dir string) error {
	results, err := report.Open(dir)
	if err != nil {
		return err
	}
	var agree, known, unknown int
	for m := range results.Published() {
		switch {
		case m.Verdict == "agrees":
			agree++
			continue
		case m.Note != "":
			known++
		default:
			unknown++
		}
		where := s.Name() + ", " + tally.Row{Model: m.Model, Method: m.Method}.Name() + ", " + m.Target
		for _, key := range s.Plan().Keys {
			where += ", " + key.Name + " = " + m.Cell[key.Name]
		}
		ours := cmp.Or(table.Significant(m.Value, 4), "missing")
		card.notes = append(card.notes, fmt.Sprintf("%s: %s is %s against %s. %s", where, m.Name,
			ours, table.Significant(m.Published, 4), cmp.Or(m.Note, "No reason is known.")))
	}
	card.unexplained += unknown
	counts := []int{s.Plan().Replications, agree + known + unknown, agree, known, unknown}
	card.Rows = append(card.Rows, append([]string{s.Name()}, table.Each(counts, table.Count)...))
	return nil
}
