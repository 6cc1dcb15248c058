package sandwich

import (
	"math"

	"mcrun/internal/numeric/fmath"
	"mcrun/internal/numeric/linalg"
)

// A Hat is a linear regression's projection, UU′, on the scale of its weighted rows.
type Hat struct {
	// Columns are those of U, which are orthonormal or zero.
	Columns [][]float64
	// Root has those of the weights, or is nil.
	Root []float64
	// Version changes whenever either does.
	Version int
}

// blocks holds U by rows, and what has been found from it.
type blocks struct {
	Hat
	clusters int // their version
	err      error
	k        int
	rows     []float64 // of U
	weighted []float64 // Ω = U′WU, if there are weights
	units    map[int][]float64
	freedoms []knownFreedom

	krylov, vectors, tridiagonal, small, raw []float64
}

// readHat takes up the last fit. Nested effects change no cluster's adjusted residuals, unless there are weights.
func (e *Estimator) readHat() error {
	b := &e.blocks
	hat, err := e.Hat(e.ByCluster)
	clusters := 0
	if e.ByCluster {
		clusters = e.Clusters.Version
	}
	if b.rows != nil && hat.Version == b.Version && clusters == b.clusters {
		return b.err
	}
	if err == nil && hat.Root != nil {
		hat, err = e.Hat(false)
	}
	b.Hat, b.clusters, b.err, b.k = hat, clusters, err, len(hat.Columns)
	b.units, b.freedoms, b.weighted = map[int][]float64{}, b.freedoms[:0], nil
	n, _ := e.Sizes()
	b.rows = linalg.Resize(b.rows, n*b.k)
	b.transpose(n)
	if hat.Root != nil {
		b.weighted = make([]float64, b.k*b.k)
	}
	for t, root := range hat.Root {
		for j, x := range b.row(t) {
			linalg.AddScaled(b.weighted[j*b.k:][:b.k], root*root*x, b.row(t))
		}
	}
	return b.err
}

// transpose fills the rows, so few at a time that they stay in the cache.
func (b *blocks) transpose(n int) {
	const together = 64
	k := b.k
	for first := 0; first < n; first += together {
		rows := b.rows[first*k:]
		for j, column := range b.Columns {
			for t, x := range column[first:min(first+together, n)] {
				rows[t*k+j] = x
			}
		}
	}
}

// HatFailure says why the last fit has no hat, if it has none.
func (e *Estimator) HatFailure() error { return e.blocks.err }

func (b *blocks) row(t int) []float64 { return b.rows[t*b.k:][:b.k] }

// adjustLoadings sums those of single parameters, which serve again as long as the regressors stay the same.
func (e *Estimator) adjustLoadings(weights []float64) {
	if e.readHat() != nil {
		linalg.Fill(e.loadings, math.NaN())
		return
	}
	clear(e.loadings)
	for j, weight := range weights {
		if weight == 0 {
			continue
		}
		if e.blocks.units[j] == nil {
			unit, own := make([]float64, len(weights)), make([]float64, len(e.loadings))
			unit[j] = 1
			e.Loadings(own, unit)
			e.Adjust(own)
			e.blocks.units[j] = own
		}
		linalg.AddScaled(e.loadings, weight, e.blocks.units[j])
	}
}

// Adjust multiplies each cluster's loadings by its power of I − H. Their products with the residuals are then the
// adjusted scores.
func (e *Estimator) Adjust(loadings []float64) {
	if e.readHat() != nil {
		linalg.Fill(loadings, math.NaN())
		return
	}
	b := &e.blocks
	raw := e.OnRawScale && b.Root != nil
	for _, members := range e.Clusters.Members() {
		x := linalg.Resize(b.raw, len(members))
		b.raw = x
		for i, t := range members {
			x[i] = loadings[t]
			if raw {
				x[i] *= b.Root[t]
			}
		}
		b.power(x, members, e.Power, raw)
		for i, t := range members {
			loadings[t] = x[i]
			if raw && b.Root[t] > 0 {
				loadings[t] /= b.Root[t]
			}
		}
	}
}

