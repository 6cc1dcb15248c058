package cli

import (
	"fmt"
	"io"
	"slices"
	"strings"

	"mcrun/internal/display/table"
	"mcrun/internal/input/interpreter"
)

// A transcript has what the scripts printed in a replication, and their tracebacks.
type transcript struct {
	functions []string
	texts     map[string][]string // by function, for each call that had any
}

func (t *transcript) add(f *interpreter.Function, text string) {
	if t.texts == nil {
		t.texts = map[string][]string{}
	}
	if !slices.Contains(t.functions, f.String()) {
		t.functions = append(t.functions, f.String())
	}
	t.texts[f.String()] = append(t.texts[f.String()], text)
}

// write shows the first few calls of each function, since a bootstrap makes many.
func (t *transcript) write(w io.Writer) error {
	const most = 3
	var b strings.Builder
	for _, name := range t.functions {
		texts := t.texts[name]
		for _, text := range texts[:min(len(texts), most)] {
			fmt.Fprintf(&b, "\nFrom %s:\n", table.Plain(name))
			for line := range strings.Lines(text) {
				fmt.Fprintln(&b, "  "+strings.TrimRight(table.Plain(line), " "))
			}
		}
		if len(texts) > most {
			fmt.Fprintf(&b, "So too in %s more of its calls.\n", table.Count(len(texts)-most))
		}
	}
	_, err := io.WriteString(w, b.String())
	return err
}
