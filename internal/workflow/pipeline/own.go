package pipeline

import (
	"context"

	"github.com/fmrica/fmrica/clean"
	"github.com/fmrica/fmrica/decomposition"
	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/space"
	"github.com/fmrica/fmrica/internal/stats/connectome"
	"github.com/fmrica/fmrica/mask"
)

// OwnMaps gives the data their own version of a group's or given maps, which lie on a space
// that may have more voxels than they do. dir is where the result will lie.
func (d *Data) OwnMaps(ctx context.Context, on *space.Space, maps *mask.Matrix, b result.Backdrop, dir, command string) (*result.Run, error) {
	if _, k := maps.Dims(); k > d.Freedom && d.Inputs.Maps != nil {
		return nil, checkRank(d.image, k, d.Freedom, d.Inputs.Maps)
	}
	maps = on.Move(maps, d.Used)
	regress := func(ctx context.Context, x *mask.Matrix, _ *clean.Result) (*decomposition.Result, error) {
		if d.Settings.SubjectMaps == result.Guided {
			return decomposition.GuidedICA(ctx, x, maps)
		}
		return decomposition.DualRegression(x, maps)
	}
	done := d.Time("regress")
	fit, err := regress(ctx, d.X, d.Cleaned)
	done()
	if err != nil {
		return nil, d.explain(ctx, err)
	}
	if d.Inputs.Maps == nil { // a group's maps were fitted to this very run, which no copy of it alone can show
		regress = nil
	}
	out, err := d.describe(ctx, fit, regress, b, dir, command)
	if err != nil {
		return nil, err
	}
	out.Connectivity = connectome.Connect(fit.TimeCourses)
	// Scaling counted the censored zeros too, so an SD over all volumes needs no factor for them.
	for _, c := range fit.Components {
		out.Amplitudes = append(out.Amplitudes, c.Amplitude)
	}
	return out, nil
}
