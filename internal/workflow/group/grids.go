package group

import (
	"context"
	"errors"
	"fmt"

	"github.com/fmrica/fmrica/internal/format/bids"
	"github.com/fmrica/fmrica/internal/format/regions"
	"github.com/fmrica/fmrica/internal/numeric/parallel"
	"github.com/fmrica/fmrica/internal/space"
	"github.com/fmrica/fmrica/internal/system/prose"
)

// compareGrids returns the grid of the first run that opens, and an error for each run that is not on it.
// Tables whose regions differ are matched by name where that is safe, which sets Regions.
func (p *Plan) compareGrids(ctx context.Context) (grid space.Domain, errs []error) {
	errs = make([]error, len(p.Runs))
	open := func(i int) space.Domain {
		series, err := space.OpenRun(p.Runs[i].Inputs.Bold, p.Settings.RegionsInRows)
		if err != nil {
			return nil // inspecting it will say why
		}
		return series.Domain()
	}
	first := 0
	grid = open(first)
	for grid == nil && first+1 < len(p.Runs) {
		first++
		grid = open(first)
	}
	shared, names := space.Regions(grid), make([][]string, len(p.Runs))
	parallel.Each(len(p.Runs), func(i int) {
		if i <= first || ctx.Err() != nil {
			return
		}
		switch own := open(i); {
		case own == nil || own.Equal(grid):
		case shared != nil && space.Regions(own) != nil:
			names[i] = space.Regions(own)
		default:
			errs[i] = fmt.Errorf("%s (%v): not on the grid of %s (%v), %s; bring all runs into one space first",
				p.bold(i), own, p.bold(first), grid, space.Difference(own, grid))
		}
	})
	p.matchRegions(first, shared, names, errs)
	return grid, errs
}

func (p *Plan) bold(run int) string { return p.Runs[run].Inputs.Bold[0] }

// matchRegions takes the first run's regions, and those of each run that has others.
func (p *Plan) matchRegions(first int, shared []string, others [][]string, errs []error) {
	runs, tables := []int{first}, [][]string{shared}
	for i, names := range others {
		if names != nil {
			runs, tables = append(runs, i), append(tables, names)
		}
	}
	if len(runs) == 1 {
		return
	}
	union, unmatched := regions.Union(tables)
	for n, i := range runs {
		if bids.OtherAtlas(p.bold(i), p.bold(first)) {
			unmatched[n] = errors.New("it is named after another atlas")
		}
		if unmatched[n] != nil {
			errs[i] = fmt.Errorf("%s (%d regions): has other regions than %s (%d), and %w; "+
				"give tables of one atlas, with a name for each column",
				p.bold(i), len(tables[n]), p.bold(first), len(shared), unmatched[n])
		}
	}
	var lacking []string
	for i, names := range others {
		if names == nil && len(shared) < len(union) || names != nil && len(names) < len(union) {
			lacking = append(lacking, p.Runs[i].ID)
		}
	}
	notice := "The tables' regions were matched by name"
	if lacking != nil {
		notice += fmt.Sprintf("; some of the %d are lacking in %s", len(union), prose.Few(lacking, 3))
	}
	p.Regions, p.Notices = union, append(p.Notices, notice)
}
