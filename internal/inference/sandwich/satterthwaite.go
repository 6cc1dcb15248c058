package sandwich

import (
	"math"
	"slices"

	"mcrun/internal/numeric/linalg"
)

// This file matches the moments of a linear regression's sandwich, under errors that are normal and alike.
//
// For the function s, the variance is Σ_g (p_sg′ε)², over rows or clusters. The products P_st[g, h] = p_sg′p_th make
// diag(c_st) − F_s′D_t, where F and D have a column for each g, and as many rows as U has columns, or twice that.

// A function is the parts of those for one s.
type function struct {
	raw, f, d []float64 // its loadings on the raw scale; F and D by columns
}

type knownFreedom struct {
	weights []float64
	freedom float64
}

// Satterthwaite returns the degrees of freedom of the variance of some functions together. For one function and HC2
// or CR2 they are Bell and McCaffrey's (2002). For several they are the η of Pustejovsky and Tipton (2018):
// q(q + 1)/Σ(tr P_st² + tr P_ss P_tt), once the functions are scaled so that the variance's mean is I.
func (e *Estimator) Satterthwaite(weights ...[]float64) float64 {
	if e.Pooled() {
		return e.Freedom()
	}
	if e.readHat() != nil {
		return math.NaN()
	}
	b, all := &e.blocks, slices.Concat(weights...)
	if i := slices.IndexFunc(b.freedoms, func(known knownFreedom) bool { return slices.Equal(known.weights, all) }); i >= 0 {
		return b.freedoms[i].freedom
	}
	var functions []function
	for _, w := range weights {
		own := e.function(w)
		for _, earlier := range functions {
			own.addScaled(-e.trace(own, earlier), earlier)
		}
		own.scale(1 / math.Sqrt(e.trace(own, own)))
		functions = append(functions, own)
	}
	sum := 0.0
	for i, s := range functions { // half of it, since it is symmetric in s and t
		sum += e.traceOfProduct(s, s, s, s)
		for _, t := range functions[:i] {
			sum += e.traceOfProduct(s, t, s, t) + e.traceOfProduct(s, s, t, t)
		}
	}
	freedom := float64(len(weights)*(len(weights)+1)/2) / sum
	if len(b.freedoms) < 32 {
		b.freedoms = append(b.freedoms, knownFreedom{all, freedom})
	}
	return freedom
}

func (e *Estimator) units() int {
	if e.ByCluster {
		return e.Clusters.Count()
	}
	rows, _ := e.Sizes()
	return rows
}

func (e *Estimator) unitOf(row int) int {
	if e.ByCluster {
		return e.Clusters.Of[row]
	}
	return row
}

// function has F = D = v without weights, for v = U′ℓ. With them F = (v, y) and D = (y − Ωv, v), for y = U′Wℓ.
func (e *Estimator) function(weights []float64) function {
	b := &e.blocks
	own := function{raw: slices.Clone(e.CorrectedLoadings(weights))}
	width := b.k
	if b.Root != nil {
		width *= 2
	}
	own.f = make([]float64, e.units()*width)
	for t, x := range own.raw {
		column := own.f[e.unitOf(t)*width:][:width]
		linalg.AddScaled(column[:b.k], x, b.row(t))
		if b.Root != nil {
			own.raw[t] *= b.Root[t]
			linalg.AddScaled(column[b.k:], own.raw[t]*b.Root[t], b.row(t))
		}
	}
	own.d = slices.Clone(own.f)
	for at := 0; b.Root != nil && at < len(own.f); at += width {
		v, y := own.f[at:][:b.k], own.f[at+b.k:][:b.k]
		for j := range v {
			own.d[at+j], own.d[at+b.k+j] = y[j]-linalg.Dot(v, b.weighted[j*b.k:]), v[j]
		}
	}
	return own
}

func (s function) addScaled(c float64, t function) {
	linalg.AddScaled(s.raw, c, t.raw)
	linalg.AddScaled(s.f, c, t.f)
	linalg.AddScaled(s.d, c, t.d)
}

func (s function) scale(c float64) {
	linalg.Scale(s.raw, c)
	linalg.Scale(s.f, c)
	linalg.Scale(s.d, c)
}

// trace returns that of P_st.
func (e *Estimator) trace(s, t function) float64 {
	return linalg.Dot(s.raw, t.raw) - linalg.Dot(s.f, t.d)
}

// traceOfProduct returns that of P_st·P_uv.
func (e *Estimator) traceOfProduct(s, t, u, v function) (sum float64) {
	units := e.units()
	width := len(s.f) / units
	first, second := make([]float64, units), make([]float64, units)
	for row := range s.raw {
		g := e.unitOf(row)
		first[g], second[g] = math.FMA(s.raw[row], t.raw[row], first[g]), math.FMA(u.raw[row], v.raw[row], second[g])
	}
	left, right := make([]float64, width*width), make([]float64, width*width) // D_t·F_u′ and F_s·D_v′
	for g := range units {
		of := func(x []float64) []float64 { return x[g*width:][:width] }
		sum = math.FMA(first[g], second[g]-linalg.Dot(of(u.f), of(v.d)), sum)
		sum = math.FMA(-second[g], linalg.Dot(of(s.f), of(t.d)), sum)
		for j := range width {
			linalg.AddScaled(left[j*width:][:width], of(t.d)[j], of(u.f))
			linalg.AddScaled(right[j*width:][:width], of(s.f)[j], of(v.d))
		}
	}
	return sum + linalg.Dot(left, right)
}
