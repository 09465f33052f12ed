package pipeline

import (
	"cmp"
	"context"
	"slices"

	"github.com/fmrica/fmrica/internal/format/bids"
	"github.com/fmrica/fmrica/internal/space"
	"github.com/fmrica/fmrica/internal/system/logs"
	"github.com/fmrica/fmrica/internal/system/machine"
	"github.com/fmrica/fmrica/internal/workflow/classifier"
	"github.com/fmrica/fmrica/internal/workflow/denoise"
	"github.com/fmrica/fmrica/internal/workflow/templates"
)

// Run is a run whose headers, tables and mask have been read and checked. Each part is
// what one function made of the parts before it.
type Run struct {
	*logs.Log
	Inputs   Inputs
	Settings Settings
	limit    machine.Bytes

	image
	templates *templates.Set
	timing
	schedule
	Mask         *space.Space // nil until it is computed, if none was given
	motion       motion
	displacement displacement
	interpolated int      // of the volumes that are fitted, by its pipeline
	ofPipeline   cuts     // whether or not the schedule allows for them
	traces       []string // the files of its pipeline that were read
	cleaning
	denoising  denoise.Nuisance
	Classifier *classifier.Classifier // nil to label by the rule
	model

	// Digest is that of the run's values once it has been read. If it is set before, other values are an error.
	Digest  string
	Removal *denoise.Removal // what --denoise did, once the result is written
}

// Inspect does everything that can fail without reading the run's voxels.
func Inspect(ctx context.Context, in Inputs, s Settings, limit machine.Bytes, w logs.Watcher) (*Run, error) {
	if err := s.Validate(); err != nil {
		return nil, err
	}
	log := &logs.Log{Watcher: w}
	defer log.Time("inspect")()
	im, err := openImage(ctx, in, s, log)
	if err != nil {
		return nil, err
	}
	known, err := templates.Open(ctx, in.Templates)
	if err != nil {
		return nil, err
	}
	s.Components = cmp.Or(known.Given(), s.Components)
	if err := im.checkVolumes(im.frames()); err != nil {
		return nil, err
	}
	times, err := findTiming(im, in.Sidecars, s, log)
	if err != nil {
		return nil, err
	}
	traces := bids.FindTraces(im.Name(), times.sidecars)
	cut := readCuts(im, traces, log)
	plan, err := readSchedule(im, in.Designs, times, cut, s, log)
	if err != nil {
		return nil, err
	}
	if err := im.useMeshes(in.Surfaces, s.Smooth, log); err != nil {
		return nil, err
	}
	if err := checkTemplates(known, im, s); err != nil {
		return nil, err
	}
	room := footprint{image: im, Settings: s, volumes: plan.Volumes, tr: times.TR, templates: known, limit: limit}
	mask, err := readMask(im, in.Mask, s.ResampleMask, room, log)
	if err != nil {
		return nil, err
	}
	moved, err := readMotion(im, mask, times.TR, in, s, log)
	if err != nil {
		return nil, err
	}
	displaced := findDisplacement(im, moved, in.Motion != "", traces, cut, log)
	if plan.paradigm.Timed {
		cut.warnOfUnplaced(im, displaced, log)
	}
	cleaned, err := planCleaning(im, times.TR, plan, displaced, in, s, log)
	if err != nil {
		return nil, err
	}
	rank := cleaned.Freedom
	if mask != nil {
		rank = min(rank, mask.Len())
	}
	if err := checkRank(im, s.Components, rank, in.Maps); err != nil {
		return nil, err
	}
	denoising, err := planDenoising(im, plan.Volumes, cleaned, s)
	if err != nil {
		return nil, err
	}
	labeller, err := readClassifier(im, in.Classifier, times.TR, moved)
	if err != nil {
		return nil, err
	}
	model, err := newModel(ctx, im, plan, cleaned, s)
	if err != nil {
		return nil, err
	}
	s.Contrasts = model.contrasts
	r := &Run{
		Log: log, Inputs: in, Settings: s, limit: limit, image: im, templates: known, timing: times, schedule: plan,
		Mask: mask, motion: moved, cleaning: cleaned, denoising: denoising, Classifier: labeller, model: model,
		displacement: displaced, interpolated: cut.countInterpolated(plan.keep, cleaned.censored, log),
		ofPipeline: cut, traces: slices.Concat(cut.files, displaced.files()),
	}
	r.tellOfIdleFlags()
	return r, nil
}

func checkTemplates(known *templates.Set, im image, s Settings) error {
	if err := known.Check(im.Name(), im.Domain()); err != nil || s.NoPage {
		return err
	}
	return known.CheckRoom()
}

// CheckRank refuses a given number of components that is above rank.
func (r *Run) CheckRank(rank int) error {
	return checkRank(r.image, r.Settings.Components, rank, r.Inputs.Maps)
}

// checkRank takes the files of the maps, if those are given.
func checkRank(im image, k, rank int, given []string) error {
	switch {
	case k <= rank:
		return nil
	case given != nil:
		return im.errorf("has %d degrees of freedom once it is cleaned, too few to tell the %d maps of %s apart; "+
			"give fewer maps", rank, k, given[0])
	}
	return im.errorf("%d components are above the rank of the cleaned data, %d; give --components %[2]d or fewer", k, rank)
}
