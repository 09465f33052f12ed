package decomposition

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/fmrica/fmrica/internal/numeric/kernel"
	"github.com/fmrica/fmrica/internal/numeric/pca"
)

// jointCost is what spatiotemporal minimises, in time courses S with rows of unit length:
//
//	min over A of (½‖Q − A·S‖² − ½‖Q‖² + t·‖A‖₁)/u  +  λ·(Σₖ H(sₖ) − ½·log det S·Sᵀ)
//
// Q and S are in the coordinates of axes. H is an entropy rate, so the second bracket is the
// rate of the time courses' mutual information, if they are Gaussian.
type jointCost struct {
	axes      *mat.Dense    // dimensions × volumes, orthonormal
	entropy   *entropyRates // H, or nil if the volumes' order is ignored
	threshold float64       // t
	unit      float64       // u, for one voxel
	lambda    float64
}

// on returns the function that evaluates the cost on the voxels of q. It keeps their maps from one call
// to the next, where a few sweeps of the lasso bring them up to date. room is for those, and may be wider.
func (c jointCost) on(q, room kernel.Matrix) func(s *mat.Dense) *point {
	const sweeps = 3
	maps := room.Span(kernel.Block{Hi: q.Cols()})
	var code func(*mat.Dense) coding
	return func(s *mat.Dense) *point {
		overlap, independent := overlapTerm(s)
		if !independent {
			return singular(s)
		}
		if code == nil {
			solveLasso(maps, q, s, c.threshold)
			code = newCodingPass(lassoCoder{c.threshold, sweeps}, q, maps)
		}
		sum := fitTerm(code(s), s, c.unit*float64(q.Cols()))
		sum.add(c.lambda, overlap)
		if c.entropy != nil {
			sum.add(c.lambda, c.entropy.at(s))
		}
		return sum.onSphere(s)
	}
}

// term is a part of the cost, with its gradient and roughly its Hessian's diagonal, both in the shape of S.
type term struct {
	cost                float64
	gradient, curvature *mat.Dense
}

func (t *term) add(weight float64, other term) {
	t.cost += weight * other.cost
	floats.AddScaled(t.gradient.RawMatrix().Data, weight, other.gradient.RawMatrix().Data)
	floats.AddScaled(t.curvature.RawMatrix().Data, weight, other.curvature.RawMatrix().Data)
}

// fitTerm is the first bracket, over unit. The maps are at their best, so their change adds nothing to the gradient.
func fitTerm(c coding, s *mat.Dense, unit float64) term {
	const unyielding = 0.5 // the share of a map's sum of squares that is curvature, since the maps follow a step
	k, m := s.Dims()
	t := term{-c.gained / unit, product(c.gram, s), mat.NewDense(k, m, nil)}
	t.gradient.Sub(t.gradient, c.cross)
	t.gradient.Scale(1/unit, t.gradient)
	for i := range k {
		floats.AddConst(unyielding*c.gram.At(i, i)/unit+leastCurvature, t.curvature.RawRowView(i))
	}
	return t
}

// overlapTerm is −½·log det S·Sᵀ. It reports whether the rows of s are linearly independent.
func overlapTerm(s *mat.Dense) (term, bool) {
	var overlap mat.Cholesky
	var dual mat.Dense
	if !overlap.Factorize(symmetric(product(s, s.T()))) || overlap.SolveTo(&dual, s) != nil {
		return term{}, false
	}
	k, m := s.Dims()
	ones := mat.NewDense(k, m, slices.Repeat([]float64{1}, k*m))
	return term{-overlap.LogDet() / 2, scaled(-1, &dual), ones}, true
}

// onSphere makes the point of a search that keeps each row of s at unit length.
func (t *term) onSphere(s *mat.Dense) *point {
	k, m := s.Dims()
	tangent := func(d []float64) {
		for i := range k {
			row := d[i*m:][:m]
			floats.AddScaled(row, -floats.Dot(row, s.RawRowView(i)), s.RawRowView(i))
		}
	}
	at, curvature := &point{b: s, cost: t.cost, gradient: t.gradient.RawMatrix().Data}, t.curvature.RawMatrix().Data
	tangent(at.gradient)
	for n, slope := range at.gradient {
		at.steepness = max(at.steepness, math.Abs(slope)/math.Sqrt(curvature[n]))
	}
	at.precondition = func(d []float64) {
		floats.Div(d, curvature)
		tangent(d)
	}
	at.moved = func(step *mat.Dense) *mat.Dense {
		var moved mat.Dense
		moved.Add(s, step)
		for i := range k {
			pca.Orthonormalise(moved.RawRowView(i), nil)
		}
		return &moved
	}
	return at
}
