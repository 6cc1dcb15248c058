package table

import (
	_ "embed" // for the page
	"html/template"
	"strings"
)

// A Figure is SVG elements, whose text is escaped already. Only HTML shows it.
type Figure struct {
	Caption string
	Panels  []string
}

// A Listing is text that keeps its lines. Only HTML shows it.
type Listing struct{ Caption, Text string }

//go:embed page.html
var pageText string

var htmlPage = template.Must(template.New("page").Funcs(template.FuncMap{
	"plain":  Plain,
	"flat":   Column.flat,
	"svg":    func(element string) template.HTML { return template.HTML(element) },
	"marked": func(s string) bool { return strings.HasSuffix(s, Mark) },
	"bare":   func(s string) string { return Plain(strings.TrimSuffix(s, Mark)) },
}).Parse(pageText))
