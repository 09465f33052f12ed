// Package permute tests a linear model by shuffling, as Freedman and Lane (1983) do and Winkler et al. (2014)
// describe. It takes plain matrices of subjects × features, and knows nothing of brains or files.
package permute

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/fmrica/fmrica/internal/numeric/kernel"
	"github.com/fmrica/fmrica/internal/numeric/pca"
	"github.com/fmrica/fmrica/internal/numeric/pinv"
)

// independent is the share of a column's length that must be its own for it not to be collinear.
const independent = 1e-6

// Test is one contrast of a linear model.
type Test struct {
	Freedom int // of the residuals

	design   *mat.Dense
	absorbed Absorbed
	// effect and nuisance are orthonormal bases: of what the contrast tests, and of the model without it.
	// The nuisance begins with the constant if it holds one.
	effect, nuisance [][]float64
	constant         bool
	estimator        []float64 // its product with the data is the estimate; nil for an F test
	mean             bool

	// With a first stage, carried has how far each of its residuals moves each part of the effect.
	carried [][]float64
	owners  []int
}

// FirstStage is a fit whose estimates were taken from the subjects' values beforehand. Their error is common
// to many subjects, so no residual of the test shows it. Flips therefore fit them anew, as a wild bootstrap does.
type FirstStage struct {
	Loadings   [][]float64 // for each estimate, how much of it was taken from each subject
	Estimators [][]float64 // for each estimate, its weights on the first stage's rows
	Owners     []int       // the subject of each of those rows
}

// Follow has the test allow for a first stage. The data then have its residuals as further rows, after the subjects.
func (t *Test) Follow(stage FirstStage) {
	t.owners = stage.Owners
	for _, effect := range t.effect {
		weights := make([]float64, len(stage.Owners))
		for n, loadings := range stage.Loadings {
			floats.AddScaled(weights, floats.Dot(effect, loadings), stage.Estimators[n])
		}
		t.carried = append(t.carried, weights)
	}
}

// subjectsOf is the data without the residuals of a first stage.
func (t *Test) subjectsOf(y kernel.Matrix) kernel.Matrix {
	return y.RowRange(0, y.Rows()-len(t.owners))
}

// FitsMean reports whether a design can fit a mean.
func FitsMean(design *mat.Dense) bool {
	n, _ := design.Dims()
	var basis [][]float64
	for j := range design.RawMatrix().Cols {
		basis = extend(basis, mat.Col(nil, j, design))
	}
	return inSpan(ones(n), basis)
}

func ones(n int) []float64 { return slices.Repeat([]float64{1}, n) }

// inSpan allows for the six digits of a design in a file.
func inSpan(v []float64, basis [][]float64) bool {
	return pca.Orthonormalise(slices.Clone(v), basis) < 1e-4*floats.Norm(v, 2)
}

// extend adds to an orthonormal basis what v has of its own, if anything.
func extend(basis [][]float64, v []float64) [][]float64 {
	length := floats.Norm(v, 2)
	if pca.Orthonormalise(v, basis) > independent*length {
		return append(basis, v)
	}
	return basis
}

// EffectFreedom is how many independent things are tested: an F's first degrees of freedom.
func (t *Test) EffectFreedom() int { return len(t.effect) }

// EffectBasis is an orthonormal basis of the weights that the contrast gives to the subjects. It must not be changed.
func (t *Test) EffectBasis() [][]float64 { return t.effect }

// NewTest takes a design (subjects × columns) of full rank, and a contrast with a row for each thing that
// is tested: one for t, and more for F. The columns must be centred within any blocks that are absorbed.
// It fails if the contrast tests nothing, or if no degree of freedom is left.
func NewTest(design, contrast *mat.Dense, absorbed Absorbed) (*Test, error) {
	n, p := design.Dims()
	t := &Test{design: design, absorbed: absorbed, Freedom: n - p - len(absorbed)}
	if t.Freedom < 1 {
		return nil, fmt.Errorf("the model has %d columns, which leaves no degree of freedom with %d subjects",
			n-t.Freedom, n)
	}
	// At unit length, a column in small units is not taken for rounding.
	columns := mat.DenseCopyOf(design.T())
	scaledContrast := mat.DenseCopyOf(contrast)
	for j := range p {
		length := pca.Orthonormalise(columns.RawRowView(j), nil)
		for i := range contrast.RawMatrix().Rows {
			scaledContrast.Set(i, j, contrast.At(i, j)/length)
		}
	}
	inverse, _, err := pinv.OfRows(columns, 1e-12)
	if err != nil {
		return nil, err
	}
	var estimators mat.Dense
	estimators.Mul(scaledContrast, inverse)
	for i := range contrast.RawMatrix().Rows {
		t.effect = extend(t.effect, mat.Row(nil, i, &estimators))
	}
	if len(t.effect) == 0 {
		return nil, errors.New("the contrast is all zeros")
	}
	if contrast.RawMatrix().Rows == 1 {
		t.estimator = estimators.RawRowView(0)
	}
	t.findNuisance(columns)
	return t, nil
}

