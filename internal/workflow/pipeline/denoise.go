package pipeline

import (
	"context"
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/space"
	"github.com/fmrica/fmrica/internal/system/prose"
	"github.com/fmrica/fmrica/internal/workflow/denoise"
)

// planDenoising works out what --denoise removes beside components, and whether enough is left.
func (r *Run) planDenoising() (err error) {
	if !r.Settings.Denoise {
		return nil
	}
	if r.nuisance.Band, err = denoise.ParseBand(r.Settings.Band); err != nil {
		return err
	}
	if r.confounds != nil && !r.Settings.KeepConfounds {
		r.nuisance.ConfoundNames = r.confounds
		r.nuisance.Confounds = mat.DenseCopyOf(r.Cleaning.Confounds.Slice(0, r.Volumes, 0, len(r.confounds)))
	}
	censored := make([]bool, r.Volumes)
	for _, t := range r.censored {
		censored[t] = true
	}
	if _, err := r.nuisance.Filter(censored, r.TR); err != nil {
		return r.errorf("%w", err)
	}
	return nil
}

// DenoisesConfounds reports whether the denoised run is to be without the confounds.
func (r *Run) DenoisesConfounds() bool { return r.nuisance.Confounds != nil }

// denoise writes the denoised run into dir, and sets Removal.
func (r *Run) denoise(ctx context.Context, dir string, out *result.Run) (err error) {
	defer r.Time("denoise")()
	model := denoise.Model{Nuisance: r.nuisance, Noise: result.Noise(out.Labels())}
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
	return r.Removal.Write(ctx, dir, denoise.OutputsOf(r.Domain().File(result.DenoisedStem, true)), r.Step("write"))
}

// denoisingSentence says how the denoised run was made.
func (r *Run) denoisingSentence(out *result.Run) string {
	by := labellerPhrase(out)
	if out.Edited != nil {
		by += " and then corrected by the user"
	}
	var also []string
	if r.DenoisesConfounds() {
		also = append(also, "the confounds")
	}
	if r.nuisance.Band != (denoise.Band{}) {
		also = append(also, "the frequencies "+r.nuisance.Band.String())
	}
	text := fmt.Sprintf(" Components were labelled by %s, and the %d labelled noise were removed by partial (non-aggressive) regression",
		by, len(result.Noise(out.Labels())))
	if also != nil {
		text += ", in one step with " + prose.List(also)
	}
	return text + "."
}
