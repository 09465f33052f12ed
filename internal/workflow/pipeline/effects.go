package pipeline

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/fmrica/fmrica/internal/format/events"
	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/stats"
	"github.com/fmrica/fmrica/internal/stats/firstlevel"
	"github.com/fmrica/fmrica/internal/stats/threshold"
)

// testMaps adds the significant maps.
func (d *Data) testMaps(ctx context.Context, out *result.Run) error {
	if d.Settings.Significance.Kind == threshold.None {
		return nil
	}
	z, err := threshold.ZAgainstNoise(ctx, d.X, out.Fit.TimeCourses, d.noiseFreedom())
	if errors.Is(err, threshold.ErrNoResidual) {
		d.Warnf("%s: %v, so there are no significant maps; give fewer --components", d.Name(), err)
		return nil
	}
	if err == nil {
		out.Stat = result.Significant(d.Used, z, threshold.ScaleToBackground(z), d.Settings.Significance, out.Atlas)
	}
	return err
}

// testDesign adds the correlations, the effects, the responses and the check of the timing.
func (d *Data) testDesign(ctx context.Context, out *result.Run) (err error) {
	if out.Correlations, err = d.Design.Correlate(out.Fit.TimeCourses, d.Cleaning); err != nil {
		return err
	}
	if err := d.testTask(ctx, out, d.schedule, d.cleaning); err != nil {
		return err
	}
	return d.checkTiming(ctx, out)
}

func (d *Data) checkTiming(ctx context.Context, out *result.Run) (err error) {
	names, _ := d.terms()
	if d.TR == 0 || names == nil || 2*len(names) > d.Freedom { // so many terms fit anything at any shift
		return nil
	}
	// A regressor without an HRF has a value a volume, and moves only by whole volumes.
	step, smooth := 1.0, !slices.ContainsFunc(names, func(name string) bool { return d.paradigm.HRFOf(name) == events.NoHRF })
	if !smooth {
		step = d.TR * math.Ceil(0.5/d.TR)
	}
	out.Timing, err = firstlevel.FindTiming(ctx, out.Fit.TimeCourses, d.removed, func(seconds float64) (regressors [][]float64) {
		for _, c := range d.paradigm.Sample(seconds) {
			if slices.Contains(names, c.Name) {
				regressors = append(regressors, stats.Marked(c.Regressor, d.sampled()))
			}
		}
		return regressors
	}, step, smooth)
	if t := out.Timing; t != nil && t.Clear {
		d.Warnf("%s: the timing looks off: %s follows the design best when that is shifted by %+.1f s; %s", d.Name(), result.Name(t.Component), t.Shift, timingAdvice(t.Shift, smooth))
	}
	return err
}

func timingAdvice(shift float64, convolved bool) string {
	const usual = "check for dropped volumes and the slice timing (--slice-time-ref)"
	switch {
	case shift > 0 && !convolved:
		return "the design has no HRF, so give --hrf spm, or " + usual
	case shift < 0 && convolved:
		return usual + ", and give --hrf none if the onsets allow for the delay already"
	}
	return usual
}
