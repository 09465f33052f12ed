package pipeline

import (
	"fmt"
	"slices"
	"strings"

	"github.com/fmrica/fmrica/clean"
	"github.com/fmrica/fmrica/decomposition"
	"github.com/fmrica/fmrica/design"
	"github.com/fmrica/fmrica/internal/version"
)

const (
	endo = "Endo Y, Takeda K (2024). ℓ1-Regularized ICA: A Novel Method for Analysis of Task-related fMRI Data. " +
		"Neural Computation 36(11):2540–2570. doi:10.1162/neco_a_01709"
	hyvarinen = "Hyvärinen A, Oja E (2000). Independent component analysis: algorithms and applications. Neural Networks 13(4–5):411–430."
	zou       = "Zou H, Hastie T, Tibshirani R (2006). Sparse principal component analysis. Journal of Computational and Graphical Statistics 15(2):265–286."
	engan     = "Engan K, Aase SO, Husøy JH (1999). Method of optimal directions for frame design. Proceedings of ICASSP 5:2443–2446."
	harada    = "Harada K, Fujisawa H (2021). Sparse estimation of linear non-Gaussian acyclic model for causal discovery. Neurocomputing 459:223–233."
)

// methods writes the paragraph for a paper.
func (d *Data) methods(result *decomposition.Result) (string, []string) {
	s := d.Settings
	method, references := s.MethodPhrase(result)
	text := fmt.Sprintf("%d volumes of %d voxels were analysed with fmrica %s. %s The data were decomposed into %s.",
		d.Volumes, d.Used.Len(), version.String(), d.CleaningSentences(), method)
	if s.Fit.Restarts > 1 {
		text += fmt.Sprintf(" The best of %d starts was kept, and each component's stability was measured on %[1]d random splits of the volumes into halves.", s.Fit.Restarts)
	}
	text += fmt.Sprintf(" Each map was z-scored across voxels and thresholded at |z| > %g.", s.Output.Threshold)
	if len(d.Design.Conditions) > 0 {
		text += " Each time course was correlated with each condition's regressor"
		if slices.ContainsFunc(d.Design.Conditions, convolved) {
			text += map[bool]string{true: ", convolved with the Glover HRF", false: ", convolved with the SPM canonical HRF"}[s.HRF == design.Glover]
		}
		text += "; p-values allow for the time course's autocorrelation and are corrected for the number of components."
	}
	return text, references
}

// convolved reports whether a condition responds while its stimulus is off.
func convolved(c design.Condition) bool {
	for t, v := range c.Regressor {
		if c.Name != design.Rest && v != 0 && c.Stimulus[t] == 0 {
			return true
		}
	}
	return false
}

// CleaningSentences says how the run is cleaned and scaled.
func (r *Run) CleaningSentences() string {
	text, removed := "", []string{"The mean"}
	if r.Settings.Smooth > 0 {
		text = fmt.Sprintf("Volumes were smoothed within the mask (Gaussian, FWHM %g mm). ", r.Settings.Smooth)
	}
	if r.Cleaning.HighPass > 0 {
		removed = append(removed, fmt.Sprintf("cosine drifts slower than %g s", r.Cleaning.HighPass))
	}
	if r.confounds != nil {
		removed = append(removed, fmt.Sprintf("%d confounds", len(r.confounds)))
	}
	if last := len(removed) - 1; last == 0 {
		text += "The mean was"
	} else {
		text += strings.Join(removed[:last], ", ") + " and " + removed[last] + " were"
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
func (s Settings) MethodPhrase(result *decomposition.Result) (string, []string) {
	f, text := s.Fit, fmt.Sprintf("%d components", len(result.Components))
	if s.Components == Auto {
		text += " (the number of eigenvalues above a fitted Marchenko–Pastur law)"
	}
	switch f.Method {
	case decomposition.L1ICA:
		text += fmt.Sprintf(" by temporal ℓ1-regularised ICA (Endo and Takeda, 2024; α = %.3g, κ = %g)", result.Alpha, f.Kappa)
		if f.Basis == decomposition.SparseBasis {
			text += ", after rotating the whitened data to the basis whose loadings were closest to sparse"
		}
		return text, []string{endo}
	case decomposition.FastICA:
		return text + " by temporal FastICA (Hyvärinen and Oja, 2000)", []string{hyvarinen}
	case decomposition.SpatialICA:
		return text + " by spatial FastICA (Hyvärinen and Oja, 2000)", []string{hyvarinen}
	case decomposition.SparsePCA:
		return text + fmt.Sprintf(" by sparse PCA (after Zou et al., 2006), with a soft threshold of %g noise standard deviations", f.Penalty), []string{zou}
	case decomposition.MOD:
		return text + fmt.Sprintf(" by the method of optimal directions (Engan et al., 1999; κ = %g)", f.Kappa), []string{engan}
	case decomposition.SparseUnmixing:
		return text + fmt.Sprintf(" by temporal ICA with an ℓ1 penalty on the separation matrix (after Harada and Fujisawa, 2021; α = %.3g), "+
			"solved as in Endo and Takeda (2024)", result.Alpha), []string{harada, endo}
	}
	return text + " by principal component analysis", nil
}
