package pipeline

import (
	"math"
	"slices"

	"github.com/fmrica/fmrica/decomposition"
	"github.com/fmrica/fmrica/internal/system/flags"
	"github.com/fmrica/fmrica/internal/system/prose"
)

// tellOfIdleFlags names the settings that were changed, and that this run gives nothing to act on.
func (r *Run) tellOfIdleFlags() {
	fit := r.Settings.Fit
	for _, rule := range []struct {
		holds  bool
		reason string
		names  []string
	}{
		{r.Design.Conditions == nil, "there is no design", []string{"hrf"}},
		{!r.paradigm.Timed, "no design has onsets", []string{"condition-column", "onset-units", "overlap"}},
		{!r.paradigm.Timed && !r.Settings.Denoise, "no design has onsets", []string{"slice-time-ref"}},
		{r.Inputs.Mask == "", "no mask is given", []string{"resample-mask"}},
		{r.displacement.source == nil, "no motion is known", []string{"motion-format", "head-radius"}},
		{!fit.Method.Uses("seed") && fit.Restarts == 1, string(fit.Method) + " takes no random start", []string{"seed"}},
	} {
		var idle []string
		for _, name := range rule.names {
			if rule.holds && r.Settings.changed(name) {
				idle = append(idle, "--"+name)
			}
		}
		if idle != nil {
			r.Noticef("You can leave out %s here, since %s", prose.List(idle), rule.reason)
		}
	}
}

// changed reports whether a flag has another value than its default.
func (s Settings) changed(name string) bool {
	return s.Options(func(f flags.Flag) bool { return f.Name == name }) != nil
}

// IdleAlpha is the notice for an --alpha that left l1ica's components as its basis had them, or nil.
// The unmixing is then a permutation, so no voxel is in more maps than κ allowed it before.
func (s Settings) IdleAlpha(fit *decomposition.Result) []string {
	voxels, k := fit.Maps.Dims()
	allowed := max(1, int(math.RoundToEven((1-s.Fit.Kappa)*float64(k))))
	if s.Fit.Method != decomposition.L1ICA || !s.changed("alpha") || allowed == k {
		return nil
	}
	maps := make([]int, voxels)
	for i := range k {
		for voxel, value := range fit.Maps.Column(i) {
			if value != 0 {
				maps[voxel]++
			}
		}
	}
	if slices.Max(maps) > allowed {
		return nil
	}
	return []string{"This --alpha made no difference: sparsity alone decided the components, as it does by default. " +
		"For sparser maps, change --kappa"}
}
