package cli

import (
	"errors"
	"io"

	"github.com/spf13/cobra"

	"mcrun/report"
)

func reportCommand() *cobra.Command {
	var options report.Options
	var out string
	c := &cobra.Command{
		Use:   "report DIR",
		Short: "Tabulate or plot the results in a run folder",
		Example: "  mcrun report results/davidson2000-ar1 --format csv\n" +
			"  mcrun report results/ar1-unit-root --rows method,n --columns rho\n" +
			"  mcrun report results/ar1-unit-root --plot heat --out heat.pdf",
		Args: arguments(1, 1),
	}
	addOutput(c, &options.Format, &out)
	c.Flags().BoolVar(&options.Timing, "timing", false, "also show what each method costs, if the run measured it")
	f := c.Flags()
	f.StringSliceVar(&options.Rows, "rows", nil,
		"the `keys` down the side: grid keys, model, target, method, level or measure")
	f.StringSliceVar(&options.Columns, "columns", nil, "the `keys` along the top (default method)")
	f.StringSliceVar(&options.Measures, "measures", nil, "the `measures` to show, such as coverage,median_length")
	f.StringArrayVar(&options.At, "at", nil, "show only the results with a `value`, as in n=9; may be repeated")
	f.IntVar(&options.Digits, "digits", 0, "the number of decimals")
	f.BoolVar(&options.StdErrs, "se", false, "put the Monte Carlo standard error after each number")
	f.BoolVar(&options.Detail, "detail", false, "give a line to each cell and method")
	f.StringVar(&options.Paired, "paired", "",
		`compare each coverage with that of this method or model, or "all" for every pair`)
	f.StringArrayVar(
		&options.Null,
		"null",
		nil,
		"adjust power for size, by the cells with this `value`, as in delta=0; may be repeated",
	)
	f.StringVar(&options.Plot, "plot", "", "draw this `kind`: coverage, power, length, pvalue, heat or zip")
	f.StringSliceVar(&options.Axes, "axes", nil, "the `keys` to plot against (default those with the most values)")
	c.RunE = func(c *cobra.Command, args []string) error {
		options.Format = formatFor(options.Format, out)
		if options.Format == "" && options.Plot != "" {
			options.Format = "svg"
		}
		if c.Flags().Changed("digits") && options.Digits == 0 {
			return errors.New("digits: expected a number from 1 to 17, not 0")
		}
		if err := options.Check(); err != nil {
			return err
		}
		results, err := report.Open(args[0])
		if err != nil {
			return unreadable(err)
		}
		warn(c, results.Problems())
		return deliver(c, out, func(w io.Writer) error { return results.Write(w, options) })
	}
	return c
}
