package pipeline

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/fmrica/fmrica/internal/format/bids"
	"github.com/fmrica/fmrica/internal/format/table"
	"github.com/fmrica/fmrica/internal/space"
)

// No fMRI run has a TR outside these bounds, in seconds.
const (
	shortestTR = 0.01
	longestTR  = 40
)

// PlausibleTR reports whether a run can have that TR, in seconds.
func PlausibleTR(tr float64) bool { return shortestTR <= tr && tr <= longestTR }

// findTiming finds when the volumes were sampled.
func (r *Run) findTiming() error {
	own, err := bids.Sidecars(r.Name())
	if err != nil {
		return err
	}
	r.sidecars = append(append([]string{}, r.Inputs.Sidecars...), own...)
	sidecar, err := bids.ReadTiming(r.sidecars)
	if err != nil {
		return err
	}
	if sidecar.TimesFile != "" && r.Settings.TR == 0 {
		err = r.useTimes(sidecar)
	} else if err = r.findTR(sidecar); sidecar.TimesFile != "" {
		r.Warnf("%s: its VolumeTiming is not used, since --tr is given", sidecar.TimesFile)
	}
	r.findStart(sidecar)
	r.checkGaps()
	return err
}

// checkGaps notes that XCP-D has cut volumes out of a table, so that the later ones are not when onsets expect them.
func (r *Run) checkGaps() {
	outliers := bids.Outliers(r.Name())
	if outliers == "" {
		return
	}
	if all, err := table.Read(outliers); err == nil && len(all.Rows) > r.Volumes {
		r.startDoubt = fmt.Sprintf("%s: has %d of the %d volumes of %s, so onsets do not fit it after the first gap; "+
			"give a design with a row for each volume that is left", r.Name(), r.Volumes, len(all.Rows), outliers)
	}
}

// useTimes takes each volume's time from the sidecar. The TR is then their mean spacing.
func (r *Run) useTimes(sidecar bids.Timing) error {
	times := slices.Clone(sidecar.Times)
	if len(times) != r.Volumes {
		return fmt.Errorf("%s: VolumeTiming has %d times, but the run has %d volumes; mend it, or give --tr", sidecar.TimesFile, len(times), r.Volumes)
	}
	r.clock.StartTime = times[0]
	floats.AddConst(-times[0], times)
	if r.TR = times[len(times)-1] / float64(len(times)-1); !PlausibleTR(r.TR) {
		return fmt.Errorf("%s: VolumeTiming has volumes %g s apart, which cannot be right; it must be in seconds", sidecar.TimesFile, r.TR)
	}
	for t, time := range times {
		if math.Abs(time-float64(t)*r.TR) > 1e-3*r.TR {
			r.clock.Times = times
		}
	}
	if r.clock.Times != nil {
		r.Warnf("%s: by VolumeTiming the volumes are not evenly spaced; the design is sampled at those times, "+
			"but drifts, spectra and the report take them as %.4g s apart", sidecar.TimesFile, r.TR)
	}
	return nil
}

// findStart finds when within its TR a volume counts as sampled, and notes any record of that which is not used.
func (r *Run) findStart(sidecar bids.Timing) {
	if share := r.Settings.SliceTimeRef; share != nil {
		length := r.TR
		for t := 1; t < len(r.clock.Times); t++ {
			length = min(length, r.clock.Times[t]-r.clock.Times[t-1])
		}
		if sidecar.TimesFile != "" && sidecar.Acquisition > 0 {
			length = sidecar.Acquisition
		}
		r.clock.StartTime += *share * length
		return
	}
	r.clock.StartTime += sidecar.StartTime
	start, version := r.series.Header().Start, bids.SilentFMRIPrep(r.Name())
	switch {
	case start != 0 && math.Abs(start-r.clock.StartTime) > 0.01:
		advice := "put it in the sidecar as StartTime if the onsets are on that clock"
		if 0 < start && start <= r.TR {
			advice = fmt.Sprintf("give --slice-time-ref %.3g if that is right", start/r.TR)
		}
		r.startDoubt = fmt.Sprintf("%s: the header's offset (toffset, or a series' start) has the first volume at %g s, and %g s is used; %s", r.Name(), float32(start), r.clock.StartTime, advice)
	case sidecar.HasStart:
	case version != "" && *cmp.Or(sidecar.SliceTimed, new(true)):
		r.startDoubt = fmt.Sprintf("%s: fMRIPrep %.20s corrects the slice timing to the middle of the TR and does not say so; "+
			"give --slice-time-ref 0.5 if it did, or else 0", r.Name(), version)
	case *cmp.Or(sidecar.SliceTimed, new(false)):
		r.startDoubt = r.Name() + ": its slice timing was corrected, but its sidecar has no StartTime; give --slice-time-ref, which is usually 0.5"
	}
}

// findTR takes the TR from the flag, else the sidecar, else the header.
func (r *Run) findTR(sidecar bids.Timing) error {
	header, unset := r.series.Header().TR, r.series.Header().TRUnset
	type claim struct {
		tr         float64
		file, from string
	}
	var claims []claim
	if r.Settings.TR != 0 {
		claims = append(claims, claim{r.Settings.TR, r.Name(), "--tr"})
	}
	if sidecar.TRFile != "" {
		claims = append(claims, claim{sidecar.TR, sidecar.TRFile, "the sidecar"})
	}
	if !unset {
		claims = append(claims, claim{header, r.Name(), "the header"})
	}
	if r.TR = header; claims == nil {
		switch {
		case space.Regions(r.Domain()) != nil:
			r.Warnf("%s: no sidecar has its RepetitionTime, so slow drifts cannot be removed; give --tr", r.Name())
		case r.TR == 0:
			r.Warnf("%s: the header's TR is unset (0), so slow drifts cannot be removed; give --tr", r.Name())
		default:
			r.Warnf("%s: the header's TR of 1 looks unset; using 1 s, so give --tr if that is wrong", r.Name())
		}
		return nil
	}
	first := claims[0]
	if r.TR = first.tr; !PlausibleTR(r.TR) {
		advice := "give the TR in seconds with --tr"
		if PlausibleTR(r.TR / 1000) {
			advice = fmt.Sprintf("if those are milliseconds, give --tr %g", r.TR/1000)
		}
		return fmt.Errorf("%s: %s gives a TR of %g s, which cannot be right; %s", first.file, first.from, r.TR, advice)
	}
	for _, other := range claims[1:] {
		if math.Abs(other.tr-r.TR) > 1e-3*r.TR {
			r.Warnf("%s: the TR disagrees: %g s from %s, %g s from %s; using %g s", other.file, r.TR, first.from, other.tr, other.from, r.TR)
		}
	}
	return nil
}
