package classify

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/fmrica/fmrica/internal/numeric/parallel"
)

// leastCut keeps what is likelier signal than noise, however well the classes separate.
const leastCut = 0.5

// mostFolds keeps the work in proportion to the people. Each model still learns from 95% of them.
const mostFolds = 20

// HoldOut returns each sample's probability of noise by a model that has not seen its person. That is
// leave-one-person-out cross-validation or, with more than mostFolds people, k-fold with the people dealt out in turn.
func HoldOut(ctx context.Context, samples []Sample, people int) ([]float64, error) {
	probabilities := make([]float64, len(samples))
	err := parallel.Try(ctx, min(people, mostFolds), func(fold int) error {
		own := func(s Sample) bool { return s.Person%mostFolds == fold }
		m, err := Fit(slices.DeleteFunc(slices.Clone(samples), own))
		if err != nil {
			return err
		}
		for i, s := range samples {
			if own(s) {
				probabilities[i] = m.Probability(s.Values)
			}
		}
		return nil
	})
	return probabilities, err
}

// Scores is the probabilities of noise that each class was given. Above a cut is removed.
type Scores struct{ Signal, Noise []float64 }

// Add takes in one sample.
func (s *Scores) Add(noise bool, probability float64) {
	if noise {
		s.Noise = append(s.Noise, probability)
	} else {
		s.Signal = append(s.Signal, probability)
	}
}

// Cut is the lowest that keeps a share of the signal, from leastCut up. The share is above 0 and at most 1.
func (s Scores) Cut(keep float64) float64 {
	const slack = 1e-12 // so that 0.07 of 100 is 7
	kept := int(math.Ceil(keep * float64(len(s.Signal)) * (1 - slack)))
	return max(leastCut, slices.Sorted(slices.Values(s.Signal))[kept-1])
}

// SignalKept is a share, and NaN without signal.
func (s Scores) SignalKept(cut float64) float64 {
	return float64(atMost(s.Signal, cut)) / float64(len(s.Signal))
}

// NoiseRemoved is a share, and NaN without noise.
func (s Scores) NoiseRemoved(cut float64) float64 {
	return float64(len(s.Noise)-atMost(s.Noise, cut)) / float64(len(s.Noise))
}

// LeastSignalKept is the one-sided 95% bound of Clopper and Pearson under SignalKept, for a cut that keeps some.
func (s Scores) LeastSignalKept(cut float64) float64 {
	kept := atMost(s.Signal, cut)
	return distuv.Beta{Alpha: float64(kept), Beta: float64(len(s.Signal) - kept + 1)}.Quantile(0.05)
}

func atMost(probabilities []float64, cut float64) (count int) {
	for _, p := range probabilities {
		if p <= cut {
			count++
		}
	}
	return count
}

// AUC is the area under the ROC curve: how often noise has a higher probability than signal. Ties count half.
func (s Scores) AUC() float64 {
	signal, wins := slices.Sorted(slices.Values(s.Signal)), 0.0
	for _, p := range s.Noise {
		below, _ := slices.BinarySearch(signal, p)
		upTo, _ := slices.BinarySearch(signal, math.Nextafter(p, 2))
		wins += float64(below+upTo) / 2
	}
	return wins / float64(len(s.Signal)*len(s.Noise))
}
