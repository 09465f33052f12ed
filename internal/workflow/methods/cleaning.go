package methods

import (
	"fmt"

	"github.com/fmrica/fmrica/clean"
	"github.com/fmrica/fmrica/internal/system/prose"
)

// Cleaning is how a run, or each of several, was cleaned and scaled.
type Cleaning struct {
	Noun      string  // of a row: voxel, region or the like
	FWHM      float64 // mm; 0 without smoothing
	OnSurface bool
	HighPass  float64 // seconds; 0 if no drifts were removed
	Scale     clean.Scale

	Confounds, Censored Range
	Joined              Range // runs in the file, each of which was cleaned by itself
}

// Range is the least and the most of a count that may differ between runs.
type Range struct{ Least, Most int }

// Exactly is the range of one run.
func Exactly(n int) Range { return Range{n, n} }

func (r Range) with(other Range) Range {
	return Range{min(r.Least, other.Least), max(r.Most, other.Most)}
}

func (r Range) count(noun string) string {
	if r.Least == r.Most {
		return prose.Count(r.Most, noun)
	}
	return fmt.Sprintf("%d to %d %ss", r.Least, r.Most, noun)
}

// With takes in one more run. The zero value stands for none.
func (c Cleaning) With(run Cleaning) Cleaning {
	if c == (Cleaning{}) {
		return run
	}
	c.HighPass = min(c.HighPass, run.HighPass) // a run without a TR kept its drifts
	c.Confounds, c.Censored = c.Confounds.with(run.Confounds), c.Censored.with(run.Censored)
	c.Joined = c.Joined.with(run.Joined)
	return c
}

// Cleaning says what was done before the decomposition.
func (p *Paragraph) Cleaning(c Cleaning) {
	if c.FWHM > 0 {
		where := "within the mask"
		if c.OnSurface {
			where = "along the surface, and any voxels within their structure"
		}
		p.Sayf("Volumes were smoothed %s (Gaussian, FWHM %g mm).", where, c.FWHM)
	}
	removed := []string{"The mean"}
	if c.HighPass > 0 {
		removed = append(removed, fmt.Sprintf("cosine drifts slower than %g s", c.HighPass))
	}
	if c.Confounds.Most > 0 {
		removed = append(removed, c.Confounds.count("confound"))
	}
	if c.Censored.Most > 0 {
		removed = append(removed, c.Censored.count("censored volume"))
	}
	text := "The mean was"
	if len(removed) > 1 {
		text = prose.List(removed) + " were"
	}
	text += " regressed out of each " + c.Noun
	if c.Joined.Most > 1 {
		text += ", in each of " + c.Joined.count("run")
	}
	switch c.Scale {
	case clean.Noise:
		text += ", and each " + c.Noun +
			" was divided by the standard deviation that the leading principal components left in it"
	case clean.Variance:
		text += ", and each " + c.Noun + " was scaled to unit variance"
	}
	p.Say(text + ".")
}