// findNuisance takes the design's columns as rows. The model without the effect is the rest of their span.
func (t *Test) findNuisance(columns *mat.Dense) {
	p, n := columns.Dims()
	basis := slices.Clone(t.effect)
	if FitsMean(t.design) {
		t.constant = !slices.ContainsFunc(t.effect, func(e []float64) bool { return math.Abs(floats.Sum(e)) > 1e-4*math.Sqrt(float64(n)) })
		t.mean = !t.constant
	}
	if t.constant {
		basis = extend(basis, ones(n))
	}
	// By pivoting: the column that has most of its own comes next. taken has the square of what the basis has of each.
	taken, counted := make([]float64, p), 0
	for len(basis) < p {
		for j := range taken {
			for _, b := range basis[counted:] {
				taken[j] += math.Pow(floats.Dot(columns.RawRowView(j), b), 2)
			}
		}
		next := mat.Row(nil, floats.MinIdx(taken), columns)
		pca.Orthonormalise(next, basis)
		basis, counted = append(basis, next), len(basis)
	}
	t.nuisance = basis[len(t.effect):]
}

// IsF reports whether the contrast has several rows.
func (t *Test) IsF() bool { return t.estimator == nil }

// OfMean reports whether adding a constant to the data changes the effect. No permutation can test that.
func (t *Test) OfMean() bool { return t.mean }

// Estimate is the classical test of one feature, which assumes normal errors. What does not apply is NaN.
type Estimate struct {
	Value, Low, High float64 // with its 95% interval
	T, F             float64
	P                float64 // two-sided, and not corrected
}

// Unexplained returns the length of what the model leaves of y, and of what the model without the effect does.
func (t *Test) Unexplained(y []float64) (full, reduced float64) {
	full = pca.Orthonormalise(t.absorbed.Centred(y), slices.Concat(t.effect, t.nuisance))
	return full, pca.Orthonormalise(t.absorbed.Centred(y), t.nuisance)
}

// Estimate tests a value for each subject.
func (t *Test) Estimate(y []float64) Estimate {
	nan := math.NaN()
	e := Estimate{nan, nan, nan, nan, nan, nan}
	if !t.IsF() {
		e.Value = floats.Dot(t.estimator, y)
	}
	residual := pca.Orthonormalise(t.absorbed.Centred(y), slices.Concat(t.effect, t.nuisance))
	if !(residual > 1e-12*floats.Norm(y, 2)) {
		return e
	}
	sd, freedom := residual/math.Sqrt(float64(t.Freedom)), float64(t.Freedom)
	if t.IsF() {
		q := float64(len(t.effect))
		e.F = 0
		for _, b := range t.effect {
			e.F += math.Pow(floats.Dot(b, y)/sd, 2) / q
		}
		e.P = mathext.RegIncBeta(freedom/2, q/2, freedom/(freedom+q*e.F))
		return e
	}
	student, standardError := distuv.StudentsT{Sigma: 1, Nu: freedom}, sd*floats.Norm(t.estimator, 2)
	reach := student.Quantile(0.975) * standardError
	e.Low, e.High = e.Value-reach, e.Value+reach
	e.T = e.Value / standardError
	e.P = 2 * student.CDF(-math.Abs(e.T))
	return e
}

func matrixOf(rows [][]float64) *mat.Dense {
	return mat.NewDense(len(rows), len(rows[0]), slices.Concat(rows...))
}

// Effects stores the estimate of each feature of y (subjects × features) in dst.
// That of an F test is the root mean square, over the subjects, of what the tested term fits.
func (t *Test) Effects(y kernel.Matrix, dst []float32) {
	y = t.subjectsOf(y)
	if !t.IsF() {
		copy(dst, kernel.Product(matrixOf([][]float64{t.estimator}), y).Row(0))
		return
	}
	parts, squares := kernel.Product(matrixOf(t.effect), y), kernel.NewMatrix(1, y.Cols())
	kernel.ColumnSquares(squares.Lanes(0), parts)
	for j, sum := range squares.Row(0) {
		dst[j] = float32(math.Sqrt(float64(sum) / float64(y.Rows())))
	}
}

// Residualise replaces each feature of y by what the model without the effect leaves of it, at
// unit length. Those are what is shuffled. A feature of which nothing is left becomes 0.
func (t *Test) Residualise(y kernel.Matrix) {
	var fit, subtract kernel.Weights
	if len(t.nuisance) > 0 {
		basis := matrixOf(t.nuisance)
		fit = kernel.NewWeights(basis)
		basis.Scale(-1, basis)
		subtract = kernel.NewWeights(basis.T())
	}
	kernel.NewSweep(y.Cols(), 2+len(t.nuisance), 0).Run(func(b kernel.Block) {
		whole, factor, squares := y.Span(b), b.Scratch.Lanes(0), b.Scratch.Lanes(1)
		block := t.subjectsOf(whole)
		if t.constant { // exact for close values, so a large mean costs no digits
			for i := block.Rows() - 1; i >= 0; i-- {
				kernel.Sub(block.Lanes(i), block.Lanes(0))
			}
		}
		t.absorbed.centre(block, factor)
		clear(factor)
		for i := range block.Rows() {
			kernel.MaxAbs(factor, block.Lanes(i))
		}
		for j, size := range factor { // so that no square overflows or vanishes
			factor[j] = 1 / max(size, 1e-30)
		}
		kernel.ScaleColumns(whole, factor)
		if len(t.nuisance) > 0 {
			fitted := b.Scratch.RowRange(2, 2+len(t.nuisance))
			kernel.Combine(fitted, fit, block)
			kernel.AddCombined(block, subtract, fitted)
		}
		kernel.ColumnSquares(squares, block)
		const rounding = 1e-11 // of a mean square, of values up to 1
		for j, sum := range squares {
			factor[j] = 0
			if sum > rounding*float32(block.Rows()) {
				factor[j] = float32(1 / math.Sqrt(float64(sum)))
			}
		}
		kernel.ScaleColumns(whole, factor)
	})
}
