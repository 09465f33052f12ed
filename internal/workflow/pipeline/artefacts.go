package pipeline

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/fmrica/fmrica/internal/format/confounds"
	"github.com/fmrica/fmrica/internal/numeric/kernel"
	"github.com/fmrica/fmrica/internal/numeric/parallel"
	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/stats"
	"github.com/fmrica/fmrica/mask"
)

// readMotion reads the motion parameters that were given, else those of the confounds, if they have any.
func (r *Run) readMotion() (err error) {
	in, frames := r.Inputs, len(r.keep)
	switch r.motionFile = cmp.Or(in.Motion, in.Confounds, in.OfferedMotion); {
	case in.Motion != "":
		r.motion, err = confounds.ReadMotion(in.Motion, r.Settings.MotionFormat, frames, false)
	case r.motionFile != "":
		for _, file := range []string{in.Confounds, in.OfferedMotion} {
			if r.motion == nil && file != "" { // nobody asked for these, so a table that will not do is passed over
				r.motionFile = file
				r.motion, _ = confounds.ReadMotion(file, r.Settings.MotionFormat, frames, r.Settings.MotionFormat == "")
			}
		}
	}
	if r.motion == nil {
		r.motionFile = ""
	} else {
		r.Add(r.motion.Warnings...)
	}
	return err
}

// label adds the run's quality, and each component's features and label.
func (d *Data) label(out *result.Result) {
	q := &result.Quality{DVARS: d.betweenNeighbours(stats.DVARS(d.X, d.Cleaned.Unit))}
	acquisition := &stats.Acquisition{TR: d.TR, DVARS: q.DVARS}
	if d.motion != nil {
		var parameters [][]float64
		for _, p := range d.motion.Parameters {
			parameters = append(parameters, marked(p, d.keep))
		}
		acquisition.SetMotion(parameters)
		q.Displacement = d.betweenNeighbours(marked(d.motion.Displacement(), d.keep))
		if known := slices.DeleteFunc(slices.Clone(q.Displacement), math.IsNaN); len(known) > 0 {
			out.Motion = &result.Motion{File: d.motionFile, Format: d.motion.Format, MeanFD: stat.Mean(known, nil)}
		}
	}
	if out.Quality = q; !d.Settings.NoPage {
		q.Carpet = carpet(d.X)
	}
	var anatomy *stats.Anatomy
	if out.Stat != nil {
		anatomy = d.Used.Anatomy(out.Mean)
	}
	power := out.PowerSpectra()
	out.Verdicts = make([]stats.Verdict, out.Len())
	columns := make([][]float32, parallel.Workers(out.Len()))
	parallel.For(len(columns), out.Len(), func(worker, i int) {
		e := stats.Evidence{
			Features: acquisition.Measure(out.Fit.TimeCourses.RawRowView(i), power.RawRowView(i)),
			TR:       d.TR, Volumes: d.Volumes, Follows: followed(out, i), Significant: -1, Voxels: d.Used.Len(),
		}
		if out.Stat != nil {
			e.Significant, e.Scatter = out.Stat.Each[i].Voxels, out.Stat.Each[i].Scatter()
		}
		if anatomy != nil {
			columns[worker] = slices.Grow(columns[worker][:0], d.Used.Len())[:d.Used.Len()]
			out.Stat.Fill(i, columns[worker])
			anatomy.Measure(columns[worker], out.Stat.Each[i].Cut, &e)
		}
		out.Verdicts[i] = stats.Judge(e)
	})
}

// betweenNeighbours blanks a measure of the change into each volume wherever the one before is not
// its neighbour, or either is censored.
func (d *Data) betweenNeighbours(change []float64) []float64 {
	for _, segment := range d.removed {
		change[segment.Start] = math.NaN()
	}
	for _, t := range d.censored {
		change[t], change[min(t+1, len(change)-1)] = math.NaN(), math.NaN()
	}
	return change
}

// followed names what a component follows significantly, if anything.
func followed(out *result.Result, i int) string {
	const level = 0.05
	name, least := "", level
	for _, e := range out.Effects {
		if e.P[i] < least {
			if name, least = e.Term, e.P[i]; name == stats.WholeDesign {
				name = "the design"
			}
		}
	}
	for _, c := range out.Correlations {
		if c.P[i] < level {
			name = cmp.Or(name, c.Condition)
		}
	}
	if t := out.Timing; t != nil && t.Clear && t.Component == i {
		name = cmp.Or(name, "the shifted design")
	}
	return name
}

// carpet averages neighbouring rows of the data down to a few hundred, each at unit variance.
func carpet(x *mask.Matrix) [][]float32 {
	const most, averaged = 240, 8 // rows of the carpet, and of the data in each
	voxels, volumes := x.Dims()
	rows := make([][]float32, min(most, voxels))
	for n := range rows {
		from, squares := n*voxels/len(rows), 0.0
		to := min(from+averaged, (n+1)*voxels/len(rows))
		for t := range volumes {
			sum := kernel.Total(x.Column(t)[from:to])
			rows[n], squares = append(rows[n], float32(sum)), squares+sum*sum
		}
		for t := 0; t < volumes && squares > 0; t++ {
			rows[n][t] /= float32(math.Sqrt(squares / float64(volumes)))
		}
	}
	return rows
}
