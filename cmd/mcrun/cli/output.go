package cli

import (
	"bytes"
	"cmp"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"mcrun/internal/display/table"
	"mcrun/internal/stored/store"
)

func addOutput(c *cobra.Command, format, out *string) {
	const formats = "text, markdown, latex, html, csv or json; or svg, pdf or png for a plot"
	c.Flags().StringVar(format, "format", "", formats+" (default by the name of --out, or text)")
	c.Flags().StringVar(out, "out", "", "the `file` to write, in place of standard output")
}

// formatFor returns the format asked for, or else the one that a file's name suggests.
func formatFor(format, file string) string {
	byName := map[string]string{
		".md":   "markdown",
		".tex":  "latex",
		".html": "html",
		".csv":  "csv",
		".json": "json",
		".svg":  "svg",
		".pdf":  "pdf",
		".png":  "png",
	}
	// Foreign formats are named so that they are refused, and not filled with text.
	for _, foreign := range []string{"doc", "docx", "xls", "xlsx", "odt", "ods", "parquet", "jpg", "jpeg", "eps"} {
		byName["."+foreign] = foreign
	}
	return cmp.Or(format, byName[strings.ToLower(filepath.Ext(file))])
}

// deliver writes to standard output, or to a file that appears only when it is whole.
func deliver(c *cobra.Command, file string, write func(io.Writer) error) error {
	if file == "" {
		return failed(write(c.OutOrStdout()))
	}
	var b bytes.Buffer
	if err := write(&b); err != nil {
		return failed(err)
	}
	if info, err := os.Lstat(file); err == nil && !info.Mode().IsRegular() { // a device, a pipe or a link
		return failed(os.WriteFile(file, b.Bytes(), 0o666))
	}
	return failed(store.WriteFile(file, b.Bytes()))
}

func warn(c *cobra.Command, warnings []string) {
	for _, warning := range warnings {
		fmt.Fprintln(c.ErrOrStderr(), "warning:", table.Plain(warning))
	}
}
