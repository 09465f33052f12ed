package denoise

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/fmrica/fmrica/internal/format/fix"
	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/space"
	"github.com/fmrica/fmrica/internal/system/folder"
	"github.com/fmrica/fmrica/internal/system/inputs"
	"github.com/fmrica/fmrica/internal/system/machine"
)

// Call is a call of fmrica denoise.
type Call struct {
	Dir, Out   string
	Bold       []string // empty to find the run
	Labels     string   // empty for the result's own
	Remove     *string  // a list of components, instead of labels
	Aggressive bool
	Overwrite  bool
	Limit      machine.Bytes
	Step       func(name string) func(done, total int)
}

// Do writes the denoised run and its table. Each appears whole or not at all.
func (c Call) Do(ctx context.Context) (*Removal, error) {
	found, err := result.Read(ctx, c.Dir)
	if err != nil {
		return nil, err
	}
	if found.Group != nil {
		return nil, fmt.Errorf("%s: is a group's result, which has no run; give one of the folders under its runs/", c.Dir)
	}
	r := &Removal{Result: found, Aggressive: c.Aggressive}
	if r.Noise, err = c.noise(found); err != nil {
		return nil, err
	}
	if r.Series, r.Keep, err = c.openRun(found); err != nil {
		return nil, err
	}
	name := r.Series.Header().Images[0]
	if need := machine.Bytes(r.Series.Domain().Len())*machine.Bytes(4*(len(r.Noise)+space.TilesAtOnce*depth)+48) + r.Series.Header().Buffer; need > c.Limit {
		return nil, fmt.Errorf("%s: denoising needs %v of memory, and --max-memory allows %v; raise it", name, need, c.Limit)
	}
	if err := c.checkOut(r); err != nil {
		return nil, err
	}
	overview, err := r.Fit(ctx, c.Step("read"))
	if err != nil {
		return nil, err
	}
	if !sameRun(found, r.Series, overview) {
		return nil, fmt.Errorf("%s: is not the run that %s was made of: its values differ; give that run with --bold", name, c.Dir)
	}
	return r, c.save(ctx, r)
}

func (c Call) noise(r *result.Result) ([]int, error) {
	if c.Remove != nil {
		noise, err := fix.Components(*c.Remove, r.Len())
		if err != nil {
			return nil, fmt.Errorf("%s: --remove: %w", c.Dir, err)
		}
		slices.Sort(noise)
		return slices.Compact(noise), nil
	}
	file := cmp.Or(c.Labels, filepath.Join(c.Dir, result.LabelsFile))
	if _, err := os.Lstat(file); err != nil && c.Labels == "" {
		return nil, fmt.Errorf("%s: has no %s; give --remove or --labels, or decompose the run again", c.Dir, result.LabelsFile)
	}
	labels, err := r.ReadLabels(c.Dir, file)
	return result.Noise(labels), err
}

// checkOut refuses, before the long work, a place that would lose something.
func (c Call) checkOut(r *Removal) error {
	if err := r.Series.CheckName(c.Out); err != nil {
		return err
	}
	precious := append(slices.Clone(r.Series.Header().Files), c.Labels)
	in := r.Result.Inputs
	for _, name := range slices.Concat(in.Bold, in.Design, []string{*cmp.Or(in.Mask, new("")), *cmp.Or(in.Confounds, new("")), *cmp.Or(in.Motion, new(""))}) {
		precious = append(precious, r.Result.Places(c.Dir, name)...)
	}
	if s, err := result.ReadSummary(c.Dir); err == nil {
		for _, name := range s.Files {
			if !strings.HasPrefix(name, result.DenoisedStem) {
				precious = append(precious, filepath.Join(c.Dir, name))
			}
		}
	}
	for _, path := range []string{c.Out, TableOf(c.Out)} {
		_, missing := os.Lstat(path)
		there, _ := os.Stat(path)
		switch {
		case missing != nil:
		case there != nil && !there.Mode().IsRegular():
			return fmt.Errorf("%s: exists and is not a file; give another --out", path)
		case slices.ContainsFunc(precious, func(other string) bool { info, err := os.Stat(other); return err == nil && os.SameFile(info, there) }):
			return fmt.Errorf("%s: is an input or a part of the result, and is never replaced; give another --out", path)
		case !c.Overwrite:
			return fmt.Errorf("%s: exists; give --overwrite to replace it, or another --out", path)
		}
	}
	if err := os.MkdirAll(filepath.Dir(c.Out), 0o777); err != nil {
		return inputs.Explain(c.Out, err)
	}
	return nil
}

// save writes both files under hidden names, and moves the image into place last.
func (c Call) save(ctx context.Context, r *Removal) (err error) {
	image := filepath.Join(filepath.Dir(c.Out), ".fmrica-"+rand.Text()[:8]+"-"+filepath.Base(c.Out))
	defer func() {
		_, _ = os.Remove(image), os.Remove(TableOf(image)) // they are gone if all went well
		if err != nil && strings.Contains(err.Error(), image) {
			err = fmt.Errorf("%s; nothing was written, so make room or give another --out", strings.ReplaceAll(err.Error(), image, c.Out))
		}
	}()
	if err := r.Write(ctx, image, c.Step("write")); err != nil {
		return err
	}
	if err := cmp.Or(r.WriteTable(TableOf(image)), folder.Sync(image), ctx.Err()); err != nil {
		return err
	}
	if len(r.Noise) > 0 {
		err = os.Rename(TableOf(image), TableOf(c.Out))
	} else if err = os.Remove(TableOf(c.Out)); errors.Is(err, fs.ErrNotExist) { // an earlier one would not belong to this image
		err = nil
	}
	if err != nil {
		return inputs.Explain(TableOf(c.Out), err)
	}
	return os.Rename(image, c.Out)
}
