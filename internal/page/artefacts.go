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
}

func newLabelling(c *result.Components) *labelling {
	if c.Verdicts == nil {
		return nil
	}
	return &labelling{FirstLine: fix.FirstLine(c.ID()), Names: fix.Names}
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
