package group

import (
	"bytes"
	"context"
	"math"

	"github.com/fmrica/fmrica/decomposition"
	"github.com/fmrica/fmrica/internal/numeric/kernel"
	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/result/store"
	"github.com/fmrica/fmrica/internal/space"
	"github.com/fmrica/fmrica/internal/stats/spatial"
	"github.com/fmrica/fmrica/internal/system/logs"
	"github.com/fmrica/fmrica/internal/workflow/jobs"
	"github.com/fmrica/fmrica/mask"
)

// guide is the group's maps, found or given, with all that a run needs to get its own.
type guide struct {
	fitted   // only the Fingerprint and the Warnings, if they are given
	space    *space.Space
	fit      *decomposition.Result
	scores   *mask.Matrix // the maps, z-scored
	networks []result.Network
	named    []result.Network // those, with the names that the user gave the same maps in the result that is replaced
	backdrop result.Backdrop
}

func (p *Plan) guide(ctx context.Context) (*guide, error) {
	return p.cache.guide.Get(func() (*guide, error) {
		l, err := p.layout()
		if err != nil {
			return nil, err
		}
		if p.given() && bytes.Equal(l.Mask, p.LikelyMask) {
			return p.earlyGuide(ctx)
		}
		return p.newGuide(ctx, l.Mask)
	})
}

// earlyGuide is the given maps on the likely mask.
func (p *Plan) earlyGuide(ctx context.Context) (*guide, error) {
	return p.cache.earlyGuide.Get(func() (*guide, error) { return p.newGuide(ctx, p.LikelyMask) })
}

func (p *Plan) newGuide(ctx context.Context, bits []byte) (*guide, error) {
	d, err := p.domain(ctx)
	if err != nil {
		return nil, err
	}
	templates, err := p.templates(ctx)
	if err != nil {
		return nil, err
	}
	g, log := &guide{space: space.FromBits(d, bits)}, &logs.Log{}
	if p.given() {
		maps, err := templates.Maps(ctx, g.space, log)
		if err != nil {
			return nil, err
		}
		g.Fingerprint, g.fit = jobs.Fingerprint(bits), givenFit(maps)
	} else {
		maps, err := p.Scratch.Load(fitName, &g.fitted)
		if err != nil {
			return nil, err
		}
		g.fit = g.result(maps)
	}
	g.scores = spatial.ZScore(g.fit.Maps)
	if g.networks, err = templates.Name(ctx, g.space, g.fit.Maps, log); err != nil {
		return nil, err
	}
	earlier := result.Components{Fit: g.fit, Networks: g.networks}
	_ = store.KeepEdits(&earlier, p.Dir, nil) // the last stage says what is wrong with them
	g.named = earlier.AllNetworks()
	g.backdrop, err = templates.Backdrop(ctx, g.space, !p.Settings.NoPage, log)
	g.Warnings = append(g.Warnings, log.Warnings...)
	return g, err
}

// givenFit stands for a decomposition that gave these maps. What they explain is still to be found in the runs.
func givenFit(maps *mask.Matrix) *decomposition.Result {
	fit := &decomposition.Result{Maps: maps}
	_, k := maps.Dims()
	for range k {
		fit.Components = append(fit.Components, decomposition.Component{Kurtosis: math.NaN(), Stability: math.NaN(), Converged: true})
	}
	return fit
}

// similarity is the mean correlation of a run's own maps with the group's, over the voxels that the run has.
func (g *guide) similarity(own *result.Run) float64 {
	scores := g.scores
	if own.Space.Len() < g.space.Len() {
		scores = spatial.ZScore(g.space.Move(g.fit.Maps, own.Space))
	}
	r := kernel.Cross(kernel.Matrix(*spatial.ZScore(own.Fit.Maps)), kernel.Matrix(*scores))
	sum, maps := 0.0, 0.0
	for i := range own.Len() {
		if r.At(i, i) != 0 { // else it is empty
			sum += r.At(i, i) / float64(own.Space.Len())
			maps++
		}
	}
	return sum / maps
}
