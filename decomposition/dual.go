package decomposition

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/fmrica/fmrica/internal/numeric/kernel"
	"github.com/fmrica/fmrica/internal/numeric/pca"
	"github.com/fmrica/fmrica/internal/numeric/pinv"
	"github.com/fmrica/fmrica/mask"
)

// DualRegression gives cleaned data x their own version of a group's maps. It
// regresses each volume on the maps and a constant to get time courses, and
// then each voxel on those to get maps. The components keep the group's order
// and signs; one whose group map is empty is zero throughout. It fails if the
// voxels differ or the data are not finite.
func DualRegression(x, maps *mask.Matrix) (*Result, error) {
	first, err := regressOnMaps(x, maps)
	if err != nil {
		return nil, err
	}
	data, courses := kernel.Matrix(*x), first.courses
	weights, err := leastSquares(product(courses, courses.T()), courses)
	if err != nil {
		return nil, err
	}
	r := describe(data, first.total, &fit{maps: kernel.Product(weights, data), courses: courses}, false)
	first.setAmplitudes(r)
	return r, nil
}

// firstStage is the regression of each volume on some maps and a constant.
type firstStage struct {
	courses    *mat.Dense // maps × volumes, for maps at unit SD
	cross      *mat.Dense // the centred maps times the data
	mapSDs     []float64
	volumeSums *mat.VecDense
	total      float64 // the data's sum of squares
}

func regressOnMaps(x, maps *mask.Matrix) (*firstStage, error) {
	if x == nil || maps == nil {
		return nil, errors.New("dual regression needs data and maps")
	}
	data, group := kernel.Matrix(*x), kernel.Matrix(*maps)
	if data.Cols() != group.Cols() || min(data.Rows(), data.Cols(), group.Rows()) < 1 {
		return nil, errors.New("the data and the group's maps must have the same voxels")
	}
	mapSums, mapSquares := rowSums(group)
	s, voxels := &firstStage{}, float64(data.Cols())
	s.volumeSums, s.total = rowSums(data)
	if !(min(s.total, mapSquares) > 0) || math.IsInf(s.total+mapSquares, 0) {
		return nil, errors.New("the data or the group's maps are all zero or not finite")
	}
	gram := kernel.Cross(group, group)
	gram.RankOne(gram, -1/voxels, mapSums, mapSums)
	s.cross = kernel.Cross(group, data)
	s.cross.RankOne(s.cross, -1/voxels, mapSums, s.volumeSums)
	// At unit SD, no map is lost in the rounding of a much larger one.
	toUnit := mat.NewDiagDense(group.Rows(), nil)
	for i := range group.Rows() {
		sd, mean := math.Sqrt(max(gram.At(i, i), 0)/voxels), mapSums.AtVec(i)/voxels
		if sd*sd <= 10*pca.RankTolerance*mean*mean {
			sd = 0 // it is flat
		} else {
			toUnit.SetDiag(i, 1/sd)
		}
		s.mapSDs = append(s.mapSDs, sd)
	}
	var err error
	s.courses, err = leastSquares(product(toUnit, product(gram, toUnit)), product(toUnit, s.cross))
	return s, err
}

// rowSums returns the sum of each row, and the sum of all squares.
func rowSums(m kernel.Matrix) (each *mat.VecDense, squares float64) {
	sums := kernel.NewSweep(m.Cols(), 1, m.Rows()+1).Run(func(b kernel.Block) {
		kernel.ColumnSquares(b.Scratch.Lanes(0), m.Span(b))
		b.Sum[m.Rows()] += kernel.Total(b.Scratch.Row(0))
		for j := range b.Scratch.Row(0) {
			b.Scratch.Row(0)[j] = 1
		}
		kernel.AddDots(b.Sum, b.Scratch, m.Span(b))
	})
	return mat.NewVecDense(m.Rows(), sums[:m.Rows()]), sums[m.Rows()]
}

func (s *firstStage) setAmplitudes(r *Result) {
	for i := range r.Components {
		r.Components[i].Amplitude = stat.PopStdDev(s.courses.RawRowView(i), nil)
	}
}

// leastSquares solves normal equations that may be singular.
func leastSquares(gram, right *mat.Dense) (*mat.Dense, error) {
	inverse, _, err := pinv.OfRows(gram, pca.RankTolerance)
	if err != nil {
		return nil, errNumerical
	}
	return product(inverse, right), nil
}
