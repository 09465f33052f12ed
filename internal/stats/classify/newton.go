package classify

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

const (
	// ridge is the precision of a normal prior on each weight. It keeps them finite where the classes separate.
	ridge = 1
	// tolerance is the fall in the cost, for each sample, that is not worth another step.
	tolerance = 1e-12
	// mostSteps is ample: about ten are taken.
	mostSteps = 200
)

var errNoFit = errors.New("the logistic regression did not converge")

// regression has a row of design for each label, which is 0 or 1.
// The last column is the intercept's, which is not penalised.
type regression struct {
	design *mat.Dense
	labels []float64
}

// regress minimises the cost by Newton's method with step halving (iteratively reweighted least squares).
func regress(design *mat.Dense, labels []float64) ([]float64, error) {
	r := regression{design, labels}
	_, width := design.Dims()
	weights, trial := make([]float64, width), make([]float64, width)
	for range mostSteps {
		step, promised, err := r.newtonStep(weights)
		if err != nil {
			return nil, err
		}
		if promised < tolerance*float64(len(labels)) {
			return floats.SubTo(weights, weights, step), nil
		}
		cost := r.cost(weights)
		floats.SubTo(trial, weights, step)
		for r.cost(trial) > cost {
			floats.Scale(0.5, step)
			floats.SubTo(trial, weights, step)
		}
		copy(weights, trial)
	}
	return nil, errNoFit
}

// cost is the negative log-likelihood plus the ridge's penalty.
func (r regression) cost(weights []float64) float64 {
	slopes := weights[:len(weights)-1]
	cost := ridge * floats.Dot(slopes, slopes) / 2
	for i, label := range r.labels {
		logOdds := floats.Dot(r.design.RawRowView(i), weights)
		softplus := max(logOdds, 0) + math.Log1p(math.Exp(-math.Abs(logOdds)))
		cost += softplus - label*logOdds
	}
	return cost
}

// newtonStep returns what to subtract from the weights, and the fall in the cost that this promises.
func (r regression) newtonStep(weights []float64) (step []float64, promised float64, err error) {
	width := len(weights)
	gradient := make([]float64, width)
	scaled := mat.NewDense(len(r.labels), width, nil)
	for i, label := range r.labels {
		row := r.design.RawRowView(i)
		p := logistic(floats.Dot(row, weights))
		floats.AddScaled(gradient, p-label, row)
		floats.ScaleTo(scaled.RawRowView(i), math.Sqrt(p*(1-p)), row)
	}
	var hessian mat.SymDense
	hessian.SymOuterK(1, scaled.T())
	for j := range width - 1 {
		gradient[j] += ridge * weights[j]
		hessian.SetSym(j, j, hessian.At(j, j)+ridge)
	}
	var cholesky mat.Cholesky
	if !cholesky.Factorize(&hessian) {
		return nil, 0, errNoFit
	}
	step = make([]float64, width)
	if cholesky.SolveVecTo(mat.NewVecDense(width, step), mat.NewVecDense(width, gradient)) != nil {
		return nil, 0, errNoFit
	}
	return step, floats.Dot(step, gradient) / 2, nil
}
