package kernel

import "math"

// shortest is the length from which a call to assembly repays itself.
const shortest = 16

// partials is the number of sums that Dot keeps apart.
const partials = 16

// Dot returns the sum of a[t]·b[t]. It sums the terms with each t mod 16 in order, and then folds these sums in halves.
func Dot(a, b []float64) float64 { return dot(a, b[:len(a)]) + 0 }

func dotGo(a, b []float64) float64 {
	var sums [partials]float64
	for t, x := range a {
		sums[t%partials] = math.FMA(x, b[t], sums[t%partials])
	}
	return fold(sums[:])
}

func fold(sums []float64) float64 {
	for half := len(sums) / 2; half > 0; half /= 2 {
		for i := range half {
			sums[i] += sums[half+i]
		}
	}
	return sums[0]
}

// AddScaled adds c·x to dst.
func AddScaled(dst []float64, c float64, x []float64) {
	if len(dst) < shortest {
		addScaledGo(dst, c, x)
		return
	}
	addScaled(dst, c, x[:len(dst)])
}

func addScaledGo(dst []float64, c float64, x []float64) {
	x = x[:len(dst)]
	for t := range dst {
		dst[t] = math.FMA(c, x[t], dst[t])
	}
}

// Scale multiplies x by c.
func Scale(x []float64, c float64) {
	if len(x) < shortest {
		scaleGo(x, c)
		return
	}
	scale(x, c)
}

func scaleGo(x []float64, c float64) {
	for t := range x {
		x[t] *= c
	}
}

// Fill sets every element to c.
func Fill(dst []float64, c float64) {
	if len(dst) < shortest {
		fillGo(dst, c)
		return
	}
	fill(dst, c)
}

func fillGo(dst []float64, c float64) {
	for t := range dst {
		dst[t] = c
	}
}
