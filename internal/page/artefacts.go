package page

import (
	"fmt"
	"math"
	"slices"

	"github.com/fmrica/fmrica/internal/format/confounds"
	"github.com/fmrica/fmrica/internal/format/fix"
	"github.com/fmrica/fmrica/internal/numeric/kernel"
	"github.com/fmrica/fmrica/internal/result"
)

// labelling is what the page needs to write a label file, and the call that uses a run's.
type labelling struct {
	FirstLine string               `json:"firstLine"`
	Names     map[fix.Label]string `json:"names"`
	Command   string               `json:"command"`
	Labeller  string               `json:"labeller"` // rule or classifier
	Note      string               `json:"note"`     // how far its labels can be trusted
	Order     []int                `json:"order"`    // in which the components are shown
}

func newLabelling(c *result.Components) *labelling {
	if c.Verdicts == nil {
		return nil
	}
	l := &labelling{FirstLine: fix.FirstLine(c.ID()), Names: fix.Names, Labeller: "rule", Note: ruleNote, Order: c.ByDoubt()}
	if c.Classifier != nil {
		l.Labeller, l.Note = "classifier", classifierNote(c.Classifier)
	}
	return l
}

const (
	peoplesLabels = "the labels that Liu et al. (2019) gave by hand at one scanner (OpenNeuro ds001769)"

	ruleNote = "A rule made these labels from each component's features. Only its signs of fast and of spiky time courses " +
		"have been checked against people's labels: " + peoplesLabels + ". Its signs in the maps and the motion, and so " +
		"its labels, have not been validated against people's. Check them before you use them."
)

func classifierNote(c *result.Classifier) string {
	heldOut := "Those were too few to tell how well it does."
	if c.HeldOut != nil {
		heldOut = "With each of them held out, it " + c.HeldOut.Phrase() + "."
	}
	return fmt.Sprintf("The doubtful components come first: check those. The classifier %s (SHA-256 %.12s) calls a probability "+
		"above %.3f noise. It learnt from %d labelled runs of %d people. %s The method has been validated against people's "+
		"labels only for the features in time: on %s. The features of the maps, the motion and DVARS have not.",
		c.File, c.SHA256, c.Cut, c.Runs, c.People, heldOut, peoplesLabels)
}

// quality is result.Quality.
type quality struct {
	DVARS        []Number `json:"dvars"`
	Displacement []Number `json:"displacement"`
	Carpet       []byte   `json:"carpet"` // gzipped grey levels, row after row
	Rows         int      `json:"rows"`
	Note         string   `json:"note"`
}

func newQuality(r *result.Run) *quality {
	if r.Quality == nil {
		return nil
	}
	q := &quality{DVARS: Numbers(r.Quality.DVARS), Displacement: Numbers(r.Quality.Displacement), Rows: len(r.Quality.Carpet)}
	const columns, widest, levels = 1200, 2.5, 32 // of the picture; SDs from grey to white; greys
	var grey []byte
	for _, row := range r.Quality.Carpet {
		for part := range slices.Chunk(row, (len(row)+columns-1)/columns) {
			sd := kernel.Total(part) / math.Sqrt(float64(len(part)))
			grey = append(grey, byte(max(0, min(levels/2*(1+sd/widest), levels-1)))*(256/levels))
		}
	}
	q.Carpet, q.Note = compress(grey), "DVARS and the carpet are of the data without drifts and confounds. Give --motion for the framewise displacement."
	if m := r.Motion; m != nil {
		q.Note = fmt.Sprintf("DVARS and the carpet are of the data without drifts and confounds. %s was read as %s; the mean displacement is %.2f mm.",
			m.File, confounds.DescribeFormat(m.Format), m.MeanFD)
	}
	return q
}
