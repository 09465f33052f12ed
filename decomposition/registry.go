package decomposition

import (
	"fmt"
	"slices"
)

// What the methods' descriptions cite.
const (
	endo = "Endo Y, Takeda K (2024). ℓ1-Regularized ICA: A Novel Method for Analysis of Task-related fMRI Data. " +
		"Neural Computation 36(11):2540–2570. doi:10.1162/neco_a_01709"
	hyvarinen = "Hyvärinen A, Oja E (2000). Independent component analysis: algorithms and applications. Neural Networks 13(4–5):411–430."
	zou       = "Zou H, Hastie T, Tibshirani R (2006). Sparse principal component analysis. Journal of Computational and Graphical Statistics 15(2):265–286."
	engan     = "Engan K, Aase SO, Husøy JH (1999). Method of optimal directions for frame design. Proceedings of ICASSP 5:2443–2446."
	bell      = "Bell AJ, Sejnowski TJ (1995). An information-maximization approach to blind separation and blind deconvolution. Neural Computation 7(6):1129–1159."
	ablin     = "Ablin P, Cardoso J-F, Gramfort A (2018). Faster independent component analysis by preconditioning with Hessian approximations. " +
		"IEEE Transactions on Signal Processing 66(15):4040–4049."
	harada = "Harada K, Fujisawa H (2021). Sparse estimation of linear non-Gaussian acyclic model for causal discovery. Neurocomputing 459:223–233."
)

// registration is all that the program knows of a method.
type registration struct {
	name       Method
	fit        func(*job) (*fit, error)
	uses       []string // the settings that it reads, of those that only some do
	temporal   bool     // see Method.Temporal
	describe   func(s Settings, r *Result) string
	references []string
}

func called(name string) func(Settings, *Result) string {
	return func(Settings, *Result) string { return name }
}

// methods is the one place where a method is registered.
var methods = []registration{
	{name: L1ICA, fit: l1ICA, uses: []string{"alpha", "kappa", "basis", "seed"}, references: []string{endo}, describe: func(s Settings, r *Result) string {
		text := fmt.Sprintf("temporal ℓ1-regularised ICA (Endo and Takeda, 2024; α = %.3g, κ = %g)", r.Alpha, s.Kappa)
		if s.Basis == SparseBasis {
			text += ", after rotating the whitened data to the basis whose loadings were closest to sparse"
		}
		return text
	}},
	{name: FastICA, fit: fastICA, uses: []string{"seed"}, temporal: true, references: []string{hyvarinen}, describe: called("temporal FastICA (Hyvärinen and Oja, 2000)")},
	{name: SpatialICA, fit: spatialICA, uses: []string{"seed"}, references: []string{hyvarinen}, describe: called("spatial FastICA (Hyvärinen and Oja, 2000)")},
	{name: SparsePCA, fit: sparsePCA, uses: []string{"penalty"}, references: []string{zou}, describe: func(s Settings, _ *Result) string {
		return fmt.Sprintf("sparse PCA (after Zou et al., 2006), with a soft threshold of %g noise standard deviations", s.Penalty)
	}},
	{name: MOD, fit: optimalDirections, uses: []string{"kappa"}, references: []string{engan}, describe: func(s Settings, _ *Result) string {
		return fmt.Sprintf("the method of optimal directions (Engan et al., 1999; κ = %g)", s.Kappa)
	}},
	{name: SparseUnmixing, fit: sparseUnmixing, uses: []string{"alpha", "seed"}, temporal: true, references: []string{harada, endo}, describe: func(_ Settings, r *Result) string {
		return fmt.Sprintf("temporal ICA with an ℓ1 penalty on the separation matrix (after Harada and Fujisawa, 2021; α = %.3g), "+
			"solved as in Endo and Takeda (2024)", r.Alpha)
	}},
	{name: PCA, fit: principalComponents, describe: called("principal component analysis")},
	{name: Infomax, fit: infomax, uses: []string{"decorrelation"}, references: []string{bell, ablin}, describe: func(s Settings, _ *Result) string {
		return fmt.Sprintf("spatial Infomax ICA (Bell and Sejnowski, 1995) with a Student's t density and a penalty of %g on correlated time courses, "+
			"solved by preconditioned L-BFGS (Ablin et al., 2018)", s.Decorrelation)
	}},
	{
		name: Spatiotemporal, fit: spatiotemporal, uses: []string{"penalty", "independence"},
		references: []string{ablin}, describe: describeSpatiotemporal,
	},
}

// describeSpatiotemporal cites only the solver: the objective is fmrica's own.
func describeSpatiotemporal(s Settings, r *Result) string {
	const rate = "the rate of the time courses' Gaussian mutual information, with a second-order autoregression for "
	var dependence string
	switch r.predicted {
	case 0:
		dependence = "the time courses' Gaussian mutual information, without regard to their order in time"
	case len(r.Components):
		dependence = rate + "each"
	default:
		dependence = fmt.Sprintf("%seach of the %d that stood out from the noise", rate, r.predicted)
	}
	return fmt.Sprintf("fmrica's spatiotemporal ℓ1-regularised ICA: a least-squares fit with an ℓ1 penalty on the maps "+
		"(a soft threshold of %g noise standard deviations) and a penalty of %g on %s, "+
		"solved by preconditioned L-BFGS (after Ablin et al., 2018)", s.Penalty, s.Independence, dependence)
}

// Methods lists the methods.
func Methods() []Method {
	var names []Method
	for _, m := range methods {
		names = append(names, m.name)
	}
	return names
}

func (m Method) registration() registration {
	if i := slices.Index(Methods(), m); i >= 0 {
		return methods[i]
	}
	return registration{describe: called(string(m))}
}

// Uses reports whether the method reads the setting "alpha", "kappa", "basis",
// "penalty", "decorrelation" or "independence", or, for its first start, "seed".
func (m Method) Uses(setting string) bool { return slices.Contains(m.registration().uses, setting) }

// Temporal reports whether the method rests on independence over time, which
// means nothing in data that are not volumes, such as a group's reduced runs.
// L1ICA does not: at its usual α, sparsity alone decides.
func (m Method) Temporal() bool { return m.registration().temporal }

// Describe names the method and its settings as a paper would after
// "decomposed by", and returns the references that this cites. r is their result.
func (s Settings) Describe(r *Result) (phrase string, references []string) {
	m := s.Method.registration()
	return m.describe(s, r), slices.Clone(m.references)
}
