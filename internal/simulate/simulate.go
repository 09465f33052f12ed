// Package simulate makes task fMRI runs whose sources are known.
package simulate

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"path/filepath"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/fmrica/fmrica/internal/format/table"
	"github.com/fmrica/fmrica/internal/space"
	"github.com/fmrica/fmrica/internal/space/lattice"
	"github.com/fmrica/fmrica/internal/system/inputs"
	"github.com/fmrica/fmrica/internal/system/version"
	"github.com/fmrica/fmrica/mask"
	"github.com/fmrica/fmrica/nifti"
)

// The files that Write makes, beside the truth.
const (
	BoldFile   = "bold.nii.gz"
	MaskFile   = "mask.nii.gz"
	EventsFile = "events.tsv"
)

// Settings describes a run.
type Settings struct {
	Shape   [3]int  `json:"shape"`
	Voxels  int     `json:"voxels"` // in the brain
	Volumes int     `json:"volumes"`
	TR      float64 `json:"tr"`
	Sources int     `json:"sources"` // networks; the first follows the task
	Seed    int64   `json:"seed"`
	// Subject changes the task's timing, the time courses and the noise, but not the maps.
	Subject int `json:"subject"`
	// NoTask makes the first source ignore the events like the others.
	NoTask bool `json:"no_task"`
	// Artefacts adds head motion, spikes and pulsation to the same run.
	Artefacts bool `json:"artefacts"`

	Smoothness      float64 `json:"-"` // the noise's FWHM in millimetres
	Autocorrelation float64 `json:"-"` // between its successive volumes
}

// Defaults is a run of the size of Haxby's.
func Defaults() Settings {
	return Settings{Shape: [3]int{40, 64, 64}, Voxels: 40000, Volumes: 121, TR: 2.5, Sources: 12, Smoothness: 6, Autocorrelation: 0.3}
}

// Validate checks the settings.
func (s Settings) Validate() error {
	grid := float64(s.Shape[0]) * float64(s.Shape[1]) * float64(s.Shape[2])
	switch {
	case min(s.Shape[0], s.Shape[1], s.Shape[2]) < 1 || grid > 1<<24:
		return fmt.Errorf("--shape must have sides from 1 and at most %d voxels, not %v", 1<<24, s.Shape)
	case s.Voxels < 1 || float64(s.Voxels) > grid:
		return fmt.Errorf("--voxels must be from 1 to the %.0f of the shape, not %d", grid, s.Voxels)
	case s.Volumes < 8 || s.Volumes > 30000:
		return fmt.Errorf("--volumes must be from 8 to 30000, not %d", s.Volumes)
	case !(0.01 <= s.TR && s.TR <= 40):
		return fmt.Errorf("--tr must be from 0.01 to 40 seconds, not %g", s.TR)
	case s.Sources < 1 || s.Sources > 100:
		return fmt.Errorf("--sources must be from 1 to 100, not %d", s.Sources)
	}
	return nil
}

// Phantom is a simulated run. Its signal is Maps·Courses, in image intensities.
type Phantom struct {
	Settings
	Mask    *mask.Mask
	Maps    *mask.Matrix // voxels × sources
	Courses *mat.Dense   // sources × volumes, each of unit variance
	Events  [][2]float64 // the task's onsets and durations
	Added   []Artefact   // the six of motion first

	baseline []float32
}

// noiseSD is 1% of the brightest tissue.
const noiseSD = 10

// New draws a phantom from valid settings.
func New(s Settings) *Phantom {
	p := &Phantom{Settings: s}
	p.drawBrain()
	p.drawMaps(rand.New(rand.NewPCG(uint64(s.Seed), 0)))
	p.drawCourses(p.stream(1))
	if s.Artefacts {
		p.drawArtefacts(p.stream(3))
	}
	return p
}

// stream gives the subject its own random numbers for each purpose.
func (p *Phantom) stream(purpose uint64) *rand.Rand {
	return rand.New(rand.NewPCG(uint64(p.Seed), purpose+4*uint64(p.Subject)))
}

