package cli

import (
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/spf13/cobra"

	"mcrun/internal/engine/analysis"
	"mcrun/internal/engine/study"
	"mcrun/internal/input/datafile"
	"mcrun/internal/stored/store"
	"mcrun/internal/stored/tally"
	"mcrun/report"
)

func intervalCommand() *cobra.Command {
	var (
		spec      specFlags
		request   study.Request
		reading   datafile.Options
		options   report.Options
		data, out string
	)
	c := &cobra.Command{
		Use:     "interval SPEC --data FILE",
		Short:   "Apply a spec's model and methods to one real data set",
		Example: "  mcrun interval my-spec.toml --data prices.csv",
		Args:    arguments(1, 1),
	}
	spec.add(c)
	addOutput(c, &options.Format, &out)
	c.Flags().StringVar(&data, "data", "", "the `file`: CSV, TSV, text separated by spaces, Excel (.xlsx) or Parquet")
	c.Flags().StringVar(&reading.Sheet, "sheet", "",
		"a workbook's sheet, by `name` or number (default the first with a table)")
	c.Flags().BoolVar(&request.Drop, "drop-missing", false, "leave out the rows that lack a value")
	c.Flags().StringVar(&reading.Delimiter, "delimiter", "", `a character, "tab" or "space" (default detected)`)
	c.Flags().StringVar(&reading.Decimal, "decimal", "", `the decimal mark, "." or "," (default detected)`)
	c.Flags().IntVar(&request.Replication, "replication", 1,
		"use the bootstrap draws of the replication with this `number`")
	c.Flags().Lookup("replications").Hidden = true
	c.RunE = func(c *cobra.Command, args []string) (err error) {
		options.Format = formatFor(options.Format, out)
		if data == "" {
			return errors.New("--data is missing; expected the data file")
		} else if err := errors.Join(options.Check(), checkReplication(request.Replication)); err != nil {
			return err
		}
		request.Data, err = datafile.Read(data, reading)
		if err != nil {
			return err
		} else if store.SameFile(data, out) {
			return errors.New("--out names the data file")
		}
		request.Spec, request.Settings, request.Loader = args[0], spec.all(c), spec.loader
		a, err := study.Analyse(request)
		if err != nil {
			warn(c, request.Data.Notes()) // the columns may be in a part that was not read
			return err
		}
		warn(c, a.Notes)
		if err := deliver(c, out, func(w io.Writer) error { return analysis.Write(w, a, options.Format) }); err != nil {
			return err
		}
		fitted := func(o tally.Outcome) bool { return o.Verdict != tally.Failure || !math.IsNaN(o.Estimate) }
		if !slices.ContainsFunc(a.Outcomes, fitted) {
			return failed(fmt.Errorf("%s: the model could not be fitted: %s", data, a.Outcomes[0].Reason))
		}
		return nil
	}
	return c
}
