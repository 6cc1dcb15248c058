package cli

import (
	"maps"
	"slices"

	"github.com/spf13/cobra"

	"mcrun/internal/display/table"
	"mcrun/internal/engine/study"
	"mcrun/internal/input/registry"
)

func listCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "list",
		Short: "Show the bundled experiments, processes, models, variances, schemes and methods",
		Args:  arguments(0, 0),
		RunE: func(c *cobra.Command, _ []string) error {
			page := table.Page{Tables: []table.Table{
				listing("experiment", study.Bundled()),
				listing("[dgp] kind", registry.Process.Kinds()),
				listing("[model] kind", registry.Model.Kinds()),
				listing("variance", registry.Variance.Kinds()),
				listing("[[method]] kind", registry.Method.Kinds()),
				listing("[[test]] kind", registry.Test.Kinds()),
				listing("resample", registry.Scheme.Kinds()),
			}}
			return failed(page.Text(c.OutOrStdout()))
		},
	}
}

func listing(head string, summaries map[string]string) table.Table {
	t := table.Table{Columns: []table.Column{{Head: head}, {Head: "what it is"}}}
	for _, name := range slices.Sorted(maps.Keys(summaries)) {
		t.Rows = append(t.Rows, []string{name, summaries[name]})
	}
	return t
}
