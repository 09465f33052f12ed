package decomposition

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/fmrica/fmrica/internal/numeric/kernel"
	"github.com/fmrica/fmrica/internal/numeric/parallel"
	"github.com/fmrica/fmrica/internal/numeric/pca"
	"github.com/fmrica/fmrica/mask"
)

const (
	guidedSteps     = 100
	guidedTolerance = 1e-6 // of a step's gain
	guidedRank      = 500  // the most dimensions that are searched, which only a long run has more than
	gaussianLogCosh = 0.3745672075
)

// GuidedICA gives cleaned data x (voxels × volumes) their own version of some maps (voxels × K), by the
// group-information-guided ICA of Du and Fan (2013). It whitens x over its voxels and, for each map, climbs
// from the least-squares fit towards the sum of a negentropy and the correlation with that map.
//
// The maps come out z-scored, in the given order and signs, so that their size is lost and Maps·TimeCourses is
// not x. Amplitude is as for DualRegression. An empty map stays zero. It fails as DualRegression does, or if ctx ends.
func GuidedICA(ctx context.Context, x, maps *mask.Matrix) (*Result, error) {
	first, err := regressOnMaps(x, maps)
	if err != nil {
		return nil, err
	}
	data := kernel.Matrix(*x)
	whitening, err := whitenOverVoxels(ctx, data, first.volumeSums)
	if err != nil {
		return nil, err
	}
	search := &guidedSearch{data: data, whitening: whitening, means: scaled(1/float64(data.Cols()), first.volumeSums)}
	targets := product(first.cross, whitening.T())
	climbs := make([]*climb, len(first.mapSDs))
	for i, sd := range first.mapSDs {
		climbs[i] = newClimb(targets.RawRowView(i), sd*float64(data.Cols()))
	}
	for step := 0; step <= guidedSteps; step++ {
		moving := slices.DeleteFunc(slices.Clone(climbs), func(c *climb) bool { return c.done })
		if err := ctx.Err(); err != nil {
			return nil, err
		} else if len(moving) == 0 {
			break
		}
		search.step(moving)
	}
	return search.result(climbs, first), nil
}

// whitenOverVoxels returns W (rank × volumes) such that the rows of W·(x less each volume's mean) are orthogonal with unit variance.
func whitenOverVoxels(ctx context.Context, x kernel.Matrix, volumeSums *mat.VecDense) (*mat.Dense, error) {
	gram, err := kernel.Gram(ctx, x)
	if err != nil {
		return nil, err
	}
	gram.SymRankOne(gram, -1/float64(x.Cols()), volumeSums)
	values, vectors, err := pca.Eigen(ctx, gram, min(x.Rows(), guidedRank), nil)
	if err != nil {
		return nil, err
	}
	rank := 0
	for rank < len(values) && values[rank] > max(pca.RankTolerance*values[0], 0) {
		floats.Scale(math.Sqrt(float64(x.Cols())/values[rank]), vectors.RawRowView(rank))
		rank++
	}
	if rank == 0 {
		return nil, errNumerical
	}
	return mat.DenseCopyOf(vectors.Slice(0, rank, 0, x.Rows())), nil
}

// climb is the search for one map, on the unit sphere of the whitened data.
type climb struct {
	target []float64 // its product with w is the correlation with the given map
	w      []float64
	trial  []float64
	slope  []float64 // at w, along the sphere
	c      float64   // puts the negentropy on the correlation's scale at the start
	gain   float64   // at w
	stride float64
	done   bool
}

// newClimb takes the product of a centred map with the whitened data, and that map's SD times the number of voxels.
func newClimb(target []float64, scale float64) *climb {
	c := &climb{target: target, w: make([]float64, len(target)), stride: 1}
	if c.done = !(scale > 0 && floats.Norm(target, 2) > 0); !c.done {
		floats.Scale(1/scale, target)
		c.trial = floats.ScaleTo(c.w, 1/floats.Norm(target, 2), target)
	}
	return c
}

