package pipeline

import (
	"slices"

	"github.com/fmrica/fmrica/internal/format/bids"
	"github.com/fmrica/fmrica/internal/stats"
)

// DenoisedSidecar says when the volumes of the denoised run were sampled, so that a later call
// places the scan's onsets in it as this one did in the run.
func (r *Run) DenoisedSidecar() bids.Sidecar {
	s := bids.Sidecar{}
	s.Inherit(r.sidecars, "TaskName", "SkullStripped", "SliceTimingCorrected")
	if r.uneven != nil {
		times := stats.Marked(r.uneven, r.keep)
		for t := range times {
			times[t] += r.start
		}
		s["VolumeTiming"] = times
		return s
	}
	if r.TR > 0 {
		s["RepetitionTime"] = r.TR
	}
	if r.start != 0 || r.doubt == "" {
		s["StartTime"] = r.start
	}
	used := r.ofPipeline.inScan(r.keep)
	first := slices.Index(used, true)
	if first > 0 {
		s.State(bids.Dropped, float64(first))
	}
	if gaps := gapsIn(used[first:]) + r.ofPipeline.unplacedCount; gaps > 0 {
		s.State(bids.Cut, float64(gaps))
	}
	return s
}

// gapsIn counts the volumes that are not used, up to the last that is.
func gapsIn(used []bool) (gaps int) {
	for left, t := count(used), 0; left > 0; t++ {
		if used[t] {
			left--
		} else {
			gaps++
		}
	}
	return gaps
}

// Sidecars lists those that were read, the most specific last.
func (r *Run) Sidecars() []string { return r.sidecars }

// Censored lists, among the volumes that are used, those that take no part in the fit.
func (r *Run) Censored() []int { return r.censored }
