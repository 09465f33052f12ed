package page

import (
	"cmp"
	"math"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/fmrica/fmrica/internal/format/fix"
	"github.com/fmrica/fmrica/internal/numeric/kernel"
	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/system/inputs"
	"github.com/fmrica/fmrica/internal/view"
)

// labelling is what the page needs to write and read a label file, and for the calls that use one.
type labelling struct {
	FirstLine string                 `json:"firstLine"`
	Names     map[fix.Label]string   `json:"names"`
	Words     map[fix.Label][]string `json:"words"`    // that stand for each label in a file
	Stem      string                 `json:"stem"`     // of a download's name
	File      string                 `json:"file"`     // in the result's folder
	Denoised  string                 `json:"denoised"` // a name for a run without its noise; empty for a group
	Labeller  string                 `json:"labeller"` // rule or classifier
}

// newLabelling names downloads after the result's folder.
func newLabelling(c *result.Components) *labelling {
	if c.Verdicts == nil {
		return nil
	}
	l := &labelling{
		FirstLine: fix.FirstLine(c.ID()), Names: fix.Names, Words: fix.Vocabulary,
		Stem: downloadStem(""), File: result.LabelsFile, Labeller: "rule",
	}
	if c.Source != nil {
		l.Stem = downloadStem(filepath.Base(c.Source.Folder))
	}
	if c.Classifier != nil {
		l.Labeller = "classifier"
	}
	return l
}

// withRunsName adds the name of the run's image to that of its folder, unless that has it already.
func withRunsName(folder string, r *result.Run) string {
	if r.Inputs.Bold == nil {
		return folder
	}
	run := downloadStem(inputs.Stem(r.Inputs.Bold[0]))
	if strings.Contains(folder, run) {
		return folder
	}
	return downloadStem(run + "_" + folder)
}

var notInNames = regexp.MustCompile(`[^A-Za-z0-9-]+`)

// downloadStem keeps of a name what no browser changes and no shell needs quoted.
func downloadStem(name string) string {
	const longest = 150
	name = notInNames.ReplaceAllString(strings.TrimSuffix(name, ".fmrica"), "_")
	return cmp.Or(strings.Trim(name[:min(len(name), longest)], "_-"), "result")
}

// quality is result.Quality.
type quality struct {
	DVARS        view.Numbers `json:"dvars"`
	Displacement view.Numbers `json:"displacement"`
	Carpet       []byte       `json:"carpet"` // gzipped grey levels, row after row
	Rows         int          `json:"rows"`
}

func newQuality(of *result.Quality) *quality {
	if of == nil {
		return nil
	}
	q := &quality{DVARS: of.DVARS, Displacement: of.Displacement, Rows: len(of.Carpet)}
	const columns, widest, levels = 1200, 2.5, 32 // of the picture; SDs from grey to white; greys
	var grey []byte
	for _, row := range of.Carpet {
		for part := range slices.Chunk(row, (len(row)+columns-1)/columns) {
			sd := kernel.Total(part) / math.Sqrt(float64(len(part)))
			grey = append(grey, byte(max(0, min(levels/2*(1+sd/widest), levels-1)))*(256/levels))
		}
	}
	q.Carpet = compress(grey)
	return q
}
