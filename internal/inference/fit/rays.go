package fit

import (
	"math"
	"slices"

	"mcrun/internal/inference/symbolic"
	"mcrun/internal/numeric/expr"
	"mcrun/internal/numeric/fmath"
	"mcrun/internal/numeric/kernel"
	"mcrun/internal/numeric/linalg"
)

// rays find starts for a restricted fit where the target is not linear. The parameters that give it a value may then
// form several sheets, as for a product or a response at a long horizon. Along rays from the estimates the objective
// rises as the square of the distance in standard errors, so the ray that first reaches the
// value points at the best sheet.
type rays struct {
	fit      *Fit
	involved []int         // the parameters that the target depends on
	columns  *expr.Program // their columns of (R′R)⁻¹
	target   *expr.Program // for a slab of points
	turn     int

	// A point u, in standard errors, is θ̂ + Σ uᵢ·axes[i], and L·u for the involved parameters.
	axes       [][]float64
	factor     []float64   // L
	directions [][]float64 // by ray
	moves      [][]float64 // by parameter and ray: what one standard error along it adds
	theta      [][]float64
	values     [rings + 1][]float64 // the target, by distance and ray
	radii      []float64            // where each ray reaches the value
	u          []float64
}

const (
	rings, ringWidth = 20, 0.3 // the rays are tried at so many distances, so many standard errors apart
	mostInvolved     = 12
)

// newRays returns nil for a linear target, or one of so many parameters that a few rays would see little.
func newRays(f *Fit, targets Targets, target int) *rays {
	r := &rays{fit: f, involved: targets.involvedIn(target)}
	k, q := len(f.Params), len(r.involved)
	if targets.Affine(target) || q > mostInvolved {
		return nil
	}
	r.directions = spreadDirections(q)
	count := len(r.directions)
	r.axes, r.moves, r.theta = linalg.Columns(q, k), linalg.Columns(k, count), linalg.Columns(k, kernel.Lanes)
	r.factor, r.radii, r.u = make([]float64, q*q), make([]float64, count), make([]float64, q)
	copy(r.values[:], linalg.Columns(rings+1, count))

	s := f.Observed(targets, target)(expr.Each(f.Params, expr.Scalar))
	var columns []*expr.Node
	for _, j := range r.involved {
		unit := symbolic.Zeros(1, k)[0]
		unit[j] = expr.One
		column, _ := s.Direction(unit)
		columns = append(columns, symbolic.Scaled(column, s.Scale)...)
	}
	value, _ := targets.At(target, expr.Each(r.theta, expr.LaneVariable))
	r.columns, r.target = expr.Compile(columns...), expr.CompileBatch(value)
	return r
}

// spreadDirections returns whole slabs of unit vectors: evenly round a circle, or else a Weyl sequence made normal.
func spreadDirections(q int) [][]float64 {
	directions := linalg.Columns(kernel.Lanes*min(q*q, 8), q)
	primes := [mostInvolved]float64{2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37}
	for i, u := range directions {
		for j := range u {
			_, share := math.Modf(float64(float64(i+1) * math.Sqrt(primes[j])))
			u[j] = fmath.NormalQuantile(share)
		}
		if q == 2 {
			u[0], u[1] = fmath.Sincos(2 * math.Pi * (float64(i) + 0.5) / float64(len(directions)))
		}
		linalg.Scale(u, 1/math.Sqrt(linalg.Dot(u, u)))
	}
	return directions
}

// load evaluates the target along the rays, once for each sample.
func (r *rays) load(estimate float64) {
	if r.turn == r.fit.Turn {
		return
	}
	r.turn = r.fit.Turn
	r.findAxes()
	for j, moves := range r.moves {
		for ray, u := range r.directions {
			moves[ray] = 0
			for i, axis := range r.axes {
				moves[ray] = math.FMA(u[i], axis[j], moves[ray])
			}
		}
	}
	linalg.Fill(r.values[0], estimate)
	r.target.Update()
	for ring := 1; ring <= rings; ring++ {
		for first := 0; first < len(r.directions); first += kernel.Lanes {
			for _, j := range r.involved {
				linalg.Fill(r.theta[j], r.fit.Params[j])
				linalg.AddScaled(r.theta[j], float64(ring)*ringWidth, r.moves[j][first:])
			}
			r.target.Run(0, 0, nil)
			copy(r.values[ring][first:], r.target.Lanes(0))
		}
	}
}

