package pipeline

import (
	"cmp"
	"fmt"
	"math"

	"github.com/fmrica/fmrica/internal/format/bids"
	"github.com/fmrica/fmrica/internal/format/confounds"
	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/stats"
	"github.com/fmrica/fmrica/internal/system/logs"
)

// displacement is how far a run's head moved, from its motion parameters or else from what its pipeline left.
// The latter has no say in the components' labels.
type displacement struct {
	each  []float64 // into each volume of the file, in mm; nil if that is unknown
	table string    // the pipeline's that was read, or empty
	rows  int       // of that

	// source is nil if nothing is known. Its MeanFD is NaN where that is to be taken over the volumes that are used.
	source *result.Motion
}

func findDisplacement(im image, moved motion, named bool, traces bids.Traces, c cuts, log *logs.Log) (d displacement) {
	var unread error
	if moved.known() {
		d.each = moved.Displacement()
		d.source = &result.Motion{File: moved.file, Format: moved.Format, MeanFD: math.NaN(), HeadRadius: moved.radius}
	} else {
		d, unread = readDisplacement(im, traces.Motion, moved.radius, c)
	}
	// HALFpipe filters its table of confounds as it does the run, so the mean in its sidecar comes first.
	stated, has := traces.Stated[bids.MeanFD]
	if !has && d.source == nil {
		stated, has = traces.Stated[bids.SummaryFD]
	}
	if has && !named {
		d.source = &result.Motion{File: stated.File, MeanFD: stated.Value}
	}
	if d.source == nil && unread != nil {
		log.Warnf("%v; so the run has no mean_fd", unread)
	}
	return d
}

// readDisplacement takes the first table that has one. The error is that of the first one that could not be read.
func readDisplacement(im image, tables []bids.MotionTable, radius float64, c cuts) (d displacement, unread error) {
	for _, t := range tables {
		whole, err := confounds.ReadDisplacement(t.Path, confounds.MotionOptions{Format: t.Format, Radius: radius})
		mean := stats.MeanOfKnown(whole)
		if math.IsNaN(mean) {
			if err == nil && !t.Optional {
				err = fmt.Errorf("%s: has neither six motion parameters nor a framewise displacement", t.Path)
			}
			unread = cmp.Or(unread, err)
			continue
		}
		if len(whole) == im.frames() {
			mean = math.NaN()
		}
		source := &result.Motion{File: t.Path, MeanFD: mean}
		return displacement{each: inFile(c, whole, im.frames()), table: t.Path, rows: len(whole), source: source}, nil
	}
	return d, unread
}

// files lists what was read. Some of it may be among the run's other files.
func (d displacement) files() []string {
	if d.source == nil {
		return nil
	}
	return []string{d.table, d.source.File}
}

// summary takes the displacement into each volume that is used. It is nil if no mean is known.
func (d displacement) summary(used []float64) *result.Motion {
	if d.source == nil {
		return nil
	}
	m := *d.source
	if math.IsNaN(m.MeanFD) {
		m.MeanFD = stats.MeanOfKnown(used)
	}
	if math.IsNaN(m.MeanFD) {
		return nil
	}
	return &m
}

// beyond marks the volumes whose framewise displacement is above a limit in mm. chunks has each volume's
// run where several were joined, since the change from one to the next is no movement.
func (d displacement) beyond(limit float64, chunks []int) (marks []bool) {
	for t, fd := range d.each {
		marks = append(marks, fd > limit && (chunks == nil || t > 0 && chunks[t] == chunks[t-1]))
	}
	return marks
}
