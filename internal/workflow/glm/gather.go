package glm

import (
	"context"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/fmrica/fmrica/internal/measure"
	"github.com/fmrica/fmrica/internal/numeric/kernel"
	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/space"
	"github.com/fmrica/fmrica/internal/workflow/jobs"
)

// gathered is a row's values. Its matrix has the selected maps on the group's space, if any test needs them.
type gathered struct {
	Fingerprint string
	Space       []byte               // where the row has data
	Values      map[string][]float64 // by measure, in the order of its features
}

func gatherName(row Row) string {
	return "gather/" + jobs.Key(fmt.Sprintf("%q %q", row.Runs, row.Less))
}

func (p *Plan) prepareGather(ctx context.Context, n int) (jobs.Task, error) {
	row := p.Sample.Rows[n]
	files, err := filesOf(row, p.testsMaps())
	if err != nil {
		return jobs.Task{}, err
	}
	content, err := jobs.NewQuickDigest().Add(ctx, files, row.Runs, row.Less)
	if err != nil {
		return jobs.Task{}, err
	}
	var names []string
	for _, m := range p.measures() {
		names = append(names, m.Name)
	}
	g := gathered{Fingerprint: p.Call.fingerprint(ValueStep, content, p.Contents, names)}
	return p.Scratch.Task(gatherName(row), g.Fingerprint, func(ctx context.Context) (err error) {
		g.Values, err = gatherTables(row, p.tables(), p.Contents)
		if err != nil {
			return err
		}
		if !p.testsMaps() {
			return p.Scratch.Save(gatherName(row), g, kernel.Matrix{})
		}
		from, err := p.openSource(ctx)
		if err != nil {
			return err
		}
		maps, has, err := gatherMaps(ctx, row, from.space, p.Selected)
		if err != nil {
			return err
		}
		g.Space = has.Bits()
		return p.Scratch.Save(gatherName(row), g, maps)
	}), nil
}

// filesOf lists the files that a row's values come from.
func filesOf(row Row, withMaps bool) (files []string, err error) {
	for _, dir := range slices.Concat(row.Runs, row.Less) {
		summary, err := result.ReadSummary(dir)
		if err != nil {
			return nil, err
		}
		for _, name := range summary.Files {
			if strings.HasSuffix(name, ".tsv") {
				files = append(files, filepath.Join(dir, name))
			}
		}
		if withMaps {
			files = append(files, summary.MapsFile(dir))
		}
	}
	return files, nil
}

// gatherTables averages each feature over the runs that have it, on each side of a difference. It is NaN if a side has none.
func gatherTables(row Row, measures []measure.Measure, has Contents) (map[string][]float64, error) {
	runs, err := readRuns(row.Runs, len(has.Networks))
	if err != nil {
		return nil, err
	}
	less, err := readRuns(row.Less, len(has.Networks))
	if err != nil {
		return nil, err
	}
	values := map[string][]float64{}
	for _, m := range measures {
		for _, f := range m.Features(has.Scope) {
			value := m.Mean(runs, f)
			if less != nil {
				value -= m.Mean(less, f)
			}
			values[m.Name] = append(values[m.Name], value)
		}
	}
	return values, nil
}

func readRuns(dirs []string, components int) (runs []*measure.Run, err error) {
	for _, dir := range dirs {
		r, err := result.ReadRunTables(dir)
		if err != nil {
			return nil, err
		}
		if r.Len() != components {
			return nil, fmt.Errorf("%s: has %d components, and its group %d; make the group again", dir, r.Len(), components)
		}
		runs = append(runs, measure.NewRun(r.Fit.TimeCourses, r.Amplitudes, r.Effects))
	}
	return runs, nil
}

// gatherMaps does the same for each voxel of the selected maps, and returns those that every side has.
func gatherMaps(ctx context.Context, row Row, on *space.Space, selected []int) (kernel.Matrix, *space.Space, error) {
	maps, has, err := meanMaps(ctx, row.Runs, on, selected)
	if err != nil || row.Less == nil {
		return maps, has, err
	}
	less, lessHas, err := meanMaps(ctx, row.Less, on, selected)
	if err != nil {
		return maps, nil, err
	}
	for i := range maps.Rows() {
		kernel.Sub(maps.Lanes(i), less.Lanes(i))
	}
	return maps, has.Intersect(lessHas), nil
}

// meanMaps returns the mean of some runs' selected maps on a space, and the voxels that any of them has.
func meanMaps(ctx context.Context, dirs []string, on *space.Space, selected []int) (kernel.Matrix, *space.Space, error) {
	mean, counts := kernel.NewMatrix(len(selected), on.Len()), make([]float32, on.Len())
	for _, dir := range dirs {
		own, maps, err := result.ReadMaps(ctx, dir)
		if err != nil {
			return mean, nil, err
		}
		if !own.Domain.Equal(on.Domain) {
			return mean, nil, fmt.Errorf("%s: its maps do not lie on its group's %v; make the group again", dir, on.Domain)
		}
		for voxel, is := range on.Within(own) {
			if is {
				counts[voxel]++
			}
		}
		maps = own.Move(maps, on)
		for n, i := range selected {
			sum := mean.Row(n)
			for voxel, v := range maps.Column(i) {
				sum[voxel] += v
			}
		}
	}
	for n := range mean.Rows() {
		sum := mean.Row(n)
		for voxel, count := range counts {
			sum[voxel] /= max(count, 1)
		}
	}
	has := make([]bool, on.Len())
	for voxel, count := range counts {
		has[voxel] = count > 0
	}
	return mean, on.Subset(has), nil
}
