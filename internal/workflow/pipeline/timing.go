package pipeline

import (
	"fmt"
	"math"

	"github.com/fmrica/fmrica/internal/format/bids"
)

// No fMRI run has a TR outside these bounds, in seconds.
const (
	shortestTR = 0.01
	longestTR  = 40
)

func plausible(tr float64) bool { return shortestTR <= tr && tr <= longestTR }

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
