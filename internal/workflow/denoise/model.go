// Package denoise removes components, confounds and frequencies from a run, all in one
// step, since a second step would put back some of what the first took out (Lindquist et al. 2019).
package denoise

import (
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/fmrica/fmrica/internal/numeric/nuisance"
	"github.com/fmrica/fmrica/internal/numeric/pinv"
	"github.com/fmrica/fmrica/internal/stats"
)

// fewestFreedom is the fewest degrees of freedom that a run is left with.
const fewestFreedom = 5

// Nuisance is what is removed from a run beside components.
type Nuisance struct {
	Confounds     *mat.Dense // volumes × ConfoundNames, or nil
	ConfoundNames []string
	Band          Band
}

// IsZero reports whether there is nothing to remove but components.
func (n Nuisance) IsZero() bool { return n.Confounds == nil && n.Band == Band{} }

// Filter returns the fit of the nuisance to a run. It fails if that leaves too little.
func (n Nuisance) Filter(censored []bool, tr float64) (*nuisance.Filter, error) {
	if n.Band != (Band{}) && tr == 0 {
		return nil, errors.New("--band needs the TR, which is unknown; decompose the run with --tr")
	}
	from, to := n.Band.cosines(len(censored), tr)
	filter := nuisance.NewFilter(censored, n.Confounds, from, to)
	if !n.IsZero() && filter.Freedom < fewestFreedom {
		return nil, tooFew(filter.Freedom, len(censored))
	}
	return filter, nil
}

func tooFew(left, volumes int) error {
	return fmt.Errorf("denoising would leave %d degrees of freedom of the %d volumes, which is too few; "+
		"widen --band, or remove fewer confounds, components or volumes", max(left, 0), volumes)
}

// Model says what to remove. With Y the run, M all time courses as columns and N those of
// the noise, each less its fit by the Nuisance, it leaves Y − N·(the noise's rows of M⁺Y)
// as fsl_regfilt does, or Y − N·N⁺Y if Aggressive, and puts the mean back.
type Model struct {
	Nuisance
	Noise      []int
	Aggressive bool
}

// operator is a Model as a product of low rank, so that a run can stream through it. With ΔY the
// run less one of its volumes, volume t becomes (synthesis·analysis·ΔY)ₜ plus its own value
// or, if it is rebuilt, plus that one volume.
type operator struct {
	analysis  [][]float64 // rank × volumes
	synthesis [][]float64 // rank × volumes, so transposed
	rebuilt   []bool
	censored  []bool
	freedom   int
}

func (o *operator) add(analysis, synthesis []float64) {
	o.analysis = append(o.analysis, analysis)
	o.synthesis = append(o.synthesis, synthesis)
}

// operator takes the time courses as components × volumes.
func (m Model) operator(courses *mat.Dense, tr float64) (*operator, error) {
	k, volumes := courses.Dims()
	o := &operator{censored: stats.Censored(courses), rebuilt: make([]bool, volumes)}
	filter, err := m.Filter(o.censored, tr)
	if err != nil {
		return nil, err
	}
	o.freedom = filter.Freedom - len(m.Noise)
	if !m.IsZero() {
		if o.freedom < fewestFreedom {
			return nil, tooFew(o.freedom, volumes)
		}
		if len(m.Noise) > 0 && !m.Aggressive && k > filter.Freedom {
			return nil, fmt.Errorf("the band and the confounds leave %d degrees of freedom, which is too few to tell %d components apart; "+
				"widen --band, decompose into fewer, or give --aggressive to fmrica denoise", filter.Freedom, k)
		}
		courses = filtered(courses, filter)
	}
	weights, err := m.noiseWeights(courses)
	if err != nil {
		return nil, err
	}
	switch {
	case m.IsZero():
		o.subtractNoise(weights, courses, m.Noise)
	case filter.Passing:
		o.rebuild(filter, weights, courses, m.Noise)
	default:
		o.subtractNoise(weights, courses, m.Noise)
		o.subtractFilter(filter)
	}
	return o, nil
}

// filtered returns what a filter leaves of time courses.
func filtered(courses *mat.Dense, filter *nuisance.Filter) *mat.Dense {
	left := mat.DenseCopyOf(courses)
	for i := range left.RawMatrix().Rows {
		course := left.RawRowView(i)
		filter.Apply(course)
		if floats.Norm(course, 2) < 10*pinv.Float32*floats.Norm(courses.RawRowView(i), 2) {
			clear(course) // it was one of the confounds, and only rounding is left
		}
	}
	return left
}

// noiseWeights returns a row for each noise component, whose product with a series is its weight there.
func (m Model) noiseWeights(courses *mat.Dense) (*mat.Dense, error) {
	if len(m.Noise) == 0 {
		return nil, nil
	}
	noise := rowsOf(courses, m.Noise)
	if mat.Norm(noise, 1) == 0 {
		return noise, nil
	}
	if m.Aggressive {
		inverse, _, err := pinv.OfRows(noise, pinv.Float32)
		return inverse, err
	}
	inverse, _, err := pinv.OfRows(courses, pinv.Float32)
	if err != nil {
		return nil, err
	}
	return rowsOf(inverse, m.Noise), nil
}

func rowsOf(m *mat.Dense, rows []int) *mat.Dense {
	chosen := mat.NewDense(len(rows), m.RawMatrix().Cols, nil)
	for n, i := range rows {
		chosen.SetRow(n, m.RawRowView(i))
	}
	return chosen
}

func negated(v []float64) []float64 { return floats.ScaleTo(make([]float64, len(v)), -1, v) }

func (o *operator) subtractNoise(weights, courses *mat.Dense, noise []int) {
	for n, i := range noise {
		o.add(weights.RawRowView(n), negated(courses.RawRowView(i)))
	}
}

// subtractFilter takes the fit away from each volume, but for the censored ones, which become the mean.
func (o *operator) subtractFilter(filter *nuisance.Filter) {
	copy(o.rebuilt, o.censored)
	for _, b := range slices.Concat(filter.Cosines, filter.Removed) {
		o.add(b, o.uncensored(negated(b)))
	}
	o.addMean()
}

// rebuild makes each volume of the band's cosines, which are fewer than those to be removed.
func (o *operator) rebuild(filter *nuisance.Filter, weights, courses *mat.Dense, noise []int) {
	for t := range o.rebuilt {
		o.rebuilt[t] = true
	}
	for _, cosine := range filter.Cosines {
		analysis := slices.Clone(cosine)
		filter.RemoveFrom(analysis)
		for n, i := range noise {
			floats.AddScaled(analysis, -floats.Dot(cosine, courses.RawRowView(i)), weights.RawRowView(n))
		}
		o.add(analysis, o.uncensored(slices.Clone(cosine)))
	}
	o.addMean()
}

// addMean puts back the mean of the volumes that are not censored.
func (o *operator) addMean() {
	ones := slices.Repeat([]float64{1}, len(o.censored))
	mean := o.uncensored(slices.Clone(ones))
	floats.Scale(1/floats.Sum(mean), mean)
	o.add(mean, ones)
}

// uncensored clears v at the censored volumes, and returns it.
func (o *operator) uncensored(v []float64) []float64 {
	for t, censored := range o.censored {
		if censored {
			v[t] = 0
		}
	}
	return v
}
