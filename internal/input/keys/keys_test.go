package keys

import (
	"strings"
	"testing"
)

const awkward = `title = """two
lines # with [brackets] and \""" quotes""""
'a b'.c = 1 # d = 2

[[method]]
kind = 'x\'
[[method]]
list = [
  1, # one
  { at = "}", z = [2] },
]
[method.inner]
k = 1979-05-27 07:32:00
[last]
z = 1
a = 2`

func TestLines(t *testing.T) {
	doc, err := Parse(awkward)
	if err != nil {
		t.Fatal(err)
	}
	second := doc.Get("method").Items[1]
	for want, v := range map[int]*Value{
		3: doc.Get("a b").Get("c"), 6: doc.Get("method").Items[0].Get("kind"), 7: second, 9: second.Get("list").Items[0],
		10: second.Get("list").Items[1].Get("z"), 13: second.Get("inner").Get("k"), 16: doc.Get("last").Get("a"),
	} {
		if v.Line != want {
			t.Errorf("%s is on line %d, not %d", v, want, v.Line)
		}
	}
	if got := strings.Join(doc.Get("last").Names, ""); got != "za" {
		t.Errorf("the keys came in the order %s", got)
	}
}

func TestDocumentReadsBack(t *testing.T) {
	doc, _ := Parse(strings.Replace(awkward, "1979-05-27 07:32:00", "1.5e-300", 1))
	again, err := Parse(doc.Document())
	if err != nil || again.String() != doc.String() {
		t.Errorf("got %v, %v; want %v", again, err, doc)
	}
}

func FuzzParse(f *testing.F) {
	f.Add(awkward)
	f.Fuzz(func(t *testing.T, text string) {
		if doc, err := Parse(text); err == nil && doc.Kind != Table {
			t.Errorf("a document of kind %d", doc.Kind)
		}
	})
}
