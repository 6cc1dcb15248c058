package dgp

import (
	"fmt"
	"slices"
	"strings"

	"mcrun/dgp/internal/recursion"
	"mcrun/internal/draws/distribution"
	"mcrun/internal/numeric/linalg"
)

func init() {
	Register("var", "vector autoregression: y = A1·y[-1] + … + e, with the errors' covariance", newVAR)
}

// vectorAR is an autoregression in the variables y1, y2, ….
type vectorAR struct {
	recursion.Linear
	covariance []float64
}

func newVAR(k Keys, _ int) Process {
	k.Require("coefficients", "a list of matrices, one for each lag, such as [[[0.9, 0], [0.5, 0.5]]]")
	p := &vectorAR{}
	p.Coefficients, p.Variables = k.Matrices("coefficients")
	if p.Variables == 0 {
		p.Coefficients = [][]float64{{0}}
		p.Variables = 1
	}
	p.covariance = readCovariance(k, p.Variables)
	p.Errors = distribution.ReadErrors(k)
	if !isSymmetric(p.covariance, p.Variables) {
		k.Fail("covariance", "the matrix is not symmetric")
	}
	p.Impact = slices.Clone(p.covariance)
	if !linalg.Cholesky(p.Impact, p.Variables) {
		k.Fail("covariance", "the matrix is not positive definite")
	}
	theta, size := k.Matrices("theta")
	if size == p.Variables {
		p.AddMovingAverage(k, theta)
	} else if theta != nil && !k.Failed() {
		k.Fail("theta", fmt.Sprintf("expected matrices of %d rows, as the coefficients have", p.Variables))
	}
	p.ReadStart(k, "coefficients")
	return p
}

// readCovariance returns the identity if the key is absent or mistaken.
func readCovariance(k Keys, m int) []float64 {
	given, size := k.Matrices("covariance")
	if len(given) == 1 && size == m {
		return given[0]
	}
	if given != nil && !k.Failed() {
		k.Fail("covariance", fmt.Sprintf("expected one matrix of %d rows, as the coefficients have", m))
	}
	identity := make([]float64, m*m)
	for i := range m {
		identity[i*m+i] = 1
	}
	return identity
}

func isSymmetric(a []float64, m int) bool {
	for i := range m {
		for j := range m {
			if a[i*m+j] != a[j*m+i] {
				return false
			}
		}
	}
	return true
}

func (p *vectorAR) Columns() (names []string) {
	for i := range p.Observed() {
		names = append(names, fmt.Sprint("y", i+1))
	}
	return names
}

func (p *vectorAR) Truth(name string) (float64, bool) {
	kind, args, _ := strings.Cut(name, "(")
	var i, h int
	j := 1 // constant(i) has no j
	given, _ := fmt.Sscanf(args, "%d, %d, %d)", &i, &j, &h)
	i, j = i-1, j-1
	if i < 0 || j < 0 || i >= p.Observed() || j >= p.Observed() {
		return 0, false
	}
	switch {
	case !p.IsAutoregression() && !strings.HasSuffix(kind, "irf"):
		return 0, false
	case kind == "constant" || kind == "trend":
		return 0, true
	case kind == "cov":
		return p.covariance[i*p.Variables+j], true
	case given != 3:
		return 0, false
	case kind == "coef" && h > len(p.Coefficients):
		return 0, true
	case kind == "coef" && h > 0:
		return p.Coefficients[h-1][i*p.Variables+j], true
	case !slices.Contains([]string{"irf", "oirf", "cirf", "coirf"}, kind):
		return 0, false
	}
	impulse := make([]float64, p.Observed())
	impulse[j] = 1
	if strings.HasSuffix(kind, "oirf") { // an orthogonal shock is a column of the Cholesky factor
		for row := range impulse {
			impulse[row] = p.Impact[row*p.Variables+j]
		}
	}
	cumulative := strings.HasPrefix(kind, "c")
	return p.Response(impulse, i, h, cumulative), true
}
