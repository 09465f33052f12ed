package decomposition

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/fmrica/fmrica/internal/numeric/kernel"
	"github.com/fmrica/fmrica/internal/numeric/parallel"
	"github.com/fmrica/fmrica/mask"
)

// describe scales and measures the components of a fit to x, whose sum of
// squares is total. With arrange it also signs and orders them.
func describe(x kernel.Matrix, total float64, f *fit, arrange bool) *Result {
	k, n := f.maps.Rows(), float64(x.Rows())
	components, factor := make([]Component, k), make([]float64, k)
	parallel.Each(k, func(i int) {
		course, m := f.courses.RawRowView(i), momentsOf(f.maps.Row(i))
		if factor[i] = cmp.Or(floats.Norm(course, 2)/math.Sqrt(n), 1); arrange {
			factor[i] = math.Copysign(factor[i], m.skew)
		}
		components[i] = Component{
			VarianceExplained: m.squares * floats.Dot(course, course) / total,
			Kurtosis:          kurtosis(course),
			Sparsity:          sparsity(f.maps.Row(i), m.peak),
			Stability:         math.NaN(),
			Converged:         f.stalled == nil || !f.stalled[i],
		}
	})
	order := make([]int, k)
	for i := range order {
		order[i] = i
	}
	if arrange {
		slices.SortStableFunc(order, func(a, b int) int {
			return cmp.Compare(components[b].VarianceExplained, components[a].VarianceExplained)
		})
	}

	r := &Result{
		Maps: (*mask.Matrix)(&f.maps), TimeCourses: mat.NewDense(k, x.Rows(), nil),
		Cost: f.cost, Negentropy: f.negentropy, Penalty: f.penalty, Alpha: f.alpha, predicted: f.predicted,
	}
	reorder := mat.NewDense(k, k, nil)
	for to, from := range order {
		reorder.Set(to, from, factor[from])
		floats.ScaleTo(r.TimeCourses.RawRowView(to), 1/factor[from], f.courses.RawRowView(from))
		r.Components = append(r.Components, components[from])
		r.Sparsity += components[from].Sparsity / float64(k)
		r.MAK += math.Abs(components[from].Kurtosis) / float64(k)
	}
	kernel.Transform(reorder, f.maps)
	r.RMSE = math.Sqrt(residuals(x, f.maps, r.TimeCourses, nil) / n / float64(x.Cols()))
	return r
}

type moments struct {
	sum, squares float64
	skew         float64 // the sum of cubed deviations from the mean
	peak         float32 // the largest magnitude
}

func momentsOf(row []float32) moments {
	var sum, squares, cubes float64
	var peak uint32
	for _, v := range row {
		x := float64(v)
		sum, squares, cubes = sum+x, squares+x*x, cubes+x*x*x
		peak = max(peak, math.Float32bits(v)&math.MaxInt32)
	}
	mean := sum / float64(len(row))
	return moments{sum, squares, cubes - 3*mean*squares + 2*mean*mean*sum, math.Float32frombits(peak)}
}

// sparsity is the share of one map that is near zero. A map of zeros is wholly sparse.
func sparsity(row []float32, peak float32) float64 {
	bar, small := max(math.Float32bits(0.01*peak), 1), 0
	for _, v := range row {
		if math.Float32bits(v)&math.MaxInt32 < bar {
			small++
		}
	}
	return float64(small) / float64(len(row))
}

func kurtosis(course []float64) float64 {
	var second, fourth float64
	for _, v := range course {
		second, fourth = second+v*v, fourth+v*v*v*v
	}
	if second == 0 {
		return 0
	}
	return float64(len(course))*fourth/(second*second) - 3
}

// residuals returns the sum of squares of X − AS, and stores each voxel's in
// byVoxel unless that is nil.
func residuals(x, maps kernel.Matrix, courses *mat.Dense, byVoxel []float32) float64 {
	const band = 24 // volumes at a time
	var subtract []kernel.Weights
	for t := 0; t < x.Rows(); t += band {
		subtract = append(subtract, kernel.NewWeights(scaled(-1, courses.Slice(0, maps.Rows(), t, min(t+band, x.Rows())).T())))
	}
	return kernel.NewSweep(x.Cols(), band+1, 1).Run(func(b kernel.Block) {
		sum := b.Scratch.Lanes(band)
		clear(sum)
		for i, weights := range subtract {
			data := x.Span(b).RowRange(i*band, min((i+1)*band, x.Rows()))
			left := b.Scratch.RowRange(0, data.Rows())
			left.CopyFrom(data)
			kernel.AddCombined(left, weights, maps.Span(b))
			for t := range left.Rows() {
				kernel.AddSquare(sum, left.Lanes(t))
			}
		}
		b.Sum[0] += kernel.Total(b.Scratch.Row(band))
		if byVoxel != nil {
			copy(byVoxel[b.Lo:b.Hi], sum)
		}
	})[0]
}

// Amari returns the Amari distance between a result and the true maps (voxels ×
// components, in the data's units): 0 if the result's separation matrix undoes
// them up to order and scale, and at most 2K(K−1).
func (w *Whitened) Amari(r *Result, truth *mask.Matrix) (float64, error) {
	if r == nil || r.TimeCourses == nil || truth == nil {
		return 0, errors.New("the Amari distance needs a result and the true maps")
	}
	if voxels, k := truth.Dims(); voxels != w.x.Cols() || k != w.Components() ||
		len(r.Components) != k || r.TimeCourses.RawMatrix().Cols != w.x.Rows() {
		return 0, errors.New("the result and the true maps must have the data's voxels and components")
	}
	// P = WᵀQA*, with Wᵀ = SZᵀ/N.
	var p mat.Dense
	p.Product(r.TimeCourses, w.z.T(), w.inverseEnergy(), kernel.Cross(w.loadings(w.z), kernel.Matrix(*truth)))
	return amari(&p), nil
}

func amari(p *mat.Dense) float64 {
	distance := 0.0
	for _, m := range []mat.Matrix{p, p.T()} {
		for i := range p.RawMatrix().Rows {
			if row := mat.Row(nil, i, m); floats.Norm(row, 1) > 0 {
				distance += floats.Norm(row, 1)/floats.Norm(row, math.Inf(1)) - 1
			} else {
				distance += float64(len(row) - 1) // a source that is lost counts as fully mixed
			}
		}
	}
	return distance
}
