package classifier

import (
	"fmt"
	"math"

	"github.com/fmrica/fmrica/internal/stats"
)

// Spectra is what runs must have in common for one classifier, since most features depend on it.
type Spectra struct {
	TR    float64 `json:"tr"`
	Bands []Band  `json:"spectrum"`
}

// Band has the power of a run's mean component between two frequencies, where white noise has 1.
type Band struct {
	Low     float64 `json:"low"` // Hz
	High    float64 `json:"high"`
	Density float64 `json:"density"`
}

// bandEdges has the usual edges of filters, in Hz.
var bandEdges = []float64{0.01, 0.025, 0.05, 0.08, 0.1, 0.15, 0.2, math.Inf(1)}

// SpectraOf returns the medians of some runs.
func SpectraOf(runs []*Measured) Spectra {
	median := func(of func(*Measured) float64) float64 {
		var known []float64
		for _, m := range runs {
			if v := of(m); !math.IsNaN(v) {
				known = append(known, v)
			}
		}
		if known == nil {
			return math.NaN()
		}
		return stats.Median(known)
	}
	s := Spectra{TR: median(func(m *Measured) float64 { return m.TR })}
	for n, edge := range bandEdges[1:] {
		b := Band{Low: bandEdges[n], High: min(edge, 0.5/s.TR)}
		b.Density = median(func(m *Measured) float64 { return m.density(b) })
		if !math.IsNaN(b.Density) {
			s.Bands = append(s.Bands, b)
		}
	}
	return s
}

// density is the mean over the components, or NaN if the run has no frequency in the band.
func (m *Measured) density(b Band) float64 {
	var sum, count float64
	for _, c := range m.courses {
		if b.Low < b.High && !c.Flat {
			sum += c.Tapered.Density(b.Low, b.High)
			count++
		}
	}
	return sum / count
}

// CheckTR refuses a TR that differs by over a fifth. whose names the runs that s describes.
func (s Spectra) CheckTR(tr float64, whose string) error {
	const most = 0.2 + 1e-6
	switch {
	case tr == 0:
		return fmt.Errorf("has no TR to compare with the %g s of %s; give --tr", s.TR, whose)
	case math.Abs(tr-s.TR) > most*s.TR:
		return fmt.Errorf("its TR of %g s differs by over a fifth from the %g s of %s, and spectra depend on it; "+
			"each TR needs a classifier of its own", tr, s.TR, whose)
	}
	return nil
}

// Check is CheckTR, and also refuses a run that is all but empty
// in a band where the others are not, or the other way round.
func (s Spectra) Check(m *Measured, whose string) error {
	if err := s.CheckTR(m.TR, whose); err != nil {
		return err
	}
	const (
		stopped = 0.1  // real runs that were not filtered have more in every band
		floor   = 0.02 // below it, what a filter leaves is rounding and leakage
		unlike  = 6    // times as much
	)
	for _, b := range s.Bands {
		own := m.density(b)
		weaker, stronger := min(own, b.Density), max(own, b.Density)
		// A few clean networks have little fast power without any filter. The voxels tell the two apart.
		onlySmooth := m.unfiltered && own < b.Density && b.Low >= 0.05
		if weaker < stopped && stronger > unlike*max(weaker, floor) && !onlySmooth {
			has, have := "next to no power", "some"
			if own > b.Density {
				has, have = "power", "next to none"
			}
			return fmt.Errorf("was band-passed or filtered unlike %s: it has %s at %g to %.3g Hz, where they have %s; "+
				"filter all runs alike, and best only when denoising", whose, has, b.Low, b.High, have)
		}
	}
	return nil
}
