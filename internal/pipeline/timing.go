package pipeline

import (
	"fmt"
	"math"
	"strconv"

	"github.com/fmrica/fmrica/internal/bids"
	"github.com/fmrica/fmrica/nifti"
)

// No fMRI run has a TR outside these bounds, in seconds.
const (
	shortestTR = 0.01
	longestTR  = 40
)

func plausible(tr float64) bool { return shortestTR <= tr && tr <= longestTR }

// HeaderTR returns a header's TR in seconds, and whether it looks as if nobody set it.
func HeaderTR(h nifti.Header) (tr float64, unset bool) {
	tr = h.TimeStep
	if h.Format != nifti.NIfTI2 { // 0.72, not the 0.72000003 that float32 holds
		tr, _ = strconv.ParseFloat(strconv.FormatFloat(tr, 'g', -1, 32), 64)
	}
	switch h.TimeUnit {
	case "ms":
		tr /= 1e3
	case "us":
		tr /= 1e6
	case "s", "":
	default: // the fourth axis is not said to be time
		return 0, true
	}
	if math.IsNaN(tr) {
		tr = 0
	}
	return tr, tr == 0 || tr == 1 && h.TimeUnit == ""
}

// findTiming takes the TR from the flag, else the sidecar, else the header.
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
	header, unset := HeaderTR(r.series.header)
	unset = unset || header == 1 && len(r.series.images) > 1 // a 3D image has no use for that field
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
	if r.TR, r.startTime = header, sidecar.StartTime; claims == nil {
		if r.TR == 0 {
			r.Warnf("%s: the header's TR is unset (0), so slow drifts cannot be removed; give --tr", r.Name())
		} else {
			r.Warnf("%s: the header's TR of 1 looks unset; using 1 s, so give --tr if that is wrong", r.Name())
		}
		return nil
	}
	first := claims[0]
	if r.TR = first.tr; !plausible(r.TR) {
		advice := "give the TR in seconds with --tr"
		if plausible(r.TR / 1000) {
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
