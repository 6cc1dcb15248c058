package expr

import (
	"math"
	"os"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/mathext"
)

func valueOf(t *testing.T, text string, x *Node) *Node {
	t.Helper()
	f, err := Parse(text)
	if err != nil {
		t.Fatal(err)
	}
	n, err := f.Build(Scope{Resolve: func(Formula) (*Node, error) { return x, nil }})
	if err != nil {
		t.Fatal(err)
	}
	return n
}

func TestDistributionFunctionsMatchR(t *testing.T) {
	data, err := os.ReadFile("testdata/distributions.tsv")
	if err != nil {
		t.Fatal(err)
	}
	for line := range strings.Lines(string(data)) {
		text, value, _ := strings.Cut(strings.TrimSpace(line), "\t")
		want, _ := strconv.ParseFloat(value, 64)
		got, _ := valueOf(t, text, nil).Constant()
		if got != want && !(math.Abs(got-want) <= 2e-10*math.Abs(want)+1e-305) {
			t.Errorf("%s is %v, want %v", text, got, want)
		}
	}
}

func TestNamedArguments(t *testing.T) {
	for named, plain := range map[string]string{
		"pgamma(scale = 2, 3, shape = 1.5)":        "pgamma(3, 1.5, 0.5)",
		"if(no = 1, yes = 2, test = 3 == 3)":       "2",
		"pow(y = 2, x = pow(y = 3, x = 2)) + (1)":  "65",
		"qt(df=pow(2, y=2), p=0.9, lower_tail=0)":  "qt(0.1, 4)",
		"1 + pnorm (sd = 2, q = max(1, y = 1>=0))": "1 + pnorm(0.5)",
	} {
		got, _ := valueOf(t, named, nil).Constant()
		if want, _ := valueOf(t, plain, nil).Constant(); math.Abs(got-want) > 1e-14 {
			t.Errorf("%s is %v, want %v", named, got, want)
		}
	}
	for text, want := range map[string]string{
		"pt(1, dof = 3)":                     `pt has no argument "dof"`,
		"pt(1)":                              "expected pt(q, df)",
		"pt(q = 1, q = 2)":                   "given twice",
		"exp(y = 1)":                         `exp has no argument "y"`,
		"pgamma(1, 2, rate = 1, scale = 1)":  "not both",
		"(a = 1)":                            "column 4",
		"pt(a, b) + c * a":                   `unknown name "a"; and column 7: unknown name "b"; and column 12: unknown name "c"`,
		"qt(0.1, 3, lower.tail = sometimes)": "expected true or false",
	} {
		f, err := Parse(text)
		if err == nil {
			_, err = f.Build(Scope{})
		}
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %s", text, err, want)
		}
	}
}

func TestDerivativesOfDistributionFunctions(t *testing.T) {
	for _, text := range []string{
		"pt(x, 2 * x)", "qt(x / 2, x + 3)", "pgamma(x, x, 2 * x, lower.tail = false)", "qchisq(x / 3, 4)", "pf(x, 3, x)",
		"qbeta(x / 2, 2, x)", "pbeta(x / 2, 2, 3)", "ppois(2, x)", "pbinom(2, 6, x / 2)", "lgamma(x)", "dnorm(1, x, x)",
	} {
		x := 1.3
		input := Scalar(&x)
		value := valueOf(t, text, input)
		first := Jacobian([]*Node{value}, []*Node{input})[0]
		p := Compile(value, first[0], Jacobian(first, []*Node{input})[0][0])
		for order := range 2 {
			at := func(v float64) float64 {
				x = v
				p.Load(0)
				return p.Scalar(order)
			}
			want := fd.Derivative(at, 1.3, &fd.Settings{Formula: fd.Central, Step: 1e-4})
			at(1.3)
			if got := p.Scalar(order + 1); math.Abs(got-want) > 1e-6*(1+math.Abs(want)) {
				t.Errorf("derivative %d of %s is %v, want %v", order+1, text, got, want)
			}
		}
	}
	var x float64
	input := Scalar(&x)
	digamma := Compile(Jacobian([]*Node{input.Apply("lgamma")}, []*Node{input})[0]...)
	for _, x = range []float64{1e-3, 1, 14.9, 1e5} {
		digamma.Load(0)
		got := digamma.Scalar(0)
		if want := mathext.Digamma(x); math.Abs(got-want) > 1e-10*math.Abs(want) {
			t.Errorf("digamma(%v) is %v, want %v", x, got, want)
		}
	}
}

func FuzzParse(f *testing.F) {
	for _, text := range []string{"pt(df = 3, q = x[-1])", "`a(b=` + f(é = 1, [a = 2])", "a.b(c = 1)(d = 2)", "qbinom(1e-300, 1e300, 0.5)"} {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		formula, err := Parse(text)
		if err != nil {
			return
		}
		x := Scalar(new(float64))
		n, err := formula.Build(Scope{Resolve: func(atom Formula) (*Node, error) { return x, nil }})
		if spelling := formula.String(); (n == nil) == (err == nil) || len(spelling) > 100*(len(text)+1) {
			t.Errorf("%q gives %v and %v", text, n, err)
		}
	})
}