// findAxes sets the axes to V·L′⁻¹, where V holds the involved parameters' columns of the
// covariance, and LL′ their own block.
func (r *rays) findAxes() {
	k, q := len(r.moves), len(r.involved)
	r.columns.Load(r.fit.Sample.Rows())
	for i, axis := range r.axes {
		r.columns.Scalars(axis, i*k)
		for l, j := range r.involved {
			r.factor[i*q+l] = axis[j]
		}
	}
	linalg.Cholesky(r.factor, q)
	for i, axis := range r.axes {
		for l, earlier := range r.axes[:i] {
			linalg.AddScaled(axis, -r.factor[i*q+l], earlier)
		}
		linalg.Scale(axis, inverseOrZero(r.factor[i*q+i]))
	}
}

func inverseOrZero(x float64) float64 {
	if x == 0 {
		return 0
	}
	return 1 / x
}

// aim finds how far each ray goes to reach a value, if that is less than the most given.
func (r *rays) aim(value, most float64) {
	linalg.Fill(r.radii, math.Inf(1))
	for ring := min(rings, int(min(most, rings)/ringWidth)+1); ring > 0; ring-- {
		inner := r.values[ring-1]
		for ray, outer := range r.values[ring] {
			if (inner[ray] <= value) != (outer <= value) && Finite(inner[ray]+outer) {
				r.radii[ray] = (float64(ring) - (outer-value)/(outer-inner[ray])) * ringWidth
			}
		}
	}
}

// passOver forgets the rays that reach the value near theta.
func (r *rays) passOver(theta []float64) {
	const near = 0.5
	q := len(r.involved)
	for i, j := range r.involved {
		row := r.factor[i*q:]
		r.u[i] = (theta[j] - r.fit.Params[j] - linalg.Dot(r.u[:i], row)) * inverseOrZero(row[i])
	}
	squares := linalg.Dot(r.u, r.u)
	for ray, radius := range r.radii {
		if math.IsInf(radius, 1) {
			continue
		}
		along := linalg.Dot(r.u, r.directions[ray])
		if math.FMA(radius, math.FMA(-2, along, radius), squares) < near*near {
			r.radii[ray] = math.Inf(1)
		}
	}
}

// next sets theta to the nearest point that remains, unless it is beyond the most given.
func (r *rays) next(theta []float64, most float64) bool {
	ray := slices.Index(r.radii, slices.Min(r.radii))
	if ray < 0 || !(r.radii[ray] < most) {
		return false
	}
	for j, moves := range r.moves {
		theta[j] = math.FMA(r.radii[ray], moves[ray], r.fit.Params[j])
	}
	r.radii[ray] = math.Inf(1)
	r.passOver(theta)
	return true
}

// lowerByRays overwrites theta with a restricted minimum whose objective is below the bar, if a ray leads to one.
func (r *Restriction) lowerByRays(theta []float64, value, bar float64) (found bool) {
	const mostStarts = 3
	reach := func() float64 { return math.FMA(1.05, math.Sqrt(max(bar-r.free.Objective, 0)/r.free.scale), 0.02) }
	r.rays.load(r.free.Value)
	r.rays.aim(value, reach())
	if bar < math.MaxFloat64/2 {
		r.rays.passOver(theta)
	}
	for starts := 0; starts < mostStarts && r.rays.next(r.candidate.Params, reach()); starts++ {
		if r.descend(r.candidate, value) == nil && r.candidate.Objective < bar {
			bar, found = r.candidate.Objective, true
			copy(theta, r.candidate.Params)
		}
	}
	return found
}
