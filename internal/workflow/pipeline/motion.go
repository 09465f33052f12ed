package pipeline

import (
	"cmp"
	"math"

	"github.com/fmrica/fmrica/internal/format/confounds"
	"github.com/fmrica/fmrica/internal/space"
	"github.com/fmrica/fmrica/internal/stats/quality"
)

// readMotion reads the motion parameters that were given, else those of the confounds, if they have any.
func (r *Run) readMotion() (err error) {
	scale := space.Scale(r.Domain(), r.Mask)
	r.headRadius = cmp.Or(r.Settings.HeadRadius, math.Round(10*scale*confounds.PersonsRadius)/10, 0.1)
	o := confounds.MotionOptions{Volumes: len(r.keep), Format: r.Settings.MotionFormat, Radius: r.headRadius}
	if r.Inputs.Motion != "" {
		r.motionFile = r.Inputs.Motion
		if r.motion, err = confounds.ReadMotion(r.motionFile, o); err != nil {
			return err
		}
	}
	o.Certain = o.Format == ""
	for _, file := range []string{r.Inputs.Confounds, r.Inputs.OfferedMotion} {
		if r.motion != nil || file == "" {
			continue
		}
		r.motion, _ = confounds.ReadMotion(file, o) // nobody asked for these, so a table that will not do is passed over
		if r.motion != nil {
			r.motionFile = file
		}
	}
	if r.motion == nil && r.Settings.CensorFD > 0 {
		return r.errorf("has no motion parameters, which --censor-fd needs; give --motion")
	} else if r.motion == nil {
		return nil
	}
	r.Add(r.motion.Warnings...)
	if r.Settings.HeadRadius == 0 && scale < 1 {
		r.Noticef("The brain is far smaller than a person's, so displacement is taken at a head radius of %g mm; --head-radius sets it", r.headRadius)
	}
	const inflated = 1.5
	if factor := quality.Breathing([3][]float64(r.motion.Parameters[:3]), r.motion.Turning(), r.TR); factor > inflated {
		r.Warnf("%s: a rhythm like that of breathing makes the displacement %.1f times as large; filter it out of the parameters before you censor or compare by it",
			r.motionFile, factor)
	}
	return nil
}

// displaced marks the volumes of the whole file that --censor-fd leaves out. Where runs are joined, a change is no movement.
func (r *Run) displaced() []bool {
	marks, chunks := make([]bool, len(r.keep)), r.paradigm.Chunks
	if r.Settings.CensorFD == 0 {
		return marks
	}
	for t, fd := range r.motion.Displacement() {
		marks[t] = fd > r.Settings.CensorFD && (chunks == nil || chunks[t] == chunks[t-1])
	}
	return marks
}
