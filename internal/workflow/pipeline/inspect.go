package pipeline

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/fmrica/fmrica/clean"
	"github.com/fmrica/fmrica/design"
	"github.com/fmrica/fmrica/internal/format/confounds"
	"github.com/fmrica/fmrica/internal/format/events"
	"github.com/fmrica/fmrica/internal/numeric/nuisance"
	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/space"
	"github.com/fmrica/fmrica/internal/space/template"
	"github.com/fmrica/fmrica/internal/stats/firstlevel"
	"github.com/fmrica/fmrica/internal/system/machine"
	"github.com/fmrica/fmrica/internal/workflow/classifier"
	"github.com/fmrica/fmrica/internal/workflow/denoise"
	"github.com/fmrica/fmrica/nifti"
)

// fewestVolumes is the shortest run that is decomposed.
const fewestVolumes = 5

// Run is a run whose headers, tables and mask have been read and checked.
type Run struct {
	Log
	Inputs   Inputs
	Settings Settings

	TR       float64        // 0 if unknown
	Design   *design.Design // of the volumes used
	Cleaning clean.Settings
	Mask     *space.Space // nil until it is computed, if none was given
	Volumes  int          // how many are used
	Freedom  int          // the dimensions that cleaning leaves of them
	// Digest is that of the run's values once it has been read. If it is set before, other values are an error.
	Digest     string
	Removal    *denoise.Removal       // what --denoise did, once the result is written
	Classifier *classifier.Classifier // nil to label by the rule

	series     space.Series
	paradigm   *events.Paradigm
	sidecars   []string
	clock      events.Settings // when the volumes were sampled
	startDoubt string          // why that may be off, for a design with onsets
	censored   []int           // among the volumes used
	keep       []bool
	removed    []nuisance.Segment // by cleaning
	model      *firstlevel.LinearModel
	confounds  []string
	motion     *confounds.Motion
	motionFile string
	headRadius float64
	nuisance   denoise.Nuisance
	templates  *Templates
	parcels    []string // the files that place a table's regions
	limit      machine.Bytes
}

// Inspect does everything that can fail without reading the run's voxels.
func Inspect(ctx context.Context, in Inputs, s Settings, limit machine.Bytes, w Watcher) (r *Run, err error) {
	if err := s.Validate(); err != nil {
		return nil, err
	}
	r = &Run{Log: Log{Watcher: w}, Inputs: in, Settings: s, limit: limit}
	defer r.Time("inspect")()
	if r.series, err = space.OpenRun(in.Bold, s.RegionsInRows); err != nil {
		return nil, err
	}
	r.Add(r.series.Header().Warnings...)
	r.Volumes = r.series.Header().Frames
	if err := r.readParcels(ctx); err != nil {
		return nil, err
	}
	if r.templates, err = OpenTemplates(ctx, in.Templates); err != nil {
		return nil, err
	}
	if given := r.templates.Given(); given > 0 {
		r.Settings.Components = given
	}
	for _, step := range []func() error{
		r.checkVolumes, r.findTiming, r.readDesign, r.checkVolumes, r.readMeshes, r.checkTemplates,
		r.readMask, r.readMotion, r.planCleaning, r.planDenoising, r.readClassifier,
	} {
		if err := step(); err != nil {
			return nil, err
		}
	}
	return r, r.planModel(ctx)
}

func (r *Run) readParcels(ctx context.Context) error {
	files, warnings, err := template.UseParcels(ctx, r.Domain(), r.Inputs.Parcels)
	r.parcels = files
	r.Add(warnings...)
	return err
}

func (r *Run) checkTemplates() error {
	err := r.templates.Check(r.Name(), r.Domain())
	if err != nil || r.templates.anatomy == nil || r.Settings.NoPage {
		return err
	}
	return r.templates.anatomy.CheckRoom()
}

// Name is the run's first image.
func (r *Run) Name() string { return r.series.Header().Images[0] }

// Domain is where the run's values lie.
func (r *Run) Domain() space.Domain { return r.series.Domain() }

// Files lists every file that the run reads.
func (r *Run) Files() []string {
	first, later := r.FilesByRelease()
	return append(first, later...)
}

// CheckWhole reads to its end a run that looks cut off, which is what its last bytes can tell at once.
func (r *Run) CheckWhole(ctx context.Context) error {
	for _, image := range r.series.Header().Images {
		if !space.LooksWhole(image) {
			if err := space.Check(ctx, image); err != nil {
				return err
			}
		}
	}
	return nil
}

