// Package firstlevel tests one run's time courses against its design: correlations, a general linear
// model with contrasts, and the timing. All allow for autocorrelation.
package firstlevel

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/fmrica/fmrica/internal/numeric/nuisance"
	"github.com/fmrica/fmrica/internal/numeric/pca"
)

// WholeDesign is the term of the F test.
const WholeDesign = "all"

// lostRegressor is the share of a regressor's length below which cleaning, or the other regressors, have taken it.
const lostRegressor = 1e-4

// Effect is one term's effect on every component. What does not apply, or cannot be estimated, is NaN.
type Effect struct {
	Term string // a condition, a contrast or WholeDesign
	IsF  bool   // it is the F test of the whole design, which a condition may share its name with
	// Beta is in SDs of the time course for a unit of the regressor. Freedom is
	// T's, or that of F's denominator. P allows for the number of components.
	Beta, T, F, Freedom, P, PartialR []float64
}

// NewEffect returns an effect on k components of which nothing is known.
func NewEffect(term string, k int) Effect {
	none := func() []float64 { return slices.Repeat([]float64{math.NaN()}, k) }
	return Effect{term, false, none(), none(), none(), none(), none(), none()}
}

// Strongest returns the component with the largest |t| or F, or -1 if there is no test.
func (e Effect) Strongest() int {
	best, largest := -1, -1.0
	for i := range e.T {
		for _, size := range []float64{math.Abs(e.T[i]), e.F[i]} {
			if size > largest {
				best, largest = i, size
			}
		}
	}
	return best
}

// LinearModel is a run's conditions, cleaned as its data are, and its contrasts.
type LinearModel struct {
	removed []nuisance.Segment
	basis   [][]float64 // orthonormal
	terms   []term
}

// term is a linear estimator: its product with a time course is β.
type term struct {
	name      string
	estimator []float64 // nil if there is none
}

// cleaned returns what cleaning leaves of a regressor that was scaled to unit length about its mean, and its length before.
func cleaned(regressor []float64, removed []nuisance.Segment) (left []float64, length float64) {
	left = slices.Clone(regressor)
	nuisance.Centre(left)
	length = pca.Orthonormalise(left, nil)
	nuisance.Remove(removed, left)
	return left, length
}

// ShareLeft is the share of a regressor's variance that cleaning leaves.
func ShareLeft(regressor []float64, removed []nuisance.Segment) float64 {
	left, _ := cleaned(regressor, removed)
	return floats.Dot(left, left)
}

// NewLinearModel takes each condition's name and regressor, and contrasts as
// NAME=EXPRESSION. It fails if a contrast cannot be read or estimated, or if ctx ends.
func NewLinearModel(ctx context.Context, names []string, regressors [][]float64, removed []nuisance.Segment, contrasts []string) (*LinearModel, error) {
	m, q := &LinearModel{removed: removed}, len(names)
	// Gram–Schmidt gives X = QR. Column j of R, padded with zeros, is coordinates[j].
	lengths, coordinates, pivots := make([]float64, q), make([][]float64, q), []int{}
	for j, regressor := range regressors {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		var left []float64
		left, lengths[j] = cleaned(regressor, removed)
		coordinates[j] = make([]float64, q)
		for a, b := range m.basis {
			coordinates[j][a] = floats.Dot(left, b)
		}
		if fresh := pca.Orthonormalise(left, m.basis); fresh > lostRegressor {
			coordinates[j][len(m.basis)] = fresh
			m.basis, pivots = append(m.basis, left), append(pivots, j)
		}
	}
	// The estimator of cᵀβ is Qy with Rᵀy = c, which has a solution only if c can be estimated.
	estimator := func(weights []float64) []float64 {
		c, y := floats.DivTo(make([]float64, q), weights, lengths), make([]float64, q)
		for a, j := range pivots {
			y[a] = (c[j] - floats.Dot(coordinates[j], y)) / coordinates[j][a]
		}
		for j := range c {
			if !(math.Abs(floats.Dot(coordinates[j], y)-c[j]) <= lostRegressor*floats.Norm(c, 2)) {
				return nil
			}
		}
		d := make([]float64, len(regressors[0]))
		for a, b := range m.basis {
			floats.AddScaled(d, y[a], b)
		}
		return d
	}
	for j, name := range names {
		weights := make([]float64, q)
		if weights[j] = 1; ctx.Err() == nil {
			m.terms = append(m.terms, term{name, estimator(weights)})
		}
	}
	for _, text := range contrasts {
		name, weights, err := parseContrast(text, names)
		if err == nil && slices.ContainsFunc(m.terms, func(t term) bool { return t.name == name }) {
			err = fmt.Errorf("the name %q is taken", name)
		}
		if err == nil {
			if m.terms = append(m.terms, term{name, estimator(weights)}); m.terms[len(m.terms)-1].estimator == nil {
				err = errors.New("it cannot be estimated, since its conditions are collinear with the others, the drifts or the confounds")
			}
		}
		if err != nil {
			return nil, fmt.Errorf("--contrast %q: %w; the conditions are: %s", text, err, cmp.Or(strings.Join(names, ", "), "none, so give --design"))
		}
	}
	return m, ctx.Err()
}

// Effects regresses each time course on all conditions together, by least
// squares with a sandwich variance. It returns the conditions, the contrasts and WholeDesign, or nil without conditions.
func (m *LinearModel) Effects(ctx context.Context, courses *mat.Dense) ([]Effect, error) {
	if len(m.terms) == 0 {
		return nil, nil
	}
	k, fit := courses.RawMatrix().Rows, NewNull(courses, m.removed).fit(m.basis)
	var all []Effect
	for _, t := range m.terms {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		e, d := NewEffect(t.name, k), slices.Clone(t.estimator)
		if length := pca.Orthonormalise(d, nil); d != nil {
			for i := range k {
				along := floats.Dot(d, courses.RawRowView(i))
				e.Beta[i], e.PartialR[i] = length*along, along/math.Sqrt(along*along+floats.Sum(fit.squares[i]))
			}
			fit.testDirection(d, e)
		}
		all = append(all, e)
	}
	return append(all, fit.testAll(ctx)), ctx.Err()
}
