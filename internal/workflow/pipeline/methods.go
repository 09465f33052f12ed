package pipeline

import (
	"fmt"
	"path/filepath"
	"strings"

	"github.com/fmrica/fmrica/clean"
	"github.com/fmrica/fmrica/decomposition"
	"github.com/fmrica/fmrica/internal/format/events"
	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/stats/threshold"
	"github.com/fmrica/fmrica/internal/system/prose"
	"github.com/fmrica/fmrica/internal/system/version"
)

// methods writes the paragraph for a paper.
func (d *Data) methods(out *result.Run) (string, []string) {
	s := d.Settings
	text := fmt.Sprintf("%d volumes of %d voxels were analysed with fmrica %s. %s", d.Volumes, d.Used.Len(), version.String(), d.CleaningSentences())
	method, references := s.MethodPhrase(out.Fit)
	switch {
	case out.Given():
		method, reference := s.OwnMapsPhrase()
		text += fmt.Sprintf(" The run's own version of the %d maps of %s was found by %s.", out.Len(), filepath.Base(d.Inputs.Maps[0]), method)
		references = []string{reference}
	case s.Fit.Restarts > 1:
		text += fmt.Sprintf(" The data were decomposed into %s. The best of %d starts was kept, and each component's stability was measured on %[2]d random splits of the volumes into halves.",
			method, s.Fit.Restarts)
	default:
		text += fmt.Sprintf(" The data were decomposed into %s.", method)
	}
	text += fmt.Sprintf(" Each map was z-scored across voxels and thresholded at %s.", out.Z.Rule.Phrase())
	if out.Stat != nil {
		text += " For the significant maps, each voxel was regressed on all time courses, and each weight's t was turned into a z."
		text += SignificanceSentence(out.Stat.Rule) + chanceSentence(out.Stat)
		references = append(references, SignificanceReference(out.Stat.Rule))
	}
	if len(d.Design.Conditions) > 0 {
		text += " Each time course was correlated with each condition's regressor" + d.hrfPhrase()
		text += "; p-values allow for the time course's autocorrelation and are corrected for the number of components."
	}
	if out.Effects != nil {
		text += " Effects were estimated by regressing each time course on all conditions together, cleaned as the data were, " +
			"with a sandwich variance from the residual's spectrum."
	}
	if s.Denoise {
		text += d.denoisingSentence(out)
	} else if out.Classifier != nil {
		text += " Components were labelled by " + labellerPhrase(out) + "."
	}
	return text, references
}

// SignificanceSentence says how maps of z were cut.
func SignificanceSentence(rule threshold.Rule) string {
	how := map[threshold.Kind]string{
		threshold.FDR:     "two-sided, in each map; Benjamini and Hochberg, 1995",
		threshold.Mixture: "in a mixture of a Gaussian and two gamma densities; Beckmann and Smith, 2004",
	}[rule.Kind]
	return fmt.Sprintf(" Each such map was divided by the standard deviation of its background and thresholded at %s (%s).", rule.Phrase(), how)
}

// SignificanceReference is what SignificanceSentence cites.
func SignificanceReference(rule threshold.Rule) string {
	if rule.Kind == threshold.Mixture {
		return "Beckmann CF, Smith SM (2004). Probabilistic independent component analysis for functional magnetic resonance imaging. " +
			"IEEE Transactions on Medical Imaging 23(2):137–152."
	}
	return "Benjamini Y, Hochberg Y (1995). Controlling the false discovery rate: a practical and powerful approach to multiple testing. " +
		"Journal of the Royal Statistical Society B 57(1):289–300."
}

// CleaningSentences says how the run is cleaned and scaled.
func (r *Run) CleaningSentences() string {
	text, removed := "", []string{"The mean"}
	if r.Settings.Smooth > 0 {
		where := "within the mask"
		if r.Inputs.Surfaces != nil {
			where = "along the surface, and any voxels within their structure"
		}
		text = fmt.Sprintf("Volumes were smoothed %s (Gaussian, FWHM %g mm). ", where, r.Settings.Smooth)
	}
	if r.Cleaning.HighPass > 0 {
		removed = append(removed, fmt.Sprintf("cosine drifts slower than %g s", r.Cleaning.HighPass))
	}
	if r.confounds != nil {
		removed = append(removed, fmt.Sprintf("%d confounds", len(r.confounds)))
	}
	if r.censored != nil {
		removed = append(removed, fmt.Sprintf("%d censored volumes", len(r.censored)))
	}
	if len(removed) == 1 {
		text += "The mean was"
	} else {
		text += prose.List(removed) + " were"
	}
	text += " regressed out of each voxel"
	if len(r.Cleaning.Runs) > 1 {
		text += fmt.Sprintf(", in each of %d runs", len(r.Cleaning.Runs))
	}
	return text + map[clean.Scale]string{
		clean.Noise:    ", and each voxel was divided by the standard deviation that the leading principal components left in it.",
		clean.Variance: ", and each voxel was scaled to unit variance.",
		clean.None:     ".",
	}[r.Cleaning.Scale]
}

// MethodPhrase completes "decomposed into", and returns what it cites.
func (s Settings) MethodPhrase(fit *decomposition.Result) (string, []string) {
	text := fmt.Sprintf("%d components", len(fit.Components))
	if s.Components == Auto {
		text += " (the number of eigenvalues above a fitted Marchenko–Pastur law)"
	}
	method, references := s.Fit.Describe(fit)
	return text + " by " + method, references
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
	if r.paradigm.Timed && r.clock.StartTime != 0 {
		text += fmt.Sprintf(", with the first volume taken as sampled at %.4g s", r.clock.StartTime)
	}
	return text
}
