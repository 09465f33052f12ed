package denoise

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/fmrica/fmrica/internal/format/events"
	"github.com/fmrica/fmrica/internal/format/fix"
	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/result/store"
	"github.com/fmrica/fmrica/internal/system/folder"
	"github.com/fmrica/fmrica/internal/system/logs"
	"github.com/fmrica/fmrica/internal/system/machine"
)

// Call is a call of fmrica denoise.
type Call struct {
	Dir, Out   string
	Bold       []string // empty to find the run
	Labels     string   // empty for the result's own
	Remove     string   // a list of components, instead of labels
	Aggressive bool

	Confounds       string   // a table to remove, beside the decomposition's
	ConfoundColumns []string // of that, or else of the result's own table
	KeepConfounds   bool     // those of the decomposition
	Band            Band

	Overwrite bool
	Limit     machine.Bytes
	Log       *logs.Log
}

// Do writes the denoised run, its table and its sidecar, which appear together or not at all.
func (c Call) Do(ctx context.Context) (*Removal, Outputs, error) {
	r, err := c.plan(ctx)
	if err != nil {
		return nil, Outputs{}, err
	}
	files, err := folder.BeginFiles(c.Out)
	if err != nil {
		return nil, Outputs{}, err
	}
	defer files.Close()
	names, _, err := c.claim(r)
	if err != nil {
		return nil, names, err
	}
	overview, err := r.Fit(ctx, c.Log.Step("read"))
	if err != nil {
		return nil, names, err
	}
	if !sameRun(r.Result, r.series, overview) {
		return nil, names, fmt.Errorf("%s: is not the run that %s was made of: its values differ; give that run with --bold",
			r.series.Header().Images[0], c.Dir)
	}
	if err := r.Write(ctx, files.Dir(), names, c.Log.Step("write")); err != nil {
		return nil, names, files.Explain(err)
	}
	now, claimed, err := c.claim(r) // again, for a file that has come meanwhile
	if err == nil && now != names {
		err = fmt.Errorf("%s: a file of that name has just appeared; call again", filepath.Join(filepath.Dir(c.Out), names.Sidecar))
	}
	if err != nil {
		return nil, names, err
	}
	return r, names, files.Commit(ctx, claimed)
}

// plan does everything that can fail without reading the run's voxels or touching the output's folder.
func (c Call) plan(ctx context.Context) (*Removal, error) {
	found, err := store.ReadRun(ctx, c.Dir)
	if err != nil {
		return nil, err
	}
	m := Model{Aggressive: c.Aggressive}
	if m.Noise, err = c.noise(found); err != nil {
		return nil, err
	}
	series, keep, err := c.openRun(found)
	if err != nil {
		return nil, err
	}
	if err := series.CheckName(c.Out); err != nil {
		return nil, err
	}
	if m.Nuisance, err = c.nuisance(found, keep); err != nil {
		return nil, err
	}
	r, err := NewRemoval(found, series, keep, m)
	if err != nil {
		return nil, err
	}
	if r.Memory() > c.Limit {
		return nil, fmt.Errorf("%s: denoising needs %v of memory, and --max-memory allows %v; raise it",
			series.Header().Images[0], r.Memory(), c.Limit)
	}
	return r, nil
}

func (c Call) noise(r *result.Run) ([]int, error) {
	if c.Remove != "" {
		noise, err := fix.Components(c.Remove, r.Len())
		if err != nil {
			return nil, fmt.Errorf("%s: --remove: %w", c.Dir, err)
		}
		slices.Sort(noise)
		return slices.Compact(noise), nil
	}
	labels, err := store.ReadLabels(&r.Components, c.Dir, c.Labels, c.Log)
	if errors.Is(err, store.ErrNoLabels) {
		return nil, fmt.Errorf("%w; give --remove or --labels, or decompose the run again", err)
	}
	if errors.Is(err, store.ErrRelabel) {
		return nil, fmt.Errorf("%w, or give --remove", err)
	}
	return result.Noise(labels), err
}

// claim refuses a place that would lose something. It returns the outputs' names, and those that may be touched.
func (c Call) claim(r *Removal) (Outputs, []string, error) {
	precious := append(slices.Clone(r.series.Header().Files), c.Labels, c.Confounds)
	for _, name := range r.Result.Inputs.Named() {
		precious = append(precious, store.Places(&r.Result.Provenance, name)...)
		precious = append(precious, store.Places(&r.Result.Provenance, events.PathOf(name))...)
	}
	if s, err := store.ReadSummary(c.Dir); err == nil {
		for _, name := range s.Files {
			if !strings.HasPrefix(name, store.DenoisedStem) {
				precious = append(precious, filepath.Join(c.Dir, name))
			}
		}
	}
	e := findEarlier(c.Out)
	claimed, err := e.claim(len(r.Noise) > 0, c.Overwrite, precious)
	return e.names, claimed, err
}
