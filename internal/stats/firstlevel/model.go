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

// LinearModel is a run's conditions, cleaned as its data are, and its contrasts.
type LinearModel struct {
	removed []nuisance.Segment
	names   []string // of the conditions

	// Gram–Schmidt gives X = QR, for regressors that were divided by their lengths. Q is the basis,
	// column j of R is coordinates[j], and pivots has the regressors that added to the basis.
	basis, coordinates [][]float64
	lengths            []float64
	pivots             []int

	terms, preferences []term
}

// term is a linear estimator: its product with a time course is β.
type term struct {
	name       string
	estimator  []float64 // nil if there is none
	isContrast bool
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

// NewLinearModel takes each condition's name and regressor. It fails only if ctx ends.
func NewLinearModel(ctx context.Context, names []string, regressors [][]float64, removed []nuisance.Segment) (*LinearModel, error) {
	q := len(names)
	m := &LinearModel{removed: removed, names: names, lengths: make([]float64, q), coordinates: make([][]float64, q)}
	for j, regressor := range regressors {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		var left []float64
		left, m.lengths[j] = cleaned(regressor, removed)
		m.coordinates[j] = make([]float64, q)
		for a, b := range m.basis {
			m.coordinates[j][a] = floats.Dot(left, b)
		}
		if fresh := pca.Orthonormalise(left, m.basis); fresh > lostRegressor {
			m.coordinates[j][len(m.basis)] = fresh
			m.basis, m.pivots = append(m.basis, left), append(m.pivots, j)
		}
	}
	for j := 0; j < q && ctx.Err() == nil; j++ {
		weights := make([]float64, q)
		weights[j] = 1
		m.terms = append(m.terms, term{name: names[j], estimator: m.estimator(weights)})
		if q > 1 {
			floats.AddConst(-1/float64(q-1), weights)
			weights[j] = 1
			m.preferences = append(m.preferences, term{name: names[j], estimator: m.estimator(weights)})
		}
	}
	return m, ctx.Err()
}

// estimator is that of cᵀβ: Qy with Rᵀy = c, which has a solution only if c can be estimated. Otherwise it is nil.
func (m *LinearModel) estimator(weights []float64) []float64 {
	if m.basis == nil {
		return nil
	}
	c, y := floats.DivTo(make([]float64, len(weights)), weights, m.lengths), make([]float64, len(weights))
	for a, j := range m.pivots {
		y[a] = (c[j] - floats.Dot(m.coordinates[j], y)) / m.coordinates[j][a]
	}
	for j := range c {
		if !(math.Abs(floats.Dot(m.coordinates[j], y)-c[j]) <= lostRegressor*floats.Norm(c, 2)) {
			return nil
		}
	}
	d := make([]float64, len(m.basis[0]))
	for a, b := range m.basis {
		floats.AddScaled(d, y[a], b)
	}
	return d
}

var errCollinear = errors.New("it cannot be estimated, since its conditions are collinear " +
	"with the others, the drifts or the confounds")

// Unsuited reports whether an error of AddContrast is the fault of this run's design, so that another's may do.
func Unsuited(err error) bool { return errors.Is(err, errNoCondition) || errors.Is(err, errCollinear) }

// AddContrast takes NAME=EXPRESSION. It fails if that cannot be read or estimated.
func (m *LinearModel) AddContrast(text string) error {
	t, err := m.contrast(text)
	if err != nil {
		conditions := cmp.Or(strings.Join(m.names, ", "), "none, so give --design")
		return fmt.Errorf("--contrast %q: %w; the conditions are: %s", text, err, conditions)
	}
	m.terms = append(m.terms, t)
	return nil
}

func (m *LinearModel) contrast(text string) (term, error) {
	name, weights, err := parseContrast(text, m.names)
	if err != nil {
		return term{}, err
	}
	if slices.ContainsFunc(m.terms, func(t term) bool { return t.name == name }) {
		return term{}, fmt.Errorf("the name %q is taken", name)
	}
	t := term{name: name, estimator: m.estimator(weights), isContrast: true}
	if t.estimator == nil {
		return t, errCollinear
	}
	return t, nil
}

// Test regresses each time course on all conditions together, by least squares with a sandwich variance.
// Without conditions there is nothing to test.
func (m *LinearModel) Test(ctx context.Context, courses *mat.Dense) (Tests, error) {
	if len(m.terms) == 0 {
		return Tests{}, nil
	}
	fit := NewNull(courses, m.removed).fit(m.basis)
	return Tests{
		Effects:     append(fit.testTerms(ctx, m.terms), fit.testAll(ctx)),
		Preferences: fit.testTerms(ctx, m.preferences),
	}, ctx.Err()
}

func (r *residuals) testTerms(ctx context.Context, terms []term) (all []Effect) {
	for _, t := range terms {
		e, d := NewEffect(t.name, len(r.spectra)), slices.Clone(t.estimator)
		e.IsContrast = t.isContrast
		if d != nil && ctx.Err() == nil {
			length := pca.Orthonormalise(d, nil)
			r.testDirection(d, e)
			for i := range e.Beta {
				along := floats.Dot(d, r.courses.RawRowView(i))
				e.Beta[i], e.PartialR[i] = length*along, along/math.Sqrt(along*along+floats.Sum(r.squares[i]))
				e.SetInterval(i)
			}
		}
		all = append(all, e)
	}
	return all
}
