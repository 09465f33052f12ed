package pipeline

import (
	"fmt"
	"path/filepath"
	"strings"

	"github.com/fmrica/fmrica/decomposition"
	"github.com/fmrica/fmrica/internal/format/events"
	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/stats/surrogate"
	"github.com/fmrica/fmrica/internal/system/prose"
	"github.com/fmrica/fmrica/internal/system/version"
	"github.com/fmrica/fmrica/internal/workflow/denoise"
	"github.com/fmrica/fmrica/internal/workflow/methods"
)

// methods writes the paragraph for a paper.
func (d *Data) methods(out *result.Run) (text string, references []string) {
	s, noun := d.Settings, d.Used.Noun()
	var p methods.Paragraph
	p.Sayf("%d volumes of %s were analysed with fmrica %s.", d.Volumes, noun.Count(d.Used.Len()), version.String())
	p.Cleaning(d.CleaningRecord())
	if out.Given() {
		p.Sayf("The run's own version of the %d maps of %s was found by %s.",
			out.Len(), filepath.Base(d.Inputs.Maps[0]), p.SubjectMaps(s.SubjectMaps))
	} else {
		p.Sayf("The data were decomposed into %s.", s.MethodPhrase(out.Fit, &p))
	}
	if out.HasStability() {
		p.Sayf("The best of %d starts was kept, and each component's stability was measured "+
			"on %[1]d random splits of the volumes into halves.", s.Fit.Restarts)
	}
	p.Sayf("Each map was z-scored across %s and thresholded at %s.", noun.Many, out.Z.Rule.Phrase())
	if out.Stat != nil {
		p.Sayf("For the significant maps, each %s was regressed on all time courses, "+
			"and each weight's t was turned into a z.", noun.One)
		p.Significance(out.Stat.Rule)
	}
	if out.Stat != nil && out.Stat.ByChance != nil {
		p.Sayf("A map with at most %d significant values, whose component followed no condition, was kept only if its "+
			"peak or its variance exceeded the %gth percentile of those in %d copies of the data with random phases.",
			surrogate.MostByChance(out.Len()), surrogate.ChancePercentile, surrogates)
	}
	if len(d.Design.Conditions) > 0 {
		p.Sayf("Each time course was correlated with each condition's regressor%s; p-values allow for the "+
			"time course's autocorrelation and are corrected for the number of components.", d.hrfPhrase())
	}
	if out.Effects != nil {
		p.Say("Effects were estimated by regressing each time course on all conditions together, " +
			"cleaned as the data were, with a sandwich variance from the residual's spectrum.")
		p.Task(out.Preferences != nil)
	}
	if out.Responses != nil {
		p.Responses()
	}
	if s.Denoise {
		p.Say(d.denoisingSentence(out))
	} else if out.Classifier != nil {
		p.Sayf("Components were labelled by %s.", labellerPhrase(out))
	}
	return p.Text()
}

// CleaningRecord says how the run is cleaned and scaled.
func (r *Run) CleaningRecord() methods.Cleaning {
	return methods.Cleaning{
		Noun: r.Domain().Layout().One, FWHM: r.Settings.Smooth, OnSurface: r.Inputs.Surfaces != nil,
		HighPass: r.Cleaning.HighPass, Scale: r.Cleaning.Scale, Joined: methods.Exactly(len(r.removed)),
		Confounds: methods.Exactly(len(r.confounds)), Censored: methods.Exactly(len(r.censored)),
	}
}

// MethodPhrase completes "decomposed into", and has a paragraph cite the method.
func (s Settings) MethodPhrase(fit *decomposition.Result, p *methods.Paragraph) string {
	text := fmt.Sprintf("%d components", len(fit.Components))
	if s.Components == Auto {
		text += " (the number of eigenvalues above a fitted Marchenko–Pastur law)"
	}
	method, references := s.Fit.Describe(fit)
	p.Cite(references...)
	return text + " by " + method
}

// hrfPhrase says what the conditions were convolved with.
func (r *Run) hrfPhrase() string {
	hrf, plain := events.NoHRF, []string{}
	for _, c := range r.Design.Conditions {
		if own := r.paradigm.HRFOf(c.Name); own != events.NoHRF {
			hrf = own
		} else {
			plain = append(plain, c.Name)
		}
	}
	text := map[events.HRF]string{
		events.NoHRF: ", not convolved with an HRF", events.SPM: ", convolved with the SPM canonical HRF", events.Glover: ", convolved with the Glover HRF",
	}[hrf]
	if hrf != events.NoHRF && len(plain) > 0 {
		text += " (except " + strings.Join(plain, ", ") + ")"
	}
	if r.paradigm.Timed && r.start != 0 {
		text += fmt.Sprintf(", with the first volume taken as sampled at %.4g s", r.start)
	}
	return text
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
	if r.denoising.Band != (denoise.Band{}) {
		also = append(also, "the frequencies "+r.denoising.Band.String())
	}
	text := fmt.Sprintf("Components were labelled by %s, and the %d labelled noise were removed by partial (non-aggressive) regression",
		by, len(result.Noise(out.Labels())))
	if also != nil {
		text += ", in one step with " + prose.List(also)
	}
	return text + "."
}

// labellerPhrase completes "labelled by".
func labellerPhrase(out *result.Run) string {
	c := out.Classifier
	if c == nil {
		return "a fixed rule on their spatial and temporal features"
	}
	text := fmt.Sprintf("a ridge logistic regression on their features, trained on %d labelled runs of %d people",
		c.Runs, c.People)
	if c.HeldOut != nil {
		text += " (with each person held out, it " + c.HeldOut.Phrase() + ")"
	}
	return text
}
