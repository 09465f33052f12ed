// Package denoise removes components from a run.
package denoise

import (
	"context"
	"math"
	"path/filepath"
	"strconv"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/fmrica/fmrica/internal/format/table"
	"github.com/fmrica/fmrica/internal/numeric/kernel"
	"github.com/fmrica/fmrica/internal/numeric/pinv"
	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/space"
	"github.com/fmrica/fmrica/internal/system/inputs"
)

// depth is how many volumes are handled at a time: enough that the weights are not streamed for each.
const depth = 8

// Removal takes components out of a run as fsl_regfilt does. With Y the demeaned
// run, M all time courses as columns and N those of the noise, it leaves
// Y − N·(the noise's rows of M⁺Y), or Y − N·N⁺Y if Aggressive, and keeps the mean.
// Time courses have no drifts, so the run's stay.
type Removal struct {
	Result     *result.Result
	Series     space.Series
	Keep       []bool // the volumes that were decomposed
	Noise      []int
	Aggressive bool

	courses mat.Dense
	weights kernel.Matrix // of each noise component at each position
}

func rowsOf(m *mat.Dense, rows []int) *mat.Dense {
	chosen := mat.NewDense(len(rows), m.RawMatrix().Cols, nil)
	for n, i := range rows {
		chosen.SetRow(n, m.RawRowView(i))
	}
	return chosen
}

// Fit reads the run once to find the noise's weights, and returns what that shows of it.
func (r *Removal) Fit(ctx context.Context, progress func(done, total int)) (*space.Overview, error) {
	// The time courses are taken as their table has them, so that the output is the same now or later.
	courses, size := &r.courses, r.Series.Domain().Len()
	courses.Apply(func(_, _ int, v float64) float64 {
		v, _ = strconv.ParseFloat(table.Format(v), 64)
		return v
	}, r.Result.Fit.TimeCourses)
	survey := space.NewSurvey(r.Series.Domain(), r.Result.Volumes, progress)
	if len(r.Noise) == 0 {
		err := r.Series.Scan(ctx, r.Keep, depth, survey.Add)
		return survey.Overview(), err
	}
	model := courses
	if r.Aggressive {
		model = rowsOf(courses, r.Noise)
	}
	inverse, _, err := pinv.OfRows(model, pinv.Float32)
	if err != nil {
		return nil, err
	}
	if !r.Aggressive {
		inverse = rowsOf(inverse, r.Noise)
	}
	censored, first := make([]bool, r.Result.Volumes), 0
	for t := range censored {
		if censored[t] = floats.Norm(mat.Col(nil, t, courses), 1) == 0; censored[t] && first == t {
			first++
		}
	}

	// The rows of the inverse add up to zero, so taking away the first volume does
	// for the mean. It is exact for close values, and a large mean costs no digits.
	r.weights = kernel.NewMatrix(len(r.Noise), size)
	reference := kernel.NewMatrix(1, size)
	err = r.Series.Scan(ctx, r.Keep, depth, func(tile space.Tile) {
		survey.Add(tile)
		part := kernel.NewWeights(inverse.Slice(0, len(r.Noise), tile.Frame, tile.Frame+tile.Values.Rows()))
		eachBlock(tile, func(values kernel.Matrix, at kernel.Block) {
			for n := range values.Rows() {
				if tile.Frame+n == first {
					copy(reference.Span(at).Row(0), values.Row(n))
				}
				if kernel.Sub(values.Lanes(n), reference.Span(at).Lanes(0)); censored[tile.Frame+n] {
					clear(values.Row(n))
				}
			}
			kernel.AddCombined(r.weights.Span(at), part, values)
		})
	})
	for i := range r.Noise { // a voxel that is ever not finite stays as it is
		for row, position := r.weights.Row(i), 0; position < size; position++ {
			if !(math.Abs(float64(row[position])) <= math.MaxFloat32) {
				row[position] = 0
			}
		}
	}
	return survey.Overview(), err
}

// eachBlock visits the blocks of a tile in parallel, each with its columns in the whole domain.
func eachBlock(tile space.Tile, visit func(values kernel.Matrix, at kernel.Block)) {
	kernel.NewSweep(tile.Values.Cols(), 0, 0).Run(func(b kernel.Block) {
		visit(tile.Values.Span(b), kernel.Block{Lo: tile.Position + b.Lo, Hi: tile.Position + b.Hi})
	})
}

// Write reads the run again after Fit, and creates the image without the noise.
func (r *Removal) Write(ctx context.Context, path string, progress func(done, total int)) error {
	var minus mat.Dense
	if len(r.Noise) > 0 {
		minus.Scale(-1, rowsOf(&r.courses, r.Noise).T())
	}
	done := 0
	return r.Series.Rewrite(ctx, path, space.Rewrite{Keep: r.Keep, Depth: depth, TR: r.Result.TR, Description: description, Edit: func(tile space.Tile) {
		if len(r.Noise) > 0 {
			part := kernel.NewWeights(minus.Slice(tile.Frame, tile.Frame+tile.Values.Rows(), 0, len(r.Noise)))
			eachBlock(tile, func(values kernel.Matrix, at kernel.Block) { kernel.AddCombined(values, part, r.weights.Span(at)) })
		}
		done += tile.Values.Rows() * tile.Values.Cols()
		progress(done/r.Series.Domain().Len(), r.Result.Volumes)
	}})
}

// description marks a denoised image's header.
const description = "denoised run"

// TableOf is the name of the table that goes beside an image.
func TableOf(image string) string {
	return filepath.Join(filepath.Dir(image), inputs.Stem(image)+"_confounds.tsv")
}

// WriteTable writes the noise's time courses, if there are any.
func (r *Removal) WriteTable(path string) error {
	if len(r.Noise) == 0 {
		return nil
	}
	return table.WriteSeries(path, result.NamesOf(r.Noise), rowsOf(r.Result.Fit.TimeCourses, r.Noise))
}
