// Package decomposition factors a cleaned voxel × time matrix into maps and
// time courses.
//
// Whiten reduces the data once; Decompose then applies a method, as often as
// wanted. Bad data or settings give an error, never a panic.
//
// Inside the package the letters are those of Endo and Takeda (2024), with
// voxel matrices stored transposed: X is the data, A the maps, S the time
// courses, Z the whitened data, Q† its loadings, Q# their sparse form, and W
// the unmixing matrix, so that X ≈ Q†Z ≈ AS with A = Q#W and S = WᵀZ.
package decomposition

import (
	"fmt"
	"math"
	"slices"
)

// Method is a way to factor the data.
type Method string

// The methods.
const (
	// L1ICA is temporal ICA with an ℓ1 penalty on the maps.
	L1ICA Method = "l1ica"
	// FastICA is temporal ICA by deflation.
	FastICA Method = "fastica"
	// SpatialICA is FastICA with independent maps.
	SpatialICA Method = "spatial-ica"
	// SparsePCA is least squares with an ℓ1 penalty on the maps.
	SparsePCA Method = "sparse-pca"
	// MOD is the method of optimal directions: a few components a voxel.
	MOD Method = "mod"
	// SparseUnmixing is temporal ICA with an ℓ1 penalty on the separation matrix.
	SparseUnmixing Method = "sparse-unmixing"
	// Infomax is spatial ICA by the likelihood of Student's t, with maps that need not be orthogonal.
	Infomax Method = "infomax"
	// PCA is the principal components themselves.
	PCA Method = "pca"
	// Spatiotemporal is ICA in which both sparse maps and independent time courses count.
	Spatiotemporal Method = "spatiotemporal"
)

// Basis is the rotation of the whitened data in which L1ICA sparsifies the maps.
type Basis string

// The bases.
const (
	// SparseBasis is the rotation whose loadings are closest to sparse.
	SparseBasis Basis = "sparse"
	// PrincipalBasis keeps the principal axes, as the method was published.
	PrincipalBasis Basis = "pca"
)

// Settings chooses a method and tunes it. Start from Defaults.
type Settings struct {
	Method Method
	// Alpha weighs the ℓ1 penalty against negentropy. With RelativeAlpha it is
	// first divided by the mean ℓ1 norm of the penalised matrix's columns.
	Alpha         float64
	RelativeAlpha bool
	// Kappa is the share of the components that a voxel does not take part in.
	Kappa float64
	Basis Basis
	// Penalty is the soft threshold of SparsePCA and Spatiotemporal, in standard deviations of the noise.
	Penalty float64
	Seed    int64
	// Restarts above 1 keeps the best of that many fits and measures stability.
	Restarts int
	// Decorrelation is Infomax's penalty on correlated time courses. 0 is plain Infomax.
	Decorrelation float64
	// Independence is Spatiotemporal's weight of the time courses' mutual information.
	Independence float64
}

// Defaults returns the default settings.
func Defaults() Settings {
	return Settings{
		Method: L1ICA, Alpha: 10, Kappa: 0.9, Basis: SparseBasis, Penalty: 2, Restarts: 1,
		Decorrelation: 0.1, Independence: 0.6,
	}
}

// Validate checks the settings.
func (s Settings) Validate() error {
	const largest = 1e100 // keeps every product finite
	switch {
	case !slices.Contains(Methods(), s.Method):
		return fmt.Errorf("the method must be one of %v, not %q", Methods(), s.Method)
	case !(0 <= s.Alpha && s.Alpha <= largest):
		return fmt.Errorf("alpha must be from 0 to %g, not %g", largest, s.Alpha)
	case !(0 <= s.Kappa && s.Kappa < 1):
		return fmt.Errorf("kappa must be at least 0 and below 1, not %g", s.Kappa)
	case s.Basis != SparseBasis && s.Basis != PrincipalBasis:
		return fmt.Errorf("the basis must be sparse or pca, not %q", s.Basis)
	case !(0 <= s.Penalty && s.Penalty <= 1e6):
		return fmt.Errorf("the penalty must be from 0 to 1e6, not %g", s.Penalty)
	case !(0 <= s.Decorrelation && s.Decorrelation <= 100):
		return fmt.Errorf("the decorrelation must be from 0 to 100, not %g", s.Decorrelation)
	case !(0 <= s.Independence && s.Independence <= 100):
		return fmt.Errorf("the independence must be from 0 to 100, not %g", s.Independence)
	case s.Method == Spatiotemporal && s.Penalty == 0:
		return fmt.Errorf("the penalty of %s must be above 0", s.Method)
	case s.Restarts < 1:
		return fmt.Errorf("restarts must be at least 1, not %d", s.Restarts)
	}
	return nil
}

// perVoxel is k₀: how many of k components a voxel keeps.
func perVoxel(kappa float64, k int) int {
	return max(1, int(math.RoundToEven((1-kappa)*float64(k))))
}