// FilesByRelease is Files in two parts: the kinds that release 0.1.0 read, in its order, and the later ones.
func (r *Run) FilesByRelease() (first, later []string) {
	first = slices.Clone(r.series.Header().Files)
	for _, source := range r.Inputs.Designs {
		first = append(first, events.PathOf(source))
	}
	first = append(append(first, r.sidecars...), r.Inputs.Confounds)
	if r.Inputs.Mask != "" {
		first = append(first, space.FilesOf(r.Inputs.Mask)...)
	}
	none := func(path string) bool { return path == "" }
	return slices.DeleteFunc(first, none), slices.DeleteFunc(slices.Concat([]string{r.motionFile, r.Inputs.Censor, r.Inputs.Classifier}, r.Inputs.Surfaces, r.templates.Files(), r.parcels), none)
}

func (r *Run) errorf(format string, args ...any) error {
	return fmt.Errorf("%s: %w", r.Name(), fmt.Errorf(format, args...))
}

func (r *Run) checkVolumes() error {
	switch all := r.series.Header().Frames; {
	case r.Volumes >= fewestVolumes:
		return nil
	case r.Volumes == all:
		return r.errorf("has too few volumes: %d, and at least %d are needed; give the whole run", all, fewestVolumes)
	}
	return r.errorf("too few volumes are chosen: %d, and at least %d are needed; check --skip, --volumes and --chunk", r.Volumes, fewestVolumes)
}

// readDesign reads the design of the whole file, chooses the volumes, and cuts it with them.
func (r *Run) readDesign() (err error) {
	from, _, _ := result.ParseRange(r.Settings.Volumes, math.MaxInt)
	r.clock.Volumes, r.clock.TR, r.clock.Skip = r.Volumes, r.TR, max(from, r.Settings.Skip)
	r.clock.HRF, r.clock.Options = events.HRF(r.Settings.HRF), r.Settings.Reading
	if r.paradigm, err = events.Read(r.Inputs.Designs, r.clock); err != nil {
		return err
	}
	if r.paradigm.Timed && r.startDoubt != "" {
		r.Add(r.startDoubt)
	}
	whole := &design.Design{Chunks: r.paradigm.Chunks, Warnings: r.paradigm.Warnings}
	for _, c := range r.paradigm.Sample(0) {
		whole.Conditions = append(whole.Conditions, design.Condition(c))
	}
	if r.keep, err = r.Settings.Choose(r.Volumes, whole.Chunks); err != nil {
		return r.errorf("%w", err)
	}
	r.Volumes = len(marked(r.keep, r.keep))
	if r.Design = whole.Select(r.keep); r.Volumes >= fewestVolumes {
		r.Add(r.Design.Warnings...)
	}
	return nil
}

func (r *Run) readMeshes() error {
	warnings, err := space.UseMeshes(r.Domain(), r.Inputs.Surfaces)
	if r.Add(warnings...); err != nil || r.Settings.Smooth == 0 {
		return err
	}
	if err := r.Domain().CheckSmooth(r.Settings.Smooth); err != nil {
		return r.errorf("%w", err)
	}
	return nil
}

// needsNoMask reports whether the run is all brain, and has been given none.
func (r *Run) needsNoMask() bool {
	_, padded := r.Domain().(space.Padded)
	return !padded && r.Inputs.Mask == ""
}

func (r *Run) readMask() error {
	// A mask is not yet known, but the buffers for one volume may already be too much.
	if err := r.checkMemory(0); err != nil {
		return err
	}
	if r.needsNoMask() {
		r.Mask = space.Whole(r.Domain())
		return r.checkMemory(r.Mask.Len())
	} else if r.Inputs.Mask == "" {
		return r.checkMemory(r.Domain().Len() / 10) // a brain is at least that much of its image
	}
	if h, err := nifti.ReadHeader(r.Inputs.Mask); err == nil && machine.Bytes(12*h.Voxels()) > r.limit {
		return fmt.Errorf("%s: a mask of %v does not fit in the %v of --max-memory; check that it is the right file", r.Inputs.Mask, h.Grid, r.limit)
	}
	m, warnings, err := r.Domain().LoadMask(r.Inputs.Mask, r.Settings.ResampleMask)
	if errors.Is(err, space.ErrOtherDomain) && !r.Settings.ResampleMask {
		return fmt.Errorf("%w; give a mask on the run's grid, or --resample-mask", err)
	} else if err != nil {
		return err
	}
	r.Mask = m
	r.Add(warnings...)
	return r.checkMemory(m.Len())
}

// CheckRank refuses a given number of components that is above rank.
func (r *Run) CheckRank(rank int) error {
	if k := r.Settings.Components; k > rank && r.Inputs.Maps != nil {
		return r.tooManyMaps(k)
	} else if k > rank {
		return r.errorf("%d components are above the rank of the cleaned data, %d; give --components %d or fewer", k, rank, rank)
	}
	return nil
}