// Scanner returns a function that gives the brain's voxels at each volume in turn.
func (p *Phantom) Scanner() func(t int, column []float32) {
	grid, rng := p.Mask.Grid(), p.stream(2)
	size := grid.VoxelSize()
	blur := lattice.NewBlur(grid.Shape, [3]float64{p.Smoothness / size[0], p.Smoothness / size[1], p.Smoothness / size[2]})
	field, fresh := make([]float32, grid.Voxels()), make([]float32, p.Voxels)
	gain := 1 / blur.NoiseGain()
	// smooth fills fresh with spatially smooth values, of unit SD away from the brain's edge.
	smooth := func() {
		for i := range fresh {
			fresh[i] = float32(rng.NormFloat64() * gain)
		}
		clear(field)
		p.Mask.Scatter(field, fresh)
		blur.Apply(field)
		p.Mask.Gather(fresh, field)
	}
	smooth()
	noise := slices.Clone(fresh)
	smooth()
	drift := slices.Clone(fresh)
	carried, renewed := float32(p.Autocorrelation), float32(math.Sqrt(1-p.Autocorrelation*p.Autocorrelation))
	return func(t int, column []float32) {
		smooth()
		slow := float32(math.Cos(math.Pi * (float64(t) + 0.5) / float64(p.Volumes)))
		for i := range column {
			noise[i] = carried*noise[i] + renewed*fresh[i]
			column[i] = p.baseline[i] + noiseSD*(noise[i]+slow*(1+drift[i]))
		}
		add := func(weights []float32, level float64) {
			for i, weight := range weights {
				column[i] += float32(level) * weight
			}
		}
		for source := range p.Sources {
			add(p.Maps.Column(source), p.Courses.At(source, t))
		}
		for _, a := range p.Added {
			add(a.Map, a.Course[t])
		}
	}
}

// Write writes the run, its mask, its events and its truth into dir.
func (p *Phantom) Write(ctx context.Context, dir string, progress func(done, total int)) error {
	if err := p.writeRun(ctx, filepath.Join(dir, BoldFile), progress); err != nil {
		return err
	}
	return cmp.Or(
		space.FromMask(p.Mask).WriteMask(ctx, dir, inputs.Stem(MaskFile)),
		p.writeTrueMaps(ctx, dir),
		p.writeEvents(filepath.Join(dir, EventsFile)),
		table.WriteSeries(filepath.Join(dir, "truth_timecourses.tsv"), p.sourceNames(), p.Courses),
		p.writeArtefacts(ctx, dir),
	)
}

func (p *Phantom) writeRun(ctx context.Context, path string, progress func(done, total int)) error {
	h := nifti.Header{
		Grid: p.Mask.Grid(), Volumes: p.Volumes, TimeStep: p.TR, TimeUnit: "s", Datatype: nifti.Int16,
		Description: "fmrica " + version.String() + " simulated run",
	}
	scan, brain, column := p.Scanner(), space.FromMask(p.Mask), make([]float32, p.Voxels)
	return nifti.Write(path, h, func(t int, volume []float32) error {
		scan(t, column)
		brain.Scatter(volume, column)
		progress(t+1, p.Volumes)
		return ctx.Err()
	})
}

func (p *Phantom) writeEvents(path string) error {
	var events [][]any
	for _, e := range p.Events {
		events = append(events, []any{e[0], e[1], "task"})
	}
	return table.Write(path, []string{"onset", "duration", "trial_type"}, events)
}

func sourceName(i int) string { return fmt.Sprintf("source%02d", i+1) }

func (p *Phantom) sourceNames() (names []string) {
	for i := range p.Sources {
		names = append(names, sourceName(i))
	}
	return names
}

func (p *Phantom) writeTrueMaps(ctx context.Context, dir string) error {
	image := space.Image{Stem: "truth_maps", Description: "true maps", Names: p.sourceNames()}
	return space.FromMask(p.Mask).Write(ctx, dir, image, func(i int, column []float32) { copy(column, p.Maps.Column(i)) })
}
