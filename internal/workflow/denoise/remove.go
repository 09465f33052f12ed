package denoise

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/mat"

	"github.com/fmrica/fmrica/internal/format/table"
	"github.com/fmrica/fmrica/internal/numeric/kernel"
	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/space"
	"github.com/fmrica/fmrica/internal/system/machine"
)

// depth is how many volumes are handled at a time: enough that the weights are not streamed for each.
const depth = 8

// description marks a denoised image's header.
const description = "denoised run"

// Removal applies a Model to a run in two passes, neither of which holds the run.
type Removal struct {
	Model
	Result *result.Run

	series    space.Series
	keep      []bool // the volumes that were decomposed
	operator  *operator
	weights   kernel.Matrix // of each of the operator's rows at each position
	reference kernel.Matrix // the first volume that is not censored
	broken    []int         // the positions that are not finite in some such volume
	seen      *space.Overview
}

// NewRemoval fails if the model leaves too little of the run.
func NewRemoval(found *result.Run, series space.Series, keep []bool, m Model) (*Removal, error) {
	// The time courses are taken as their table has them, so that the output is the same now or later.
	var courses mat.Dense
	courses.Apply(func(_, _ int, v float64) float64 {
		v, _ = strconv.ParseFloat(table.Format(v), 64)
		return v
	}, found.Fit.TimeCourses)
	o, err := m.operator(&courses, found.TR)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", series.Header().Images[0], err)
	}
	return &Removal{Model: m, Result: found, series: series, keep: keep, operator: o}, nil
}

// Memory is what both passes need.
func (r *Removal) Memory() machine.Bytes {
	rows := len(r.operator.analysis) + space.TilesAtOnce*depth
	return machine.Bytes(r.series.Domain().Len())*machine.Bytes(4*rows+64) + r.series.Header().Buffer
}

func matrixOf(rows [][]float64) *mat.Dense {
	return mat.NewDense(len(rows), len(rows[0]), slices.Concat(rows...))
}

// Fit reads the run once to find the weights, and returns what that shows of it.
func (r *Removal) Fit(ctx context.Context, progress func(done, total int)) (*space.Overview, error) {
	survey := space.NewSurvey(r.series.Domain(), r.Result.Volumes, progress)
	visit := survey.Add
	if rank := len(r.operator.analysis); rank > 0 {
		analysis := matrixOf(r.operator.analysis)
		r.weights = kernel.NewMatrix(rank, r.series.Domain().Len())
		r.reference = kernel.NewMatrix(1, r.series.Domain().Len())
		visit = func(tile space.Tile) {
			survey.Add(tile)
			r.analyse(tile, analysis)
		}
	}
	if err := r.series.Scan(ctx, r.keep, depth, visit); err != nil {
		return nil, err
	}
	r.setBrokenAside()
	r.seen = survey.Overview()
	return r.seen, nil
}

// analyse adds a tile to the weights. Taking the reference away is exact for close values, so a large mean costs no digits.
func (r *Removal) analyse(tile space.Tile, analysis *mat.Dense) {
	censored := r.operator.censored
	first := slices.Index(censored, false)
	part := kernel.NewWeights(analysis.Slice(0, r.weights.Rows(), tile.Frame, tile.Frame+tile.Values.Rows()))
	eachBlock(tile, 0, func(values, _ kernel.Matrix, at kernel.Block) {
		reference := r.reference.Span(at)
		for n := range values.Rows() {
			if tile.Frame+n == first {
				copy(reference.Row(0), values.Row(n))
			}
			kernel.Sub(values.Lanes(n), reference.Lanes(0))
			if censored[tile.Frame+n] {
				clear(values.Row(n))
			}
		}
		kernel.AddCombined(r.weights.Span(at), part, values)
	})
}

// setBrokenAside notes the positions whose weights are not finite. Those stay as they are.
func (r *Removal) setBrokenAside() {
	broken := make([]bool, r.weights.Cols())
	for i := range r.weights.Rows() {
		for position, weight := range r.weights.Row(i) {
			broken[position] = broken[position] || !(math.Abs(float64(weight)) <= math.MaxFloat32)
		}
	}
	for position, is := range broken {
		if is {
			r.broken = append(r.broken, position)
		}
	}
}

// eachBlock visits the blocks of a tile in parallel, each with its columns in the whole domain.
func eachBlock(tile space.Tile, scratchRows int, visit func(values, scratch kernel.Matrix, at kernel.Block)) {
	kernel.NewSweep(tile.Values.Cols(), scratchRows, 0).Run(func(b kernel.Block) {
		visit(tile.Values.Span(b), b.Scratch, kernel.Block{Lo: tile.Position + b.Lo, Hi: tile.Position + b.Hi})
	})
}

// writeImage reads the run again after Fit, and creates the denoised one. It fails if the run has changed.
func (r *Removal) writeImage(ctx context.Context, path string, progress func(done, total int)) error {
	survey := space.NewSurvey(r.series.Domain(), r.Result.Volumes, progress)
	edit := survey.Add
	if len(r.operator.synthesis) > 0 {
		synthesis := matrixOf(r.operator.synthesis)
		edit = func(tile space.Tile) {
			survey.Add(tile)
			r.synthesise(tile, synthesis)
		}
	}
	how := space.Rewrite{Keep: r.keep, Depth: depth, TR: r.Result.TR, Description: description, Edit: edit}
	if err := r.series.Rewrite(ctx, path, how); err != nil {
		return err
	}
	if survey.Overview().Digest() != r.seen.Digest() {
		return fmt.Errorf("%s: %w", r.series.Header().Images[0], space.ErrChanged)
	}
	return nil
}

func (r *Removal) synthesise(tile space.Tile, synthesis *mat.Dense) {
	frames := tile.Values.Rows()
	part := kernel.NewWeights(synthesis.Slice(0, r.weights.Rows(), tile.Frame, tile.Frame+frames).T())
	eachBlock(tile, frames, func(values, next kernel.Matrix, at kernel.Block) {
		if r.IsZero() {
			next.CopyFrom(values)
			kernel.AddCombined(next, part, r.weights.Span(at))
		} else {
			// Many small terms are added up first, so that the mean rounds them only once.
			kernel.Combine(next, part, r.weights.Span(at))
			for n := range frames {
				base := values.Row(n)
				if r.operator.rebuilt[tile.Frame+n] {
					base = r.reference.Span(at).Row(0)
				}
				row := next.Row(n)
				for j, v := range base {
					row[j] += v
				}
			}
		}
		from, _ := slices.BinarySearch(r.broken, at.Lo)
		to, _ := slices.BinarySearch(r.broken, at.Hi)
		for n := range frames {
			for _, position := range r.broken[from:to] {
				next.Row(n)[position-at.Lo] = values.Row(n)[position-at.Lo]
			}
			copy(values.Row(n), next.Row(n))
		}
	})
}
