package group

import (
	"context"
	"math"

	"github.com/fmrica/fmrica/internal/page"
	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/result/store"
	"github.com/fmrica/fmrica/internal/space"
	"github.com/fmrica/fmrica/internal/stats"
	"github.com/fmrica/fmrica/internal/stats/artefact"
	"github.com/fmrica/fmrica/internal/stats/threshold"
	"github.com/fmrica/fmrica/internal/system/logs"
	"github.com/fmrica/fmrica/mask"
)

// summarise gathers the runs' own results, and puts the group's in place.
func (p *Plan) summarise(ctx context.Context) error {
	if p.stage == nil { // on a cluster, nobody has held the folder since the submission
		if err := p.Claim(); err != nil {
			return err
		}
		defer p.Release()
	}
	g, err := p.guide(ctx)
	if err != nil {
		return err
	}
	out, members, err := p.gather(ctx, g)
	if err != nil {
		return err
	}
	if err := p.testDesign(ctx, out, members); err != nil {
		return err
	}
	out.Connectivity = meanConnectivity(members, p.sample())
	if !out.OnePerson {
		out.MotionDependence = motionDependence(members, p.sample())
	}
	markOutliers(out.Members)
	if out.Reproducibility, err = p.reproducibility(g); err != nil {
		return err
	}
	label(out, members)
	var last logs.Log
	out.Warn(&last)
	if err := store.KeepEdits(&out.Components, p.Dir, &last); err != nil {
		return err
	}
	shown, err := p.record(out, g, members, last.Warnings)
	if err != nil {
		return err
	}
	var parts, names []string
	for i := range p.Runs {
		parts, names = append(parts, p.Scratch.PartOf(p.output("regress", i))), append(names, p.folderOf(i))
	}
	if err := p.stage.Adopt(ctx, parts, names); err != nil {
		return err
	}
	p.Result = out
	return store.WriteGroup(ctx, p.stage, out, func(out *result.Group) ([]byte, error) { return page.Group(out, shown) })
}

// gather returns the group's maps and its members, with the significant maps.
func (p *Plan) gather(ctx context.Context, g *guide) (*result.Group, []member, error) {
	var l layout
	images, err := p.Scratch.Load(layoutName, &l)
	if err != nil {
		return nil, nil, err
	}
	members, mean, err := p.average(ctx, g)
	if err != nil {
		return nil, nil, err
	}
	out := &result.Group{Coverage: images.Row(1)}
	out.Components = result.Components{
		Space: g.space, Mean: images.Row(0), Fit: g.fit, Volumes: p.Volumes, TR: p.TR,
		Z:        result.ZScored(g.space, g.fit.Maps, p.Settings.Threshold, g.backdrop.Atlas),
		Networks: g.networks, Spectrum: g.Spectrum, Backdrop: g.backdrop,
	}
	out.Inputs = result.Inputs{
		Surfaces: p.Runs[0].Inputs.Surfaces, Parcels: p.Runs[0].Inputs.Parcels, Templates: p.Templates,
		Participants: p.Participants, Study: p.Study,
	}
	if rule := p.Settings.Significance; rule.Kind != threshold.None {
		out.Stat = result.Significant(g.space, mean, threshold.AgainstBackground(mean), rule, g.backdrop.Atlas)
	}
	for i, m := range members {
		run := p.Runs[i]
		out.Inputs.Bold = append(out.Inputs.Bold, run.Inputs.Bold[0])
		out.Members = append(out.Members, result.Member{
			ID: run.ID, Subject: run.Subject, Session: run.Session, Task: run.Task,
			Folder: p.folderOf(i), Bold: store.Slashed(run.Inputs.Bold[0]), Correlations: m.Correlations,
			MeanFD: m.MeanFD, Coverage: l.Coverage[i], Similarity: m.Similarity,
		})
		if p.Settings.Melodic {
			out.Courses = append(out.Courses, m.timeCourses())
			out.Amplitudes = append(out.Amplitudes, m.amplitudes())
		}
		for n := 0; p.given() && n < out.Len(); n++ {
			out.Fit.Components[n].VarianceExplained += m.Components[n].VarianceExplained / float64(len(members))
			out.Fit.Components[n].Sparsity += m.Components[n].Sparsity / float64(len(members))
		}
	}
	out.OwnMap = func(i, component int, dst []float32) error {
		return p.Scratch.EachRow(p.output("regress", i), component, component+1, dst, func(int) {})
	}
	return out, members, nil
}

// average returns the members, and the mean over subjects of the mean of each one's runs. A voxel that a run lacks is left out of both.
func (p *Plan) average(ctx context.Context, g *guide) ([]member, *mask.Matrix, error) {
	voxels, k := g.fit.Maps.Dims()
	members, sum := make([]member, len(p.Runs)), mask.NewMatrix(voxels, k)
	subjectsAt := make([]float32, voxels)
	subjects := p.sample().Units
	for _, runs := range subjects {
		runsAt := make([]float32, voxels)
		for _, i := range runs {
			if err := p.Scratch.Facts(p.output("regress", i), &members[i]); err != nil {
				return nil, nil, err
			}
			for row := range runsAt {
				if space.HasBit(members[i].Space, g.space.Position(row)) {
					runsAt[row]++
				}
			}
			members[i].Space = nil
			if !p.Settings.Melodic {
				members[i].Courses = nil
			}
		}
		for row, count := range runsAt {
			subjectsAt[row] += min(count, 1)
		}
		if err := p.addMaps(ctx, sum, runs, runsAt); err != nil {
			return nil, nil, err
		}
	}
	for i := range k {
		for row, count := range subjectsAt {
			sum.Column(i)[row] /= max(count, 1)
		}
	}
	return members, sum, nil
}

// addMaps adds to sum the maps of some runs, each voxel divided by its count.
func (p *Plan) addMaps(ctx context.Context, sum *mask.Matrix, runs []int, counts []float32) error {
	_, k := sum.Dims()
	values := make([]float32, len(counts))
	for _, run := range runs {
		err := p.Scratch.EachRow(p.output("regress", run), 0, k, values, func(i int) {
			column := sum.Column(i)
			for row, v := range values {
				if counts[row] > 0 {
					column[row] += v / counts[row]
				}
			}
		})
		if err != nil {
			return err
		}
	}
	return ctx.Err()
}

// label judges each component by its significant map, its reproducibility, and the median over the runs of each feature of its time course.
func label(out *result.Group, members []member) {
	out.Judge(func(i int) artefact.Evidence {
		median := func(feature func(artefact.Features) float64) float64 {
			var known []float64
			for _, m := range members {
				if v := feature(m.Features[i]); !math.IsNaN(v) {
					known = append(known, v)
				}
			}
			if known == nil {
				return math.NaN()
			}
			return stats.Median(known)
		}
		f := artefact.Unmeasured()
		f.HighFrequency = median(func(own artefact.Features) float64 { return own.HighFrequency })
		f.Motion = median(func(own artefact.Features) float64 { return own.Motion })
		f.Spikes = median(func(own artefact.Features) float64 { return own.Spikes })
		f.DVARS = median(func(own artefact.Features) float64 { return own.DVARS })
		return artefact.Evidence{
			Features: f, TR: out.TR, Volumes: out.Volumes / len(members), Follows: out.Follows(i),
			Group: true, Reproducibility: out.Reproducibility[i],
		}
	})
}
