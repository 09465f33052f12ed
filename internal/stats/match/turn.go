package match

import (
	"math"
	"math/rand/v2"
	"sort"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/spatial/kdtree"
	"gonum.org/v1/gonum/stat"

	"github.com/fmrica/fmrica/internal/numeric/nuisance"
	"github.com/fmrica/fmrica/internal/numeric/pca"
)

// turner turns and shifts maps, much as a spin test does on a sphere: each row takes the value of the one that
// is nearest to its turned place. That needs no sphere, so it serves a volume, a slice, a surface and parcels alike.
type turner struct {
	rows int
	// places are along the principal axes of all, of which the first few are turned. A slice or a slab keeps its plane.
	places *mat.Dense // nil if they are unknown
	turned int
	shift  float64 // the SD of a shift along each, without which the middle would never move
	tree   *kdtree.Tree
	rowAt  map[[3]float64]int32
}

func newTurner(places [][3]float64) *turner {
	const thin = 0.35 // of the SD along the longest axis
	t, x := &turner{rows: len(places)}, mat.NewDense(len(places), 3, nil)
	for row, place := range places {
		x.SetRow(row, place[:])
	}
	for axis := range 3 {
		column := mat.Col(nil, axis, x)
		nuisance.Centre(column)
		x.SetCol(axis, column)
	}
	var principal stat.PC
	if len(places) < 4 || math.IsNaN(mat.Sum(x)) || !principal.PrincipalComponents(x, nil) {
		return t
	}
	variances := principal.VarsTo(nil)
	t.turned = sort.Search(3, func(axis int) bool { return variances[axis] <= thin*thin*variances[0] })
	if t.turned < 2 {
		return t
	}
	var axes mat.Dense
	principal.VectorsTo(&axes)
	t.places, t.rowAt = &mat.Dense{}, make(map[[3]float64]int32, t.rows)
	t.places.Mul(x, &axes)
	t.shift = 0.4 * math.Sqrt(variances[t.turned-1])
	points := make(kdtree.Points, t.rows)
	for row := range points {
		points[row] = t.places.RawRowView(row)
		t.rowAt[[3]float64(points[row])] = int32(row)
	}
	t.tree = kdtree.New(points, false)
	return t
}

// turn returns, for each of some rows, the one that it takes its value from. Rows without places are shifted in a ring.
func (t *turner) turn(rows []int32, seed uint64) []int32 {
	random, from := rand.New(rand.NewPCG(seed, 1)), make([]int32, len(rows))
	if t.places == nil {
		by := random.IntN(t.rows)
		for n, row := range rows {
			from[n] = int32((int(row) + by) % t.rows)
		}
		return from
	}
	var axes [][]float64
	var shifts []float64
	for range t.turned {
		axis := []float64{random.NormFloat64(), random.NormFloat64(), random.NormFloat64()}[:t.turned]
		pca.Orthonormalise(axis, axes)
		axes, shifts = append(axes, axis), append(shifts, t.shift*random.NormFloat64())
	}
	place := make(kdtree.Point, 3)
	for n, row := range rows {
		own := t.places.RawRowView(int(row))
		copy(place, own)
		for a, axis := range axes {
			place[a] = floats.Dot(axis, own[:t.turned]) + shifts[a]
		}
		nearest, _ := t.tree.Nearest(place)
		from[n] = t.rowAt[[3]float64(nearest.(kdtree.Point))]
	}
	return from
}
