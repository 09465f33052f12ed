package decomposition

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/fmrica/fmrica/internal/numeric/kernel"
	"github.com/fmrica/fmrica/internal/numeric/parallel"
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
	if x == nil || maps == nil {
		return nil, errors.New("dual regression needs data and maps")
	}
	data, group := kernel.Matrix(*x), kernel.Matrix(*maps)
	if data.Cols() != group.Cols() || min(data.Rows(), data.Cols(), group.Rows()) < 1 {
		return nil, errors.New("the data and the group's maps must have the same voxels")
	}
	sums := func(m kernel.Matrix) (each *mat.VecDense, squares float64) {
		rows := make([]moments, m.Rows())
		parallel.Each(m.Rows(), func(i int) { rows[i] = momentsOf(m.Row(i)) })
		each = mat.NewVecDense(m.Rows(), nil)
		for i, row := range rows {
			each.SetVec(i, row.sum)
			squares += row.squares
		}
		return each, squares
	}
	mapSums, mapSquares := sums(group)
	volumeSums, total := sums(data)
	if !(min(total, mapSquares) > 0) || math.IsInf(total+mapSquares, 0) {
		return nil, errors.New("the data or the group's maps are all zero or not finite")
	}
	gram, cross := kernel.Cross(group, group), kernel.Cross(group, data)
	gram.RankOne(gram, -1/float64(data.Cols()), mapSums, mapSums)
	cross.RankOne(cross, -1/float64(data.Cols()), mapSums, volumeSums)
	courses, err := leastSquares(gram, cross)
	if err != nil {
		return nil, err
	}
	weights, err := leastSquares(product(courses, courses.T()), courses)
	if err != nil {
		return nil, err
	}
	return describe(data, total, &fit{maps: kernel.Product(weights, data), courses: courses}, false), nil
}

// leastSquares solves normal equations that may be singular.
func leastSquares(gram, right *mat.Dense) (*mat.Dense, error) {
	inverse, _, err := pinv.OfRows(gram, pca.RankTolerance)
	if err != nil {
		return nil, errNumerical
	}
	return product(inverse, right), nil
}
