package expr

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"mcrun/internal/numeric/kernel"
)

func buildText(text string, names map[string]*Node) (*Node, error) {
	f, err := Parse(text)
	if err != nil {
		return nil, err
	}
	return f.Build(Scope{Known: []string{"rho"}, Resolve: func(atom Formula) (*Node, error) { return names[atom.String()], nil }})
}

func TestValues(t *testing.T) {
	names := map[string]*Node{"x": Const(3), "a.b": Const(5), "my name": Const(7), "count": Const(2), "mean(x)": Const(11), "max(x)": Const(13), "all": Const(1)}
	for text, want := range map[string]float64{
		"-x^2": -9, "2^3^2": 512, "2^-1": 0.5, "1/2": 0.5, "1 - 2 - 3": -4, "2e5": 2e5, ".5": 0.5, "010": 10, "-7 % 3": 2,
		"a.b + `my name`": 12, "count * mean(x)": 22, "max(x) + max(x, 4)": 17, "cos(pi)": -1, "all": 1,
		"x > 2": 1, "x <= 2": 0, "x != 3": 0, "1 < x < 2": 0, "x > 2 and not (x > 4)": 1, "0 || x": 1,
		"if(x == 3, 1, log(-1))": 1, "x < 0 ? 1 : 2": 2, "logistic(logit(0.5))": 0.5, "sign(-x) * abs(-2)": -2,
	} {
		if n, err := buildText(text, names); err != nil || !n.Is(want) {
			t.Errorf("%s: got %+v, %v; want %v", text, n, err, want)
		}
	}
}

func TestMistakesHaveColumns(t *testing.T) {
	for text, want := range map[string]string{
		"1 + roh":      `column 5 of "1 + roh": unknown name "roh" (did you mean "rho"?)`,
		"2 * expp(1)":  `column 5 of "2 * expp(1)": unknown function "expp" (did you mean "exp"?)`,
		"1 + * 2":      "column 5 ",
		"(1 + 2":       "unexpected end",
		"log(1, 2)":    "log takes 1 argument(s), not 2",
		"4 // 2":       "column 3 ",
		"":             "expected an expression",
		"[1, 2]":       "expected a number",
		"let a = 1; a": "expected a number",
		"now()":        "unknown function",
		"1 in 2":       "the operator in",
		"y[-1]":        "no lags",
	} {
		if _, err := buildText(text, nil); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %s", text, err, want)
		}
	}
}

func TestDerivativesMatchDifferences(t *testing.T) {
	texts := []string{"x^y", "y^x", "x^-3", "x^0.5 / y", "min(x, y) * max(x, y)", "if(x > 1, sqrt(x - 1), x*y)", "x % y", "0^(x+1)"}
	for name := range functions {
		texts = append(texts, name+"(x*y)")
	}
	for name := range composites {
		texts = append(texts, name+"(x*y)")
	}
	for _, text := range texts {
		at := []float64{0.37, 0.81}
		v := Each(at, Variable)
		n, err := buildText(text, map[string]*Node{"x": v[0], "y": v[1]})
		if err != nil {
			t.Fatal(err)
		}
		n = n.AddMul(v[0], v[1]).SubMul(v[0], v[0])
		p := Compile(append(Jacobian([]*Node{n}, v)[0], n)...)
		eval := func(i, j int, h float64) float64 {
			defer func(x float64) { at[j] = x }(at[j])
			at[j] += h
			p.Load(0)
			p.Update()
			return p.Scalar(i)
		}
		for j := range at {
			if got, want := eval(j, j, 0), (eval(2, j, 1e-6)-eval(2, j, -1e-6))/2e-6; !(math.Abs(got-want) < 1e-8) {
				t.Errorf("%s by input %d: got %v, want %v", text, j, got, want)
			}
		}
	}
}

// A random graph gives the same bits in each lane of a batch as on that lane's sample alone.
func TestBatchEqualsOneSampleAtATime(t *testing.T) {
	const rows = 8
	kernel.EachPath(func(path kernel.Path) {
		for seed := range uint64(200) {
			r := rand.New(rand.NewPCG(seed, 0))
			slab, index, lane := make([]float64, rows*kernel.Lanes), make([]uint64, rows*kernel.Lanes), make([]float64, kernel.Lanes)
			kernel.Normals(slab, kernel.Counter{Key: seed}, 1)
			kernel.Indices(index, kernel.Counter{Key: seed}, rows)
			copy(lane, slab[3:])
			column, scalar, variable := slab[5:5+rows], 0.3, 0.0
			x := Column(&column)
			pool := []*Node{Slab(&slab), x.Resample(), LaneVariable(&lane), x, Scalar(&scalar), Variable(&variable), Const(2)}
			batchInputs := pool[:3:3]
			pick := func() *Node { return pool[r.IntN(len(pool))] }
			outputs := []*Node{Dot(pool[0], pool[1])}
			for range 40 {
				a, b, c := pick(), pick(), pick()
				n := []*Node{a.Add(b), a.Mul(b), a.Div(b), a.AddMul(b, c), a.SubMul(b, c), a.Less(b).If(b, c), a.Apply("tanh"), Dot(a, b), Dot(a, c)}[r.IntN(9)]
				if pool = append(pool, n); n.shape&byRow == 0 && r.IntN(3) == 0 {
					outputs = append(outputs, n)
				}
			}
			u, picked, own := make([]float64, rows), make([]float64, rows), 0.0
			batch := CompileBatch(outputs...)
			single := Compile(Substitute(outputs, batchInputs, []*Node{Column(&u), Column(&picked), Scalar(&own)})...)
			batch.Load(rows)
			for _, variable = range []float64{0.5, -1.5} { // the second run reads what the first remembered
				batch.Update()
				batch.Run(1, rows, index)
				for l := range kernel.Lanes {
					for row := range rows {
						u[row], picked[row], own = slab[row*kernel.Lanes+l], column[index[row*kernel.Lanes+l]], lane[l]
					}
					single.Load(rows)
					single.Update()
					for i := range outputs {
						if got, want := batch.Lanes(i)[l], single.Scalar(i); got != want && !(math.IsNaN(got) && math.IsNaN(want)) {
							t.Fatalf("%v, seed %d, output %d, lane %d: got %v, want %v", path, seed, i, l, got, want)
						}
					}
				}
			}
		}
	})
}

func TestLagsFollowARecursion(t *testing.T) {
	slab := make([]float64, 10*kernel.Lanes)
	older, newer := Lag(Zero), Lag(One)
	older.Follows(newer)
	newer.Follows(older.Add(newer).Add(Slab(&slab)))
	sum := Dot(newer, One)
	p := CompileBatch(sum, Dot(newer.Sub(sum), older))
	p.Load(10)
	p.Update()
	p.Run(0, 10, nil)
	// For Fibonacci's numbers, ΣF(1…10) = 143, ΣF(0…9) = 88 and ΣF(k)F(k−1) = 55².
	if a, b := p.Lanes(0)[7], p.Lanes(1)[7]; a != 143 || b != 55*55-143*88 {
		t.Errorf("got %v and %v", a, b)
	}
}
