// Package classify learns to tell noise from signal by logistic regression with a ridge,
// and scores that on people who are held out. It knows features only as numbers.
package classify

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
)

// Sample is a component whose label is known.
type Sample struct {
	Values []float64 // of each feature; NaN where it could not be measured
	Noise  bool
	Person int // from 0
}

// Term is a feature's part in a model.
type Term struct {
	Weight float64 `json:"weight"` // log-odds of noise for each SD
	Mean   float64 `json:"mean"`
	SD     float64 `json:"sd"` // 0 for a feature that did not vary, and so takes no part
	// Min and Max bound the samples. A value beyond counts as the bound: no label vouches for more.
	Min float64 `json:"min"`
	Max float64 `json:"max"`
	// Signal and Noise are the means of the two classes, in SDs from the mean of all.
	Signal float64 `json:"signal"`
	Noise  float64 `json:"noise"`
}

// Importance is the term's part in the log-odds between the mean signal and the mean noise (Pratt's measure).
// A weight alone misleads: among like features, a large one may only offset another.
func (t Term) Importance() float64 { return t.Weight * (t.Noise - t.Signal) }

// Standardise returns a value in SDs from the mean. One that is missing counts as the mean.
func (t Term) Standardise(value float64) float64 {
	if t.SD == 0 || math.IsNaN(value) {
		return 0
	}
	return (max(t.Min, min(value, t.Max)) - t.Mean) / t.SD
}

// Model has a term for each feature.
type Model struct {
	Intercept float64
	Terms     []Term
}

// Probability is that of noise, for a value of each feature.
func (m Model) Probability(values []float64) float64 {
	logOdds := m.Intercept
	for j, t := range m.Terms {
		logOdds += t.Weight * t.Standardise(values[j])
	}
	return logistic(logOdds)
}

func logistic(logOdds float64) float64 { return 1 / (1 + math.Exp(-logOdds)) }

// ErrOneClass means that the samples are all signal or all noise.
var ErrOneClass = errors.New("there is not both signal and noise to learn from")

// Count returns how many samples are of each class.
func Count(samples []Sample) (signal, noise int) {
	for _, s := range samples {
		if s.Noise {
			noise++
		}
	}
	return len(samples) - noise, noise
}

// Fit standardises the features and weighs them.
func Fit(samples []Sample) (Model, error) {
	if signal, noise := Count(samples); signal == 0 || noise == 0 {
		return Model{}, ErrOneClass
	}
	features := len(samples[0].Values)
	m := Model{Terms: make([]Term, features)}
	for j := range m.Terms {
		m.Terms[j] = describe(samples, j)
	}
	design := mat.NewDense(len(samples), features+1, nil) // the intercept last
	labels := make([]float64, len(samples))
	for i, s := range samples {
		for j, t := range m.Terms {
			design.Set(i, j, t.Standardise(s.Values[j]))
		}
		design.Set(i, features, 1)
		if s.Noise {
			labels[i] = 1
		}
	}
	weights, err := regress(design, labels)
	if err != nil {
		return Model{}, err
	}
	m.Intercept = weights[features]
	for j := range m.Terms {
		m.Terms[j].Weight = weights[j]
	}
	return m, nil
}

// describe returns feature j's term, without a weight.
func describe(samples []Sample, j int) Term {
	var known []float64
	for _, s := range samples {
		if !math.IsNaN(s.Values[j]) {
			known = append(known, s.Values[j])
		}
	}
	if known == nil || slices.Min(known) == slices.Max(known) {
		return Term{}
	}
	t := Term{Min: slices.Min(known), Max: slices.Max(known)}
	t.Mean, t.SD = stat.PopMeanStdDev(known, nil)
	signal, noise := Count(samples)
	for _, s := range samples {
		z := t.Standardise(s.Values[j])
		if s.Noise {
			t.Noise += z / float64(noise)
		} else {
			t.Signal += z / float64(signal)
		}
	}
	return t
}
