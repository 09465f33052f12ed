package denoise

import (
	"fmt"
	"math"
	"path/filepath"
	"slices"

	"github.com/fmrica/fmrica/internal/format/events"
	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/result/store"
	"github.com/fmrica/fmrica/internal/space"
)

// find returns the first place where an input of the result is.
func (c Call) find(r *result.Run, input, advice string) (string, error) {
	if place := store.Locate(&r.Provenance, input); place != "" {
		return place, nil
	}
	return "", fmt.Errorf("%s: its input %s is not found; %s", c.Dir, input, advice)
}

// openRun opens the run, and marks the volumes that were decomposed.
func (c Call) openRun(r *result.Run) (space.Series, []bool, error) {
	paths := c.Bold
	for _, input := range r.Inputs.Bold {
		if len(c.Bold) == 0 {
			path, err := c.find(r, input, "give the run with --bold")
			if err != nil {
				return nil, nil, err
			}
			paths = append(paths, path)
		}
	}
	if len(paths) == 0 {
		return nil, nil, fmt.Errorf("%s: does not name its run; give it with --bold", c.Dir)
	}
	series, err := space.OpenRun(paths, r.Settings.RegionsInRows)
	if err != nil {
		return nil, nil, err
	}
	series = space.OnRegions(series, space.Regions(r.Space.Domain))
	other := func(format string, args ...any) error {
		return fmt.Errorf("%s: is not the run that %s was made of: %s; give that run with --bold", paths[0], c.Dir, fmt.Sprintf(format, args...))
	}
	frames := series.Header().Frames
	switch {
	case !series.Domain().Equal(r.Space.Domain):
		return nil, nil, other("it has %v, and the result %v, or they lie elsewhere", series.Domain(), r.Space.Domain)
	case r.Source != nil && frames != r.Source.Total:
		return nil, nil, other("it has %d volumes, and that run had %d", frames, r.Source.Total)
	}
	keep, err := c.volumesUsed(r, frames)
	if err != nil {
		return nil, nil, err
	}
	if used := len(slices.DeleteFunc(slices.Clone(keep), func(kept bool) bool { return !kept })); used != r.Volumes {
		return nil, nil, other("it gives %d volumes, and the result has %d", used, r.Volumes)
	}
	return series, keep, nil
}

// volumesUsed works the volumes out from the settings if the result does not list them.
func (c Call) volumesUsed(r *result.Run, frames int) ([]bool, error) {
	if r.Source != nil {
		return r.Source.Keep(), nil
	}
	var chunks []int
	for _, input := range r.Inputs.Design {
		if r.Settings.Chunk == nil || chunks != nil {
			break
		}
		path, err := c.find(r, events.PathOf(input), "it says which volumes were used, so put it back, or decompose the run again")
		if err != nil {
			return nil, err
		}
		p, err := events.Read([]string{path}, events.Settings{Volumes: frames, TR: r.TR, HRF: events.NoHRF})
		if err != nil {
			return nil, err
		}
		chunks = p.Chunks
	}
	keep, err := r.Settings.Choose(frames, chunks)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", c.Dir, err)
	}
	return keep, nil
}

// sameRun compares the signature and the mean image, as far as the result has them.
func sameRun(r *result.Run, series space.Series, o *space.Overview) bool {
	if r.Source != nil && r.Source.Signature != o.Signature {
		return false
	}
	// Denoising keeps the mean, so without a signature only the header tells a run from its denoised copy.
	renamed := r.Inputs.Bold != nil && filepath.Base(r.Inputs.Bold[0]) != filepath.Base(series.Header().Images[0])
	if r.Source == nil && isDenoised(series) && renamed {
		return false
	}
	for row := 0; row < r.Space.Len() && r.Mean != nil; row++ {
		position := r.Space.Position(row)
		if math.Abs(float64(r.Mean[position])-float64(o.Mean[position])) > 1e-6*float64(o.Peak[position]) {
			return false
		}
	}
	return true
}
