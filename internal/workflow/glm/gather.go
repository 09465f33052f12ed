package glm

import (
	"context"
	"fmt"
	"slices"

	"github.com/fmrica/fmrica/internal/measure"
	"github.com/fmrica/fmrica/internal/numeric/kernel"
	"github.com/fmrica/fmrica/internal/space"
	"github.com/fmrica/fmrica/internal/system/flags"
	"github.com/fmrica/fmrica/internal/workflow/jobs"
)

// gathered is a row's values. Its matrix has the selected maps on the group's space, if any test needs them.
type gathered struct {
	Space  []byte               // where the row has data
	Values map[string][]float64 // by measure, in the order of its features
}

func gatherName(row Row) string {
	return "gather/" + jobs.Key(fmt.Sprintf("%q %q", row.Runs, row.Less))
}

func (p *Plan) prepareGather(ctx context.Context, n int) (jobs.Task, error) {
	task, err := p.gatherTask(ctx, p.Sample.Rows[n])
	return task, p.Stamp.check(ctx, err)
}

func (p *Plan) gatherTask(ctx context.Context, row Row) (jobs.Task, error) {
	row, err := row.scanned()
	if err != nil {
		return jobs.Task{}, err
	}
	var files []string
	for _, s := range slices.Concat(row.scans, row.lessScans) {
		if s.summary.Components != len(p.Networks) {
			return jobs.Task{}, fmt.Errorf("%s: has %d components, and its group %d; make the group again",
				s.folder, s.summary.Components, len(p.Networks))
		}
		if p.testsMaps() {
			files = append(files, s.summary.RawMapsFile(s.folder))
		}
	}
	g := gathered{Values: gatherTables(row, p.tables(), p.Scope)}
	content, err := jobs.NewQuickDigest().Add(ctx, files, row.Runs, row.Less, jobs.Fingerprint(g.Values))
	if err != nil {
		return jobs.Task{}, err
	}
	fingerprint := p.Call.fingerprint(flags.Input, content, p.Contents)
	return p.Scratch.Task(gatherName(row), fingerprint, func(ctx context.Context, o *jobs.Product) error {
		if !p.testsMaps() {
			return o.Save(g, kernel.Matrix{})
		}
		from, err := p.openSource(ctx)
		if err != nil {
			return err
		}
		maps, has, err := gatherMaps(ctx, row, from.space, p.Selected)
		if err := p.Stamp.check(ctx, err); err != nil {
			return err
		}
		g.Space = has.Bits()
		return o.Save(g, maps)
	}), nil
}

// gatherTables averages each feature over the runs that have it, on each side of a difference. It is NaN if a side has none.
func gatherTables(row Row, measures []measure.Measure, scope measure.Scope) map[string][]float64 {
	runs, less := runsOf(row.scans), runsOf(row.lessScans)
	values := map[string][]float64{}
	for _, m := range measures {
		var own []float64
		for _, f := range m.Features(scope) {
			value := m.Mean(runs, f)
			if less != nil {
				value -= m.Mean(less, f)
			}
			own = append(own, value)
		}
		values[m.Name] = own
	}
	return values
}

func runsOf(scans []scan) (runs []*measure.Run) {
	for _, s := range scans {
		runs = append(runs, s.run)
	}
	return runs
}

// gatherMaps does the same for each voxel of the selected maps, and returns those that every side has.
func gatherMaps(ctx context.Context, row Row, on *space.Space, selected []int) (kernel.Matrix, *space.Space, error) {
	maps, has, err := meanMaps(ctx, row.scans, on, selected)
	if err != nil || row.Less == nil {
		return maps, has, err
	}
	less, lessHas, err := meanMaps(ctx, row.lessScans, on, selected)
	if err != nil {
		return maps, nil, err
	}
	for i := range maps.Rows() {
		kernel.Sub(maps.Lanes(i), less.Lanes(i))
	}
	return maps, has.Intersect(lessHas), nil
}

// meanMaps returns the mean of some runs' selected maps on a space, and the voxels that any of them has.
func meanMaps(ctx context.Context, scans []scan, on *space.Space, selected []int) (kernel.Matrix, *space.Space, error) {
	mean, counts := kernel.NewMatrix(len(selected), on.Len()), make([]float32, on.Len())
	for _, s := range scans {
		own, maps, err := s.summary.ReadRawMaps(ctx, s.folder)
		if err != nil {
			return mean, nil, err
		}
		if !own.Domain.Equal(on.Domain) {
			return mean, nil, fmt.Errorf("%s: its maps do not lie on its group's %v; make the group again", s.folder, on.Domain)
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
