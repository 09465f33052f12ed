package pipeline

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/fmrica/fmrica/internal/format/bids"
	"github.com/fmrica/fmrica/internal/space"
	"github.com/fmrica/fmrica/internal/system/logs"
)

// No fMRI run has a TR outside these bounds, in seconds.
const (
	shortestTR = 0.01
	longestTR  = 40
)

// PlausibleTR reports whether a run can have that TR, in seconds.
func PlausibleTR(tr float64) bool { return shortestTR <= tr && tr <= longestTR }

// timing is when a run's volumes were sampled.
type timing struct {
	TR       float64   // seconds; 0 if unknown
	start    float64   // of the first volume, on the onsets' clock
	uneven   []float64 // each volume's time after the first; nil if they are a TR apart
	doubt    string    // why onsets may not fit, as a warning for a design that has some
	sidecars []string  // that were read
}

// findTiming reads the given sidecars, and then the image's own.
func findTiming(im image, given []string, s Settings, log *logs.Log) (t timing, err error) {
	own, err := bids.Sidecars(im.Name())
	if err != nil {
		return t, err
	}
	sidecars := append(append([]string{}, given...), own...)
	sidecar, err := bids.ReadTiming(sidecars)
	if err != nil {
		return t, err
	}
	if sidecar.TimesFile != "" && s.TR == 0 {
		t, err = volumeTiming(sidecar, im.frames(), log)
	} else {
		t.TR, err = findTR(im, s.TR, sidecar, log)
	}
	if sidecar.TimesFile != "" && s.TR != 0 {
		log.Warnf("%s: its VolumeTiming is not used, since --tr is given", sidecar.TimesFile)
	}
	if s.SliceTimeRef != nil {
		t.start += *s.SliceTimeRef * t.acquisition(sidecar)
	} else {
		t.start += sidecar.StartTime
		t.doubt = doubtOfStart(im, t, sidecar)
	}
	t.sidecars = sidecars
	return t, err
}

// volumeTiming takes each volume's time from the sidecar. The TR is then their mean spacing.
func volumeTiming(sidecar bids.Timing, volumes int, log *logs.Log) (timing, error) {
	times := slices.Clone(sidecar.Times)
	if len(times) != volumes {
		return timing{}, fmt.Errorf("%s: VolumeTiming has %d times, but the run has %d volumes; mend it, or give --tr",
			sidecar.TimesFile, len(times), volumes)
	}
	t := timing{start: times[0]}
	floats.AddConst(-t.start, times)
	t.TR = times[volumes-1] / float64(volumes-1)
	if !PlausibleTR(t.TR) {
		return t, fmt.Errorf("%s: VolumeTiming has volumes %g s apart, which cannot be right; it must be in seconds",
			sidecar.TimesFile, t.TR)
	}
	for n, time := range times {
		if math.Abs(time-float64(n)*t.TR) > 1e-3*t.TR {
			t.uneven = times
		}
	}
	if t.uneven != nil {
		log.Warnf("%s: by VolumeTiming the volumes are not evenly spaced; the design is sampled at those times, "+
			"but drifts, spectra and the report take them as %.4g s apart", sidecar.TimesFile, t.TR)
	}
	return t, nil
}

// acquisition is how long one volume takes, in seconds.
func (t timing) acquisition(sidecar bids.Timing) float64 {
	if sidecar.TimesFile != "" && sidecar.Acquisition > 0 {
		return sidecar.Acquisition
	}
	length := t.TR
	for n := 1; n < len(t.uneven); n++ {
		length = min(length, t.uneven[n]-t.uneven[n-1])
	}
	return length
}

// doubtOfStart tells of any sign that a volume counts as sampled at another time within its TR.
func doubtOfStart(im image, t timing, sidecar bids.Timing) string {
	start, version := im.series.Header().Start, bids.SilentFMRIPrep(im.Name())
	switch {
	case start != 0 && math.Abs(start-t.start) > 0.01:
		advice := "put it in the sidecar as StartTime if the onsets are on that clock"
		if 0 < start && start <= t.TR {
			advice = fmt.Sprintf("give --slice-time-ref %.3g if that is right", start/t.TR)
		}
		return fmt.Sprintf("%s: the header's offset (toffset, or a series' start) has the first volume at %g s, "+
			"and %g s is used; %s", im.Name(), float32(start), t.start, advice)
	case sidecar.HasStart:
	case version != "" && *cmp.Or(sidecar.SliceTimed, new(true)):
		return fmt.Sprintf("%s: fMRIPrep %.20s corrects the slice timing to the middle of the TR and does not say so; "+
			"give --slice-time-ref 0.5 if it did, or else 0", im.Name(), version)
	case *cmp.Or(sidecar.SliceTimed, new(false)):
		return im.Name() + ": its slice timing was corrected, but its sidecar has no StartTime; " +
			"give --slice-time-ref, which is usually 0.5"
	}
	return ""
}

// findTR takes the TR that is given, else the sidecar's, else the header's.
func findTR(im image, given float64, sidecar bids.Timing, log *logs.Log) (float64, error) {
	header := im.series.Header()
	type claim struct {
		tr         float64
		file, from string
	}
	var claims []claim
	if given != 0 {
		claims = append(claims, claim{given, im.Name(), "--tr"})
	}
	if sidecar.TRFile != "" {
		claims = append(claims, claim{sidecar.TR, sidecar.TRFile, "the sidecar"})
	}
	if !header.TRUnset {
		claims = append(claims, claim{header.TR, im.Name(), "the header"})
	}
	if claims == nil {
		switch {
		case space.Regions(im.Domain()) != nil:
			log.Warnf("%s: no sidecar has its RepetitionTime, so slow drifts cannot be removed; give --tr", im.Name())
		case header.TR == 0:
			log.Warnf("%s: the header's TR is unset (0), so slow drifts cannot be removed; give --tr", im.Name())
		default:
			log.Warnf("%s: the header's TR of 1 looks unset; using 1 s, so give --tr if that is wrong", im.Name())
		}
		return header.TR, nil
	}
	first := claims[0]
	if !PlausibleTR(first.tr) {
		advice := "give the TR in seconds with --tr"
		if PlausibleTR(first.tr / 1000) {
			advice = fmt.Sprintf("if those are milliseconds, give --tr %g", first.tr/1000)
		}
		return 0, fmt.Errorf("%s: %s gives a TR of %g s, which cannot be right; %s", first.file, first.from, first.tr, advice)
	}
	for _, other := range claims[1:] {
		if math.Abs(other.tr-first.tr) > 1e-3*first.tr {
			log.Warnf("%s: the TR disagrees: %g s from %s, %g s from %s; using %[2]g s",
				other.file, first.tr, first.from, other.tr, other.from)
		}
	}
	return first.tr, nil
}
