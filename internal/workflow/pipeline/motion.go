package pipeline

import (
	"cmp"
	"math"

	"github.com/fmrica/fmrica/internal/format/confounds"
	"github.com/fmrica/fmrica/internal/space"
	"github.com/fmrica/fmrica/internal/stats/quality"
	"github.com/fmrica/fmrica/internal/system/logs"
)

// motion is a run's realignment parameters, over the whole file. A run without any has only the radius.
type motion struct {
	*confounds.Motion
	file   string
	radius float64 // of the head, in mm, at which rotations count in framewise displacement
}

func (m motion) known() bool { return m.Motion != nil }

// readMotion reads the parameters that were given, else those of the confounds, if they have any. mask may be nil.
func readMotion(im image, mask *space.Space, tr float64, in Inputs, s Settings, log *logs.Log) (motion, error) {
	scale := space.Scale(im.Domain(), mask)
	radius := cmp.Or(s.HeadRadius, math.Round(10*scale*confounds.PersonsRadius)/10, 0.1)
	m, err := findMotion(in, confounds.MotionOptions{Volumes: im.frames(), Format: s.MotionFormat, Radius: radius})
	if err != nil || !m.known() {
		return motion{radius: radius}, err
	}
	log.Add(m.Warnings...)
	if s.HeadRadius == 0 && scale < 1 {
		log.Noticef("The brain is far smaller than a person's, so displacement is taken at a head radius of %g mm; "+
			"--head-radius sets it", radius)
	}
	const inflated = 1.5
	if factor := quality.Breathing([3][]float64(m.Parameters[:3]), m.Turning(), tr); factor > inflated {
		log.Warnf("%s: a rhythm like that of breathing makes the displacement %.1f times as large; "+
			"filter it out of the parameters before you censor or compare by it", m.file, factor)
	}
	return m, nil
}

func findMotion(in Inputs, o confounds.MotionOptions) (motion, error) {
	if in.Motion != "" {
		read, err := confounds.ReadMotion(in.Motion, o)
		return motion{read, in.Motion, o.Radius}, err
	}
	o.Certain = o.Format == ""
	for _, file := range []string{in.Confounds, in.OfferedMotion} {
		if file == "" {
			continue
		}
		// Nobody asked for these, so a table that will not do is passed over.
		if read, _ := confounds.ReadMotion(file, o); read != nil {
			return motion{read, file, o.Radius}, nil
		}
	}
	return motion{}, nil
}
