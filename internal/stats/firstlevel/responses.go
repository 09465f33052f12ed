package firstlevel

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/fmrica/fmrica/internal/format/events"
	"github.com/fmrica/fmrica/internal/numeric/nuisance"
	"github.com/fmrica/fmrica/internal/stats"
)

// Schedule is a run's design in the volumes of its whole file.
type Schedule struct {
	TR         float64
	Keep       []bool // marks the volumes that are used
	Chunks     []int  // each volume's run, or nil. A response does not carry over into the next
	Conditions []Stimulus
}

// Stimulus is a condition. One without events is only allowed for, by its regressor.
type Stimulus struct {
	Name      string
	Events    []events.Event
	Regressor []float64 // of the volumes that are used
}

// Response is every time course's response to one event of a condition.
type Response struct {
	Condition string
	Seconds   []float64 // from the onset, rising
	// Each has a row for each component and a column for each of Seconds. Low and High bound
	// a 95% confidence interval. What the design cannot tell apart is NaN.
	Value, Low, High [][]float64
}

// Append adds a component's next value, with half its interval.
func (r *Response) Append(i int, value, half float64) {
	r.Value[i] = append(r.Value[i], value)
	r.Low[i], r.High[i] = append(r.Low[i], value-half), append(r.High[i], value+half)
}

// Responses fits a finite impulse response (FIR) model of all conditions at once to time courses (components ×
// volumes), beside what cleaning removed. So the responses to overlapping events come apart. They are in the time
// courses' units. It returns nil if no condition has events, or if the run is too short for so many.
func Responses(courses *mat.Dense, removed []nuisance.Segment, s Schedule) []Response {
	f := newFIR(s, min(mostBins, 2*nuisance.Freedom(removed)/3))
	if f == nil {
		return nil
	}
	x := f.matrix(removed)
	whitener := whitenerOf(x)
	if whitener == nil {
		return nil
	}
	used := f.chooseWindow(whitener)
	whitener = mat.DenseCopyOf(whitener.Slice(0, used, 0, used))
	_, volumes := x.Dims()
	var basis mat.Dense
	basis.Mul(whitener, x.Slice(0, used, 0, volumes))
	fit := NewNull(courses, removed).fit(rowsOf(&basis))
	values, halves := fit.estimate(whitener)
	return f.responses(values, halves, inflation(whitener, used))
}

// whitenerOf returns the inverse of the Cholesky factor of x·xᵀ, which makes x's rows orthonormal
// one after another. A slight ridge leaves a row that adds nothing with a huge inflation.
func whitenerOf(x *mat.Dense) *mat.Dense {
	const ridge = 1e-8
	var gram mat.SymDense
	gram.SymOuterK(1, x)
	for j := range gram.SymmetricDim() {
		gram.SetSym(j, j, gram.At(j, j)+ridge)
	}
	var cholesky mat.Cholesky
	var lower mat.TriDense
	if !cholesky.Factorize(&gram) {
		return nil
	}
	cholesky.LTo(&lower)
	if lower.InverseTri(&lower) != nil {
		return nil
	}
	return mat.DenseCopyOf(&lower)
}

// estimate returns each column's weight in each time course, and half its interval, by the sandwich variance.
// The whitener made the basis of the columns.
func (r *residuals) estimate(whitener *mat.Dense) (weights, halves *mat.Dense) {
	var estimators mat.Dense // in frequency
	estimators.Mul(whitener.T(), matrixOf(r.cosines))
	weights, halves = &mat.Dense{}, &mat.Dense{}
	weights.Mul(&estimators, matrixOf(r.spectra).T())
	estimators.MulElem(&estimators, &estimators)
	halves.Mul(&estimators, matrixOf(r.spectrum).T())

	// One number of degrees of freedom serves all of a component's bins.
	usual := make([]float64, len(r.left))
	for _, squares := range rowsOf(&estimators) {
		if sum := floats.Sum(squares); sum > 0 {
			floats.AddScaled(usual, 1/sum, squares)
		}
	}
	influence, quantiles := r.influence(usual), make([]float64, len(r.spectra))
	for i := range quantiles {
		quantiles[i] = stats.HalfInterval(1, r.satterthwaite(i, influence))
	}
	halves.Apply(func(_, i int, variance float64) float64 { return quantiles[i] * math.Sqrt(variance) }, halves)
	return weights, halves
}

func rowsOf(m *mat.Dense) [][]float64 {
	return slices.Collect(slices.Chunk(m.RawMatrix().Data, m.RawMatrix().Cols))
}

func matrixOf(rows [][]float64) *mat.Dense {
	return mat.NewDense(len(rows), len(rows[0]), slices.Concat(rows...))
}

// NewResponse has no values yet, for k components.
func NewResponse(condition string, k int) Response {
	return Response{Condition: condition, Value: make([][]float64, k), Low: make([][]float64, k), High: make([][]float64, k)}
}