// judge takes the trial's mean log cosh less a Gaussian's, and its gradient, and makes the next trial.
func (c *climb) judge(excess float64, gradient []float64) {
	const closest = 1 - 1e-9 // keeps c finite for a map that the data hold exactly
	likeness, starting := floats.Dot(c.trial, c.target), c.slope == nil
	if starting {
		c.c = math.Tan(math.Pi/2*min(likeness, closest)) / max(excess*excess, 1e-30)
	}
	negentropy := c.c * excess * excess
	gain := 2/math.Pi*math.Atan(negentropy) + likeness
	if rise := gain - c.gain; starting || rise > 0 {
		c.w, c.gain, c.done = c.trial, gain, !starting && rise < guidedTolerance
		c.slope = floats.AddScaledTo(gradient, c.target, 4/math.Pi*c.c*excess/(1+negentropy*negentropy), gradient)
		floats.AddScaled(c.slope, -floats.Dot(c.w, c.slope), c.w)
	} else {
		c.stride /= 2
	}
	// No step that is still to come could rise by the tolerance.
	steepness := floats.Norm(c.slope, 2)
	if !(c.stride*steepness > guidedTolerance) {
		c.done = true
		return
	}
	c.trial = floats.AddScaledTo(make([]float64, len(c.w)), c.w, c.stride/steepness, c.slope)
	floats.Scale(1/floats.Norm(c.trial, 2), c.trial)
}

// guidedSearch moves all climbs in one pass over the data. The whitened data are never formed.
type guidedSearch struct {
	data      kernel.Matrix
	whitening *mat.Dense
	means     *mat.Dense // of the volumes, as a column
}

// inVolumes returns the weights of the volumes that make some maps, and the mean that those have before it is taken away.
func (s *guidedSearch) inVolumes(climbs []*climb, of func(*climb) []float64) (weights *mat.Dense, offsets []float64) {
	directions := mat.NewDense(len(climbs), s.whitening.RawMatrix().Rows, nil)
	for i, c := range climbs {
		directions.SetRow(i, of(c))
	}
	weights = product(directions, s.whitening)
	return weights, product(weights, s.means).RawMatrix().Data
}

func (s *guidedSearch) step(climbs []*climb) {
	k, volumes, voxels := len(climbs), s.data.Rows(), float64(s.data.Cols())
	inVolumes, offsets := s.inVolumes(climbs, func(c *climb) []float64 { return c.trial })
	weights := kernel.NewWeights(inVolumes)
	sums := kernel.NewSweep(s.data.Cols(), k, k*volumes+2*k).Run(func(b kernel.Block) {
		kernel.Combine(b.Scratch, weights, s.data.Span(b))
		for i := range k {
			logCosh, tanh := kernel.Tanh(b.Scratch.Row(i), float32(offsets[i]))
			b.Sum[k*volumes+2*i] += logCosh
			b.Sum[k*volumes+2*i+1] += tanh
		}
		kernel.AddDots(b.Sum, b.Scratch, s.data.Span(b))
	})
	floats.Scale(1/voxels, sums)
	for i := range k {
		floats.AddScaled(sums[i*volumes:][:volumes], -sums[k*volumes+2*i+1], s.means.RawMatrix().Data)
	}
	gradients := product(mat.NewDense(k, volumes, sums[:k*volumes]), s.whitening.T())
	for i, c := range climbs {
		c.judge(sums[k*volumes+2*i]-gaussianLogCosh, gradients.RawRowView(i))
	}
}

// result measures the maps with the time course that each has in the data, and leaves them z-scored.
func (s *guidedSearch) result(climbs []*climb, first *firstStage) *Result {
	weights, offsets := s.inVolumes(climbs, func(c *climb) []float64 { return c.w })
	maps := kernel.Product(weights, s.data)
	parallel.Each(maps.Rows(), func(i int) {
		row := maps.Row(i)
		for voxel := range row {
			row[voxel] -= float32(offsets[i])
		}
	})
	courses := scaled(1/float64(s.data.Cols()), kernel.Cross(maps, s.data))
	shrink := mat.NewDiagDense(len(climbs), nil)
	for i := range climbs {
		shrink.SetDiag(i, 1/cmp.Or(floats.Norm(courses.RawRowView(i), 2)/math.Sqrt(float64(s.data.Rows())), 1))
	}
	r := describe(s.data, first.total, &fit{maps: maps, courses: courses}, false)
	kernel.Transform(shrink, maps)
	first.setAmplitudes(r)
	return r
}