// apply sets dst to Bx for a cluster's B = I − UU′. On the raw scale B is the covariance of its residuals,
// I − ab′ − ba′ + aΩa′, with a = U/root and b = U·root.
func (b *blocks) apply(dst, x []float64, members []int, raw bool) {
	b.small = linalg.Resize(b.small, 3*b.k)
	clear(b.small)
	ofA, ofB, forA := b.small[:b.k], b.small[b.k:2*b.k], b.small[2*b.k:]
	for i, t := range members {
		if !raw {
			linalg.AddScaled(ofA, x[i], b.row(t))
		} else if root := b.Root[t]; root > 0 {
			linalg.AddScaled(ofA, x[i]/root, b.row(t))
			linalg.AddScaled(ofB, x[i]*root, b.row(t))
		}
	}
	for j := 0; raw && j < b.k; j++ {
		forA[j] = linalg.Dot(ofA, b.weighted[j*b.k:]) - ofB[j]
	}
	for i, t := range members {
		dst[i] = x[i]
		if !raw {
			dst[i] -= linalg.Dot(ofA, b.row(t))
		} else if root := b.Root[t]; root > 0 {
			dst[i] += math.FMA(-root, linalg.Dot(ofA, b.row(t)), linalg.Dot(forA, b.row(t))/root)
		}
	}
}

// leastEigenvalue is that below which one of B's counts as zero.
const leastEigenvalue = 1e-10

// power overwrites x with a power of B times it, by Lanczos's method. B differs from I in at most 2k directions,
// so that ends with a matrix no larger, and sooner where the cluster's leverage is low.
func (b *blocks) power(x []float64, members []int, power float64, raw bool) {
	n, length := len(x), math.Sqrt(linalg.Dot(x, x))
	if !(length > 0) {
		return
	}
	most := min(n, 2*b.k+1)
	b.krylov, b.vectors = linalg.Resize(b.krylov, (most+1)*n), linalg.Resize(b.vectors, 2*most)
	basis := func(j int) []float64 { return b.krylov[j*n:][:n] }
	diagonal, beside := b.vectors[:most], b.vectors[most:]
	room := 1.0 // a bound below B's eigenvalues, if it is positive
	for _, t := range members {
		room -= linalg.Dot(b.row(t), b.row(t))
	}
	copy(basis(0), x)
	linalg.Scale(basis(0), 1/length)
	size := 0
	for remainder := 1.0; size < most && remainder > 1e-13; size++ {
		next := basis(size + 1)
		b.apply(next, basis(size), members, raw)
		diagonal[size] = linalg.Dot(next, basis(size))
		for range 2 {
			for j := size; j >= 0; j-- {
				linalg.AddScaled(next, -linalg.Dot(next, basis(j)), basis(j))
			}
		}
		beside[size] = math.Sqrt(linalg.Dot(next, next))
		linalg.Scale(next, 1/max(beside[size], 1e-300))
		if room > 0.1 && !raw {
			remainder *= beside[size] / room
		}
		if beside[size] < 1e-13 {
			remainder = 0
		}
	}
	b.tridiagonal = linalg.Resize(b.tridiagonal, 2*size*size)
	t, vectors := b.tridiagonal[:size*size], b.tridiagonal[size*size:]
	clear(t)
	for j := range size {
		t[j*size+j] = diagonal[j]
		if j > 0 {
			t[j*size+j-1], t[(j-1)*size+j] = beside[j-1], beside[j-1]
		}
	}
	linalg.Eigen(t, vectors, size)
	shares := diagonal[:size]
	clear(shares)
	for j := range size {
		if value := t[j*size+j]; value > leastEigenvalue {
			linalg.AddScaled(shares, length*fmath.Pow(value, power)*vectors[j*size], vectors[j*size:])
		}
	}
	clear(x)
	for j, share := range shares {
		linalg.AddScaled(x, share, basis(j))
	}
}
