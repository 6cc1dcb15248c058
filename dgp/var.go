package dgp

import (
	"fmt"
	"slices"
	"strings"

	"mcrun/internal/numeric/linalg"
)

func init() {
	Register("var", "vector autoregression: y = A1·y[-1] + … + e, with the errors' covariance", newVAR)
}

type vector struct {
	recursion
	covariance []float64
}

func newVAR(k Keys, _ int) Process {
	k.Require("coefficients", "a list of matrices, one for each lag, such as [[[0.9, 0], [0.5, 0.5]]]")
	p := &vector{}
	if p.lags, p.m = k.Matrices("coefficients"); p.m == 0 {
		p.lags, p.m = [][]float64{{0}}, 1
	}
	p.covariance = make([]float64, p.m*p.m)
	for i := range p.m {
		p.covariance[i*p.m+i] = 1
	}
	if given, size := k.Matrices("covariance"); len(given) == 1 && size == p.m {
		p.covariance = given[0]
	} else if given != nil && !k.Failed() {
		k.Fail("covariance", fmt.Sprintf("expected one matrix of %d rows, as the coefficients have", p.m))
	}
	p.impact, p.errors = slices.Clone(p.covariance), readNoise(k)
	for i, x := range p.covariance {
		if x != p.covariance[i%p.m*p.m+i/p.m] {
			k.Fail("covariance", "the matrix is not symmetric")
		}
	}
	if !linalg.Cholesky(p.impact, p.m) {
		k.Fail("covariance", "the matrix is not positive definite")
	}
	p.readStart(k, "coefficients")
	return p
}

func (p *vector) Columns() (names []string) {
	for i := range p.m {
		names = append(names, fmt.Sprint("y", i+1))
	}
	return names
}

func (p *vector) Truth(name string) (float64, bool) {
	kind, args, _ := strings.Cut(name, "(")
	i, j, h := 0, 1, 0
	given, _ := fmt.Sscanf(args, "%d, %d, %d)", &i, &j, &h)
	if i, j = i-1, j-1; i < 0 || j < 0 || i >= p.m || j >= p.m {
		return 0, false
	}
	switch {
	case kind == "constant":
		return 0, true
	case kind == "cov":
		return p.covariance[i*p.m+j], true
	case given != 3:
		return 0, false
	case kind == "coef" && h > len(p.lags):
		return 0, true
	case kind == "coef" && h > 0:
		return p.lags[h-1][i*p.m+j], true
	case !slices.Contains([]string{"irf", "oirf", "cirf", "coirf"}, kind):
		return 0, false
	}
	impulse := make([]float64, p.m)
	impulse[j] = 1
	for row := 0; strings.HasSuffix(kind, "oirf") && row < p.m; row++ {
		impulse[row] = p.impact[row*p.m+j]
	}
	return p.response(impulse, i, h, kind[0] == 'c'), true
}
