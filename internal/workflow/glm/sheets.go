package glm

import (
	"context"
	"runtime/debug"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/fmrica/fmrica/internal/measure"
	"github.com/fmrica/fmrica/internal/numeric/kernel"
	"github.com/fmrica/fmrica/internal/numeric/parallel"
	"github.com/fmrica/fmrica/internal/stats/permute"
)

// sheetVoxels is how many voxels of small maps are held side by side. With
// that many, making a shuffle's weights is a small part of applying them. Tests change it.
var sheetVoxels = 8192

// sheet is the features that are in memory at a time, for all rows: the maps of some components, and then some tables.
type sheet struct {
	first, end int // among the selected components
	tables     []string
}

// sheetsOf lays out some measures. The tables are on the first sheet.
func sheetsOf(measures []string, components, voxels int) (sheets []sheet) {
	if !slices.Contains(measures, measure.Maps) {
		return []sheet{{tables: measures}}
	}
	step := max(1, sheetVoxels/max(voxels, 1))
	for first := 0; first < components; first += step {
		sheets = append(sheets, sheet{first: first, end: min(first+step, components)})
	}
	sheets[0].tables = slices.DeleteFunc(slices.Clone(measures), func(name string) bool { return name == measure.Maps })
	return sheets
}

// segments has the columns of each map and table, with its measure's place among some.
func (s sheet) segments(j *joined, measures []string) (all []permute.Segment) {
	lo := 0
	add := func(name string, features int) {
		all = append(all, permute.Segment{Measure: slices.Index(measures, name), Lo: lo, Hi: lo + features})
		lo += features
	}
	for range s.end - s.first {
		add(measure.Maps, j.space.Len())
	}
	for _, name := range s.tables {
		add(name, len(j.Values[name]))
	}
	return all
}

// held is the one sheet that is in memory.
type held struct {
	room kernel.Matrix
	// residualsOf is the test and the sheet whose residuals have taken the room, or nil.
	residuals   kernel.Matrix
	residualsOf *[2]int
}

// load returns a sheet as rows × features. It is valid until the next call.
func (p *Plan) load(ctx context.Context, j *joined, s sheet) (kernel.Matrix, error) {
	segments := s.segments(j, nil)
	features := segments[len(segments)-1].Hi
	if p.held.room.Cols() < features {
		p.held = held{}
		debug.FreeOSMemory() // an image's own copy must be gone first
		p.held.room = kernel.NewMatrix(len(p.Sample.Rows), features)
	}
	y := p.held.room.Span(kernel.Block{Hi: features})
	p.held.residualsOf = nil
	for i := range y.Rows() {
		clear(y.Lanes(i)[features:])
	}
	for n, name := range s.tables {
		j.storeTable(name, y, segments[s.end-s.first+n].Lo)
	}
	switch {
	case s.first == s.end:
		return y, nil
	case p.IsGroup:
		return y, p.loadGathered(ctx, j, s, y)
	}
	saved, err := p.Scratch.Open(joinName, nil)
	if err != nil {
		return y, err
	}
	defer saved.Close()
	return y, saved.Into(y)
}

// storeTable puts a measure into y from a column on. A feature that some row lacks is 0, which takes no part in a test.
func (j *joined) storeTable(name string, y kernel.Matrix, first int) {
	for f, values := range j.Values[name] {
		if floats.HasNaN(values) {
			values = make([]float64, len(values))
		}
		for i, v := range values {
			y.Row(i)[first+f] = float32(v)
		}
	}
}

// loadGathered puts each row's maps, at the voxels that all rows have, at the start of its row of y.
func (p *Plan) loadGathered(ctx context.Context, j *joined, s sheet, y kernel.Matrix) error {
	from, err := p.openSource(ctx)
	if err != nil {
		return err
	}
	shared := from.space.Within(j.space)
	workers := parallel.Workers(y.Rows())
	return parallel.Try(ctx, workers, func(worker int) error {
		whole := make([]float32, len(shared))
		for i := worker; i < y.Rows() && ctx.Err() == nil; i += workers {
			kept := y.Row(i)[:0]
			err := p.Scratch.EachRow(gatherName(p.Sample.Rows[i]), s.first, s.end, whole, func(int) {
				kept = appendMarked(kept, whole, shared) // in place
			})
			if err != nil {
				return err
			}
		}
		return ctx.Err()
	})
}

func appendMarked(dst, values []float32, marked []bool) []float32 {
	if !slices.Contains(marked, false) {
		return append(dst, values...)
	}
	for n, v := range values {
		if marked[n] {
			dst = append(dst, v)
		}
	}
	return dst
}
