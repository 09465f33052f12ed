package page

import (
	"cmp"
	"fmt"
	"math"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/fmrica/fmrica/internal/format/confounds"
	"github.com/fmrica/fmrica/internal/format/fix"
	"github.com/fmrica/fmrica/internal/numeric/kernel"
	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/system/shell"
)

// labelling is what the page needs to write and read a label file, and the calls that use one.
type labelling struct {
	FirstLine string                 `json:"firstLine"`
	Names     map[fix.Label]string   `json:"names"`
	Words     map[fix.Label][]string `json:"words"`    // that stand for each label in a file
	Stem      string                 `json:"stem"`     // of a download's name
	Target    string                 `json:"target"`   // the result's own file, as a shell must be given it
	Command   string                 `json:"command"`  // that denoises a run
	Labeller  string                 `json:"labeller"` // rule or classifier
	Note      string                 `json:"note"`     // how far its labels can be trusted
	Order     []int                  `json:"order"`    // in which the components are shown
}

// newLabelling names downloads after the result's folder.
func newLabelling(c *result.Components) *labelling {
	if c.Verdicts == nil {
		return nil
	}
	dir := folderOf(&c.Provenance)
	l := &labelling{
		FirstLine: fix.FirstLine(c.ID()), Names: fix.Names, Words: fix.Vocabulary,
		Stem: downloadStem(filepath.Base(dir)), Target: shell.Join(filepath.Join(dir, result.LabelsFile)),
		Labeller: "rule", Note: ruleNote, Order: c.ByDoubt(),
	}
	if c.Classifier != nil {
		l.Labeller, l.Note = "classifier", classifierNote(c.Classifier)
	}
	return l
}

var notInNames = regexp.MustCompile(`[^A-Za-z0-9-]+`)

// downloadStem keeps of a name what no browser changes and no shell needs quoted.
func downloadStem(name string) string {
	const longest = 150
	name = notInNames.ReplaceAllString(strings.TrimSuffix(name, ".fmrica"), "_")
	return cmp.Or(strings.Trim(name[:min(len(name), longest)], "_-"), "result")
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
