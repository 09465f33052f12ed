package page

import (
	"fmt"
	"slices"
	"strings"

	"github.com/fmrica/fmrica/decomposition"
	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/system/inputs"
	"github.com/fmrica/fmrica/internal/system/shell"
)

// Run returns the page of a run's result.
func Run(r *result.Run) ([]byte, error) {
	p := newReport(&r.Components)
	p.Timing, p.Quality, p.Solver = r.NamedTiming(), newQuality(r), solver(r.Fit)
	if p.Labelling != nil {
		p.Labelling.Command, p.Labelling.Stem = denoiseCommand(r), withRunsName(p.Labelling.Stem, r)
	}
	spectra := result.PowerSpectra(r.Fit.TimeCourses)
	for i := range p.Components {
		p.Components[i].Course = Numbers(r.Fit.TimeCourses.RawRowView(i))
		p.Components[i].Power = Numbers(spectra.RawRowView(i))
	}
	for n, c := range r.Conditions {
		shown := &p.Conditions[n]
		shown.Regressor = Numbers(c.Regressor)
		if n < len(r.Onsets) {
			shown.Onsets = Numbers(r.Onsets[n])
		}
		// A stimulus that is nowhere off, or is below zero, is a curve and has no blocks to shade.
		if len(c.Stimulus) > 0 && slices.Min(c.Stimulus) == 0 {
			shown.Stimulus = Numbers(c.Stimulus)
		}
	}
	return p.render(&r.Components, r.Warnings)
}

// withRunsName adds the name of the run's image to that of its folder, unless that has it already.
func withRunsName(folder string, r *result.Run) string {
	if r.Inputs.Bold == nil {
		return folder
	}
	run := downloadStem(inputs.Stem(r.Inputs.Bold[0]))
	if strings.Contains(folder, run) {
		return folder
	}
	return downloadStem(run + "_" + folder)
}

func denoiseCommand(r *result.Run) string {
	return shell.Join("fmrica", "denoise", folderOf(&r.Provenance), "--out", r.Space.Domain.File("clean", true))
}

// solver gives a fit's measures in words.
func solver(f *decomposition.Result) string {
	text := fmt.Sprintf("Sparsity of the maps %.3f; RMSE %.3f.", f.Sparsity, f.RMSE)
	if f.Penalty > 0 {
		text += fmt.Sprintf(" The ℓ1 penalty is %.3g and the negentropy %.3g.", f.Penalty, f.Negentropy)
	}
	if f.Penalty > 100*f.Negentropy {
		text += " At this α sparsity decides the components, and independence plays no part."
	}
	return text
}
