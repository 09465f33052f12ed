package group

import (
	"context"
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/stats"
	"github.com/fmrica/fmrica/internal/system/folder"
	"github.com/fmrica/fmrica/internal/system/version"
	"github.com/fmrica/fmrica/internal/workflow/pipeline"
)

// Write adds the group's own files to the stage that Analyse wrote into, and commits it.
func (g *Group) Write(ctx context.Context, stage *folder.Stage) error {
	r := &g.Result
	r.Provenance = result.Provenance{
		Title: fmt.Sprintf("Maps common to %d runs", len(g.Runs)), Command: g.Command,
		Settings: g.Settings.Resolved(pipeline.ForGroup, r.Fit), Timings: g.Timings,
	}
	for _, m := range r.Group.Members {
		r.Inputs.Bold = append(r.Inputs.Bold, m.Bold)
	}
	if g.Settings.Melodic { // as MELODIC's own temporal concatenation has them
		r.Fit.TimeCourses = mat.NewDense(r.Len(), r.Volumes, nil)
		from := 0
		for _, own := range g.courses {
			r.Fit.TimeCourses.Slice(0, r.Len(), from, r.Volumes).(*mat.Dense).Copy(own)
			from += own.RawMatrix().Cols
		}
	}
	r.Methods, r.References = g.methods()
	return g.Log.Write(ctx, stage, r)
}

func (g *Group) methods() (string, []string) {
	method, references := g.Settings.MethodPhrase(g.Result.Fit)
	text := fmt.Sprintf("%d runs were analysed with fmrica %s, in the %d voxels that they share, and cleaned one by one. %s "+
		"The runs were joined in time, reduced by incremental principal component analysis (MIGP), and decomposed into %s. "+
		"Dual regression gave each run its own time courses and maps. Maps were z-scored across voxels and thresholded at %s. "+
		"Where a run had a design, its time courses were correlated with it; the Fisher-transformed correlations were averaged within subject "+
		"and tested against zero (one-sample t-test, Bonferroni-corrected for the number of components), and so were the effects of conditions and contrasts.",
		len(g.Runs), version.String(), g.Result.Space.Len(), g.cleaning, method, g.Result.Z.Rule.Phrase())
	if rule := g.Settings.Significance; rule.Kind != stats.None {
		text += " For the group's significant maps, the runs' own maps were averaged within subject, and each voxel's one-sample t was turned into a z."
		text, references = text+pipeline.SignificanceSentence(rule), append(references, pipeline.SignificanceReference(rule))
	}
	return text, references
}
