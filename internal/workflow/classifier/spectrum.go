package classifier

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/fmrica/fmrica/internal/stats"
)

// Spectra is what runs must have in common for one classifier, since most features depend on it.
type Spectra struct {
	TR      float64 `json:"tr"`
	Volumes int     `json:"volumes"`
	// HighPass is in Hz, and at least where the features' spectra begin.
	HighPass   float64 `json:"high_pass"`
	BandPassed bool    `json:"band_passed"` // as most runs' voxels showed
	Bands      []Band  `json:"spectrum"`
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
	notBandPassed := func(m *Measured) bool { return !m.filtering.BandPassed }
	s := Spectra{
		TR:         median(func(m *Measured) float64 { return m.TR }),
		Volumes:    int(median(func(m *Measured) float64 { return float64(len(m.courses[0].Values)) })),
		HighPass:   median((*Measured).highPass),
		BandPassed: 2*len(slices.DeleteFunc(slices.Clone(runs), notBandPassed)) > len(runs),
	}
	for n, edge := range bandEdges[1:] {
		b := Band{Low: bandEdges[n], High: min(edge, 0.5/s.TR)}
		b.Density = median(func(m *Measured) float64 { return m.density(b) })
		if !math.IsNaN(b.Density) {
			s.Bands = append(s.Bands, b)
		}
	}
	return s
}

func (m *Measured) highPass() float64 {
	if m.filtering.HighPass == 0 {
		return bandEdges[0]
	}
	return max(bandEdges[0], 1/m.filtering.HighPass)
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

func overAFifth(value, from float64) bool { return math.Abs(value-from) > (0.2+1e-6)*from }

// CheckTR refuses a TR that differs by over a fifth. whose names the runs that s describes.
func (s Spectra) CheckTR(tr float64, whose string) error {
	switch {
	case tr == 0:
		return fmt.Errorf("has no TR to compare with the %g s of %s; give --tr", s.TR, whose)
	case overAFifth(tr, s.TR):
		return fmt.Errorf("its TR of %g s differs by over a fifth from the %g s of %s, and spectra depend on it; "+
			"each TR needs a classifier of its own", tr, s.TR, whose)
	}
	return nil
}

// Check is CheckTR, and also refuses a run that was filtered otherwise.
func (s Spectra) Check(m *Measured, whose string) error {
	if err := s.CheckTR(m.TR, whose); err != nil {
		return err
	}
	if how := cmp.Or(s.otherBand(m), s.otherFilter(m)); how != "" {
		return fmt.Errorf("was band-passed or filtered unlike %s: %s; filter all runs alike, and best only when denoising",
			whose, how)
	}
	return nil
}

// Real runs that were not filtered have a density above these in each slow band, and in each fast one.
const (
	slowBands            = 0.05 // Hz, up to which they reach
	leastSlow, leastFast = 0.5, 0.1
)

// otherBand finds a band that is all but empty in the run and not in the others, or the other way round.
func (s Spectra) otherBand(m *Measured) string {
	const (
		floor  = 0.02 // below it, what a filter leaves is rounding and leakage
		unlike = 6    // times as much
	)
	for _, b := range s.Bands {
		own, least := m.density(b), leastSlow
		if b.High > slowBands {
			least = leastFast
		}
		stopped := func(weaker, stronger float64) bool { return weaker < least && stronger > unlike*max(weaker, floor) }
		// A few clean networks have little fast power without any filter. The voxels tell the two apart.
		onlySmooth := b.High > slowBands && m.filtering.Searched && !m.filtering.BandPassed
		switch {
		case stopped(own, b.Density) && !onlySmooth:
			return fmt.Sprintf("it has next to no power at %g to %.3g Hz, where they have some", b.Low, b.High)
		case stopped(b.Density, own):
			return fmt.Sprintf("it has power at %g to %.3g Hz, where they have next to none", b.Low, b.High)
		}
	}
	return ""
}

// otherFilter goes by what is on record, since confounds that are regressed out after a filter fill its band again.
// The search of the voxels can miss a filter, so an empty band outweighs it.
func (s Spectra) otherFilter(m *Measured) string {
	emptyInTheirs := slices.ContainsFunc(s.Bands, func(b Band) bool { return b.Density < leastFast })
	emptyInItsOwn := slices.ContainsFunc(s.Bands, func(b Band) bool { return m.density(b) < leastFast })
	switch {
	case overAFifth(m.highPass(), s.HighPass):
		return fmt.Sprintf("its spectra begin at %.2g Hz after its high-pass filter, and theirs at %.2g Hz",
			m.highPass(), s.HighPass)
	case m.filtering.BandPassed && !s.BandPassed && !emptyInTheirs:
		return "its voxels show an earlier band-pass, and they have power at every frequency"
	case m.filtering.Searched && !m.filtering.BandPassed && s.BandPassed && !emptyInItsOwn:
		return "their voxels showed an earlier band-pass, and it has power at every frequency"
	}
	return ""
}
