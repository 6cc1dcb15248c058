package report

import (
	"bytes"
	"encoding/xml"
	"fmt"
	"html"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"mcrun/experiment"
	"mcrun/internal/display/chart"
	"mcrun/internal/display/table"
	"mcrun/sim"
)

const hostile = `</text></svg><script>document.title='x'</script> \input{x} 5% & $a_b^2$ #~ ρ 中 [x]`

func grid(t testing.TB, sizes, rhos int, settings ...string) *experiment.Spec {
	list := func(count int, at func(i int) string) (text string) {
		for i := range count {
			text += at(i) + ","
		}
		return "[" + text + "]"
	}
	return spec(t, append(settings, "grid.n="+list(sizes, func(i int) string { return strconv.Itoa(10 + i) }),
		"grid.rho="+list(rhos, func(i int) string { return fmt.Sprint(float64(i) / float64(rhos)) }))...)
}

func hostileRun(t *testing.T) *Results {
	return simulated(t, grid(t, 2, 4, "title="+strconv.Quote(hostile), "method.1.label="+strconv.Quote(hostile)), sim.Options{KeepReplications: true})
}

func reported(t testing.TB, r *Results, o Options) string {
	t.Helper()
	var b bytes.Buffer
	if err := r.Write(&b, o); err != nil {
		t.Fatal(err)
	}
	return b.String()
}

func TestEveryPlotInEveryFormat(t *testing.T) {
	r := hostileRun(t)
	for _, kind := range plotKinds {
		for i, format := range chart.Formats {
			got := reported(t, r, Options{Format: format, Plot: kind.name, At: []string{"rho=0", "rho=0.5"}})
			if !strings.HasPrefix(got, []string{"<?xml", "%PDF", "\x89PNG"}[i]) {
				t.Errorf("%s as %s starts %q", kind.name, format, got[:8])
			} else if format == "svg" && (xml.Unmarshal([]byte(got), &struct{}{}) != nil || strings.Contains(got, "<script") || strings.Contains(got, "NaN")) {
				t.Errorf("the SVG of %s is broken", kind.name)
			}
		}
	}
}

func TestPivotPutsEachNumberInItsPlace(t *testing.T) {
	r := simulated(t, grid(t, 2, 40), sim.Options{})
	o := Options{Format: "csv", Rows: []string{"method", "rho"}, Columns: []string{"n"}, Measures: []string{"covered"}}
	lines := strings.Split(reported(t, r, o), "\n")
	for m := range r.Measures() {
		start := fmt.Sprintf("covered,%s,%s,", m.Method, m.Cell["rho"])
		line := lines[slices.IndexFunc(lines, func(s string) bool { return strings.HasPrefix(s, start) })]
		if column := slices.Index(strings.Split(lines[0], ","), "n = "+m.Cell["n"]); m.Name == "covered" && strings.Split(line, ",")[column] != table.Exact(m.Value) {
			t.Errorf("%+v is not in %q", m, line)
		}
	}
	for _, o := range []Options{{}, {Detail: true}, {Columns: []string{"rho"}, StdErrs: true}} {
		for line := range strings.Lines(reported(t, r, o)) {
			if len([]rune(line)) > table.Width+1 {
				t.Fatalf("with %+v a line is too long: %s", o, line)
			}
		}
	}
}

func needs(t *testing.T, program string) {
	if _, err := exec.LookPath(program); err != nil || testing.Short() {
		t.Skipf("this needs %s, and no -short", program)
	}
}

func TestLaTeXCompiles(t *testing.T) {
	needs(t, "pdflatex")
	command := exec.Command("pdflatex", "-halt-on-error", "-no-shell-escape", "report.tex")
	command.Dir = t.TempDir()
	if err := os.WriteFile(filepath.Join(command.Dir, "report.tex"), []byte(reported(t, hostileRun(t), Options{Format: "latex", Paired: "all"})), 0o666); err != nil {
		t.Fatal(err)
	}
	if out, err := command.CombinedOutput(); err != nil {
		t.Errorf("%v\n%s", err, out)
	}
}

// probe shows the page at two widths, and lists what is wrong with it.
const probe = `<body><script>
function look(frame) {
  const page = frame.contentDocument, faults = [];
  if (page.documentElement.scrollWidth > frame.clientWidth) faults.push("the page scrolls sideways");
  if (page.scripts.length || page.querySelector("[src], [href]")) faults.push("the page has a script or a link");
  if (page.querySelectorAll("figure").length != 6 || !page.querySelector("h1").textContent.includes("<script>")) faults.push("a plot or the title is missing");
  for (const svg of page.querySelectorAll("svg")) {
    const edge = svg.getBoundingClientRect(), texts = [...svg.querySelectorAll("text")].map(e => [e.textContent, e.getBoundingClientRect()]);
    texts.forEach(([text, a], i) => {
      if (a.left < edge.left - 1 || a.right > edge.right + 1 || a.top < edge.top - 1 || a.bottom > edge.bottom + 1) faults.push("cut off: " + text);
      for (const [other, b] of texts.slice(0, i))
        if (Math.min(a.right, b.right) - Math.max(a.left, b.left) > 2 && Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top) > 3) faults.push(text + " overlaps " + other);
    });
  }
  document.body.append("RESULT" + JSON.stringify(faults.slice(0, 5)) + "END");
}
</script><iframe width=1280 onload="look(this)" srcdoc="%[1]s"></iframe><iframe width=360 onload="look(this)" srcdoc="%[1]s"></iframe>`

func TestPageInABrowser(t *testing.T) {
	needs(t, "chromium")
	dir := t.TempDir()
	file := filepath.Join(dir, "probe.html")
	if err := os.WriteFile(file, fmt.Appendf(nil, "<meta charset=utf-8>"+probe, html.EscapeString(reported(t, hostileRun(t), Options{Format: "html"}))), 0o666); err != nil {
		t.Fatal(err)
	}
	out, err := exec.Command("chromium", "--headless", "--no-sandbox", "--disable-background-networking", "--dump-dom", "file://"+file).Output()
	if results := regexp.MustCompile(`RESULT\[.*?\]END`).FindAllString(string(out), -1); !slices.Equal(results, []string{"RESULT[]END", "RESULT[]END"}) {
		t.Errorf("%v: %q", err, results)
	}
}

func BenchmarkReport(b *testing.B) {
	for _, sizes := range []int{4, 40} {
		dir := simulated(b, grid(b, sizes, 25), sim.Options{}).dir
		for _, format := range []string{"text", "html"} {
			b.Run(fmt.Sprintf("%s/%d", format, 25*sizes), func(b *testing.B) {
				for b.Loop() {
					if r, err := Open(dir); err != nil || r.Write(io.Discard, Options{Format: format}) != nil {
						b.Fatal(err)
					}
				}
			})
		}
	}
}
