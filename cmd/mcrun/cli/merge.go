package cli

import (
	"errors"
	"math"

	"github.com/spf13/cobra"

	"mcrun/report"
	"mcrun/sim"
)

func mergeCommand() *cobra.Command {
	var out string
	c := &cobra.Command{
		Use:     "merge DIR… --out DIR",
		Short:   "Join shards into one run folder, and print its table",
		Example: "  mcrun merge shards/* --out results/study",
		Args:    arguments(1, math.MaxInt),
	}
	c.Flags().StringVar(&out, "out", "",
		"the run `folder` to write, which may be one of the others (default the only one)")
	c.RunE = func(c *cobra.Command, dirs []string) error {
		if out == "" && len(dirs) > 1 {
			return errors.New("--out is missing; expected the folder to write")
		} else if out == "" {
			out = dirs[0]
		}
		if err := sim.Merge(out, dirs, func(message string) { warn(c, []string{message}) }); err != nil {
			return failed(err)
		}
		return showTable(c, out, report.Options{})
	}
	return c
}
