package pipeline

import (
	"math"

	"github.com/fmrica/fmrica/internal/numeric/kernel"
	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/stats"
	"github.com/fmrica/fmrica/internal/stats/artefact"
	"github.com/fmrica/fmrica/internal/stats/quality"
	"github.com/fmrica/fmrica/internal/workflow/classifier"
	"github.com/fmrica/fmrica/mask"
)

// label adds the run's quality, and each component's features and label.
func (d *Data) label(out *result.Run) {
	q := &result.Quality{DVARS: d.betweenNeighbours(quality.DVARS(d.X, d.Cleaned.Unit))}
	acquisition := &artefact.Acquisition{TR: d.TR, DVARS: q.DVARS}
	if d.motion.known() {
		var parameters [][]float64
		for _, p := range d.motion.Parameters {
			parameters = append(parameters, stats.Marked(p, d.keep))
		}
		acquisition.SetMotion(parameters)
	}
	if d.displacement.each != nil {
		q.Displacement = d.betweenNeighbours(stats.Marked(d.displacement.each, d.keep))
	}
	out.Motion, out.Interpolated = d.displacement.summary(q.Displacement), d.interpolated
	out.Quality = q
	if !d.Settings.NoPage && d.Settings.RunFiles == result.AllFiles {
		q.Carpet = carpet(d.X)
	}
	independent := d.Volumes
	if d.passband != nil {
		independent = d.noiseFreedom()
	}
	power := result.PowerSpectra(out.Fit.TimeCourses)
	out.Judge(func(i int) artefact.Evidence {
		return artefact.Evidence{
			Features: acquisition.Measure(out.Fit.TimeCourses.RawRowView(i), power.RawRowView(i)),
			TR:       d.TR, Volumes: independent, Follows: out.Follows(i),
		}
	})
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

// readClassifier refuses one that is known not to suit the run before that is read. It is nil without a file.
func readClassifier(im image, file string, tr float64, moved motion) (*classifier.Classifier, error) {
	if file == "" {
		return nil, nil
	}
	c, err := classifier.Read(file)
	if err != nil {
		return nil, err
	}
	if err := c.CheckAhead(tr, moved.known()); err != nil {
		return nil, im.errorf("%w", err)
	}
	return c, nil
}

// classify replaces the rule's labels, if there is a classifier.
func (r *Run) classify(out *result.Run) error {
	if r.Classifier == nil {
		return nil
	}
	if err := r.Classifier.Label(out); err != nil {
		return r.errorf("%w", err)
	}
	r.Classifier.WarnOf(r.Name(), out, r.Log)
	return nil
}
