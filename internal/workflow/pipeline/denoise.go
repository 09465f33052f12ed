package pipeline

import (
	"context"

	"gonum.org/v1/gonum/mat"

	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/result/store"
	"github.com/fmrica/fmrica/internal/space"
	"github.com/fmrica/fmrica/internal/workflow/denoise"
)

// planDenoising works out what --denoise removes beside components, and whether enough is left.
func planDenoising(im image, volumes int, c cleaning, s Settings) (n denoise.Nuisance, err error) {
	if !s.Denoise {
		return n, nil
	}
	if n.Band, err = denoise.ParseBand(s.Band); err != nil {
		return n, err
	}
	if c.confounds != nil && !s.KeepConfounds {
		n.ConfoundNames = c.confounds
		n.Confounds = mat.DenseCopyOf(c.Cleaning.Confounds.Slice(0, volumes, 0, len(c.confounds)))
	}
	censored := make([]bool, volumes)
	for _, t := range c.censored {
		censored[t] = true
	}
	if _, err := n.Filter(censored, c.Cleaning.TR); err != nil {
		return n, im.errorf("%w", err)
	}
	return n, nil
}

// DenoisesConfounds reports whether the denoised run is to be without the confounds.
func (r *Run) DenoisesConfounds() bool { return r.denoising.Confounds != nil }

// denoise writes the denoised run into dir, and sets Removal.
func (r *Run) denoise(ctx context.Context, dir string, out *result.Run) (err error) {
	defer r.Time("denoise")()
	model := denoise.Model{Nuisance: r.denoising, Noise: result.Noise(out.Labels())}
	if r.Removal, err = denoise.NewRemoval(out, r.series, r.keep, model); err != nil {
		return err
	}
	if need := r.Removal.Memory(); need > r.limit {
		return r.errorf("denoising needs %v of memory, and --max-memory allows %v; raise it", need, r.limit)
	}
	overview, err := r.Removal.Fit(ctx, r.Step("denoise"))
	if err != nil {
		return err
	}
	if overview.Digest() != r.Digest {
		return r.errorf("%w", space.ErrChanged)
	}
	return r.Removal.Write(ctx, dir, denoise.OutputsOf(r.Domain().File(store.DenoisedStem, true)), r.Step("write"))
}
