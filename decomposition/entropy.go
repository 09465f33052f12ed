package decomposition

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/fmrica/fmrica/internal/numeric/pca"
)

const (
	// lags is the order of the autoregression. A longer past rewards narrow bands, and so makes rhythms out of noise.
	lags = 2
	// ridge is the white noise that is added to a time course before it is predicted, as a share of its
	// variance. It bounds the reward for a smooth one.
	ridge = 0.01
)

// entropyRates measures time courses that are given in the coordinates of some axes. The rate of each
// is half the log of the share of its power that an autoregression leaves: the entropy rate of a
// Gaussian process, less that of white noise.
type entropyRates struct {
	axes      *mat.Dense // dimensions × volumes, orthonormal
	rows      []int      // the time courses that count
	predicted []int      // the volumes whose past is unbroken
	weights   []float64  // of each volume in a time course's power
	ofAxes    []lagProducts
}

// newEntropyRates leaves out each prediction that would span a censored volume or the start of a run.
func newEntropyRates(axes *mat.Dense, t Timeline, rows []int) *entropyRates {
	const emptied = 1e-7 // of a volume's mean share in the axes: float32's rounding leaves less
	dimensions, volumes := axes.Dims()
	e := &entropyRates{axes: axes, rows: rows, weights: make([]float64, volumes)}
	starts, unbroken := t.starts(volumes), 0
	for volume := range volumes {
		column := axes.ColView(volume)
		switch {
		case mat.Dot(column, column) < emptied*float64(dimensions)/float64(volumes):
			unbroken = 0
		case starts[volume]:
			unbroken = 1
		default:
			unbroken++
		}
		if unbroken > lags {
			e.predicted = append(e.predicted, volume)
		}
		// What follows a gap is all but left out of the power too, or a spike there would count as wholly predicted.
		e.weights[volume] = ridge
		if unbroken > lags || volume < lags {
			e.weights[volume] = 1
		}
	}
	for i := range dimensions {
		e.ofAxes = append(e.ofAxes, e.products(axes.RawRowView(i)))
	}
	return e
}

// at sums the rates of the time courses that count. The rows of s have unit length.
func (e *entropyRates) at(s *mat.Dense) term {
	k, m := s.Dims()
	courses, slopes := product(s, e.axes), mat.NewDense(k, len(e.weights), nil)
	t := term{curvature: mat.NewDense(k, m, nil)}
	for _, i := range e.rows {
		course := courses.RawRowView(i)
		products := e.products(course)
		filter := products.bestFilter()
		left, power := products.leftBy(filter), 0.0
		for volume, weight := range e.weights {
			power += weight * course[volume] * course[volume]
		}
		t.cost += math.Log(left/power) / 2
		e.storeSlope(slopes.RawRowView(i), course, filter, left, power)
		for n, axis := range e.ofAxes { // a step along an axis adds to what is left, and 1 to the power
			t.curvature.Set(i, n, axis.leftBy(filter)/left-1)
		}
	}
	t.gradient = product(slopes, e.axes.T())
	return t
}

// storeSlope differentiates ½·log(left/power) by each volume. The filter is at its best, so its change adds nothing.
func (e *entropyRates) storeSlope(slope, course []float64, filter errorFilter, left, power float64) {
	noise := ridge * floats.Dot(filter[:], filter[:])
	for volume, weight := range e.weights {
		slope[volume] = (noise/left - weight/power) * course[volume]
	}
	for _, volume := range e.predicted {
		miss := (course[volume] + filter[1]*course[volume-1] + filter[2]*course[volume-2]) / left
		for lag, tap := range filter {
			slope[volume-lag] += tap * miss
		}
	}
}

// lagProducts is the sums, over the predicted volumes, of a time course at one lag times itself at another.
// The diagonal includes the ridge.
type lagProducts struct{ s00, s11, s22, s01, s02, s12 float64 }

// products takes a time course of unit length.
func (e *entropyRates) products(course []float64) lagProducts {
	p := lagProducts{s00: ridge, s11: ridge, s22: ridge}
	for _, volume := range e.predicted {
		now, last, before := course[volume], course[volume-1], course[volume-2]
		p.s00, p.s11, p.s22 = p.s00+now*now, p.s11+last*last, p.s22+before*before
		p.s01, p.s02, p.s12 = p.s01+now*last, p.s02+now*before, p.s12+last*before
	}
	return p
}

// errorFilter weighs a volume and the two before it into the error of its prediction. The first tap is 1.
type errorFilter [1 + lags]float64

// bestFilter solves the normal equations.
func (p lagProducts) bestFilter() errorFilter {
	det := p.s11*p.s22 - p.s12*p.s12
	return errorFilter{1, (p.s12*p.s02 - p.s22*p.s01) / det, (p.s12*p.s01 - p.s11*p.s02) / det}
}

// leftBy is the sum of the squared errors.
func (p lagProducts) leftBy(f errorFilter) float64 {
	return p.s00 + f[1]*f[1]*p.s11 + f[2]*f[2]*p.s22 + 2*(f[1]*p.s01+f[2]*p.s02+f[1]*f[2]*p.s12)
}

// bySpeed rotates orthonormal axes so that they go from slow to fast, as slow feature analysis does.
// An entropy rate's Hessian is then nearly diagonal, which makes the search some twenty times shorter.
func bySpeed(ctx context.Context, axes *mat.Dense) (*mat.Dense, error) {
	m, n := axes.Dims()
	if m == 1 {
		return axes, nil
	}
	lagged := product(axes.Slice(0, m, 0, n-1), axes.Slice(0, m, 1, n).T())
	var both mat.Dense
	both.Add(lagged, lagged.T())
	_, rotation, err := pca.Eigen(ctx, symmetric(&both), m, nil)
	if err != nil {
		return nil, err
	}
	return product(rotation, axes), nil
}
