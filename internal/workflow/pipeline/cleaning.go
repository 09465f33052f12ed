package pipeline

import (
	"cmp"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/fmrica/fmrica/clean"
	"github.com/fmrica/fmrica/internal/format/confounds"
	"github.com/fmrica/fmrica/internal/numeric/nuisance"
	"github.com/fmrica/fmrica/internal/stats/firstlevel"
)

// planCleaning works out what cleaning will remove, and whether enough is left.
func (r *Run) planCleaning() (err error) {
	c := &r.Cleaning
	*c = clean.Settings{TR: r.TR, HighPass: r.Settings.HighPass, Scale: r.Settings.Scale}
	if r.TR == 0 {
		c.HighPass = 0
	}
	for t, chunk := range r.Design.Chunks {
		if t == 0 || chunk != r.Design.Chunks[t-1] {
			c.Runs = append(c.Runs, 0)
		}
		c.Runs[len(c.Runs)-1]++
	}
	if r.removed, err = nuisance.Segments(r.Volumes, c.Runs, c.TR, c.HighPass, nil); err != nil {
		return r.errorf("%w; raise --high-pass, or give 0", err)
	}
	r.Freedom = nuisance.Freedom(r.removed)
	lost := r.mostlyRemoved(nil)
	if lost != nil {
		r.Warnf("%s: the filter of %g s removes most of %s; raise --high-pass to twice the time from one block to the next", r.Name(), c.HighPass, quoted(lost))
	}
	if r.Inputs.Confounds != "" {
		if err := r.readConfounds(); err != nil {
			return err
		}
		if lost = r.mostlyRemoved(lost); lost != nil {
			r.Warnf("%s: with the drifts, its columns remove most of %s; choose others with --confound-columns", r.Inputs.Confounds, quoted(lost))
		}
	}
	if err := r.readCensor(); err != nil {
		return err
	}
	if r.Mask != nil {
		return r.CheckRank(min(r.Freedom, r.Mask.Len()))
	}
	return r.CheckRank(r.Freedom)
}

// mostlyRemoved names the conditions, but those known, that lose more than half of their variance to cleaning.
func (r *Run) mostlyRemoved(known []string) (lost []string) {
	names, regressors := r.terms()
	for i, name := range names {
		if !slices.Contains(known, name) && firstlevel.ShareLeft(regressors[i], r.removed) < 0.5 {
			lost = append(lost, name)
		}
	}
	return lost
}

func quoted(conditions []string) string {
	text := fmt.Sprintf("the regressor of %q", conditions[0])
	if len(conditions) > 1 {
		text += fmt.Sprintf(", and of %d more", len(conditions)-1)
	}
	return text
}

// readCensor adds a confound for each censored volume, which takes that volume out of every fit.
func (r *Run) readCensor() error {
	all, lists := r.displaced(), [][]bool{r.paradigm.Censored}
	if file := r.Inputs.Censor; file != "" {
		listed, warnings, err := confounds.ReadCensor(file, len(r.keep))
		if err != nil {
			return err
		}
		lists = append(lists, listed)
		r.Add(warnings...)
	}
	for _, list := range lists {
		for t, censored := range list {
			all[t] = all[t] || censored
		}
	}
	for t, censored := range marked(all, r.keep) {
		if censored {
			r.censored = append(r.censored, t)
		}
	}
	if r.censored == nil {
		return nil
	}
	c, width := &r.Cleaning, len(r.confounds)
	if r.Volumes-len(r.censored) < fewestVolumes || len(r.censored) >= r.Freedom {
		advice := "a 1 keeps a volume, and a 0 censors it, unless the file's header is `outlier`"
		if r.Settings.CensorFD > 0 {
			advice = "raise --censor-fd, or leave the run out"
		}
		return fmt.Errorf("%s: censors %d of the %d volumes, which leaves too few; %s",
			cmp.Or(r.Inputs.Censor, r.Name()), len(r.censored), r.Volumes, advice)
	}
	if r.Settings.CensorFD > 0 {
		r.Noticef("%d of the %d volumes are censored", len(r.censored), r.Volumes)
	}
	joined := mat.NewDense(r.Volumes, width+len(r.censored), nil)
	if c.Confounds != nil {
		joined.Copy(c.Confounds)
	}
	for n, t := range r.censored {
		joined.Set(t, width+n, 1)
	}
	c.Confounds = joined
	var err error
	if r.removed, err = nuisance.Segments(r.Volumes, c.Runs, c.TR, c.HighPass, joined); err != nil {
		return r.errorf("%w; censor fewer", err)
	}
	r.Freedom = nuisance.Freedom(r.removed)
	return nil
}

// Censors reports whether any volume is censored.
func (r *Run) Censors() bool { return r.censored != nil }

// blankCensored gives each censored volume a neighbour's values. Cleaning removes
// them whatever they are, but wild ones would cost the other volumes their digits.
func (d *Data) blankCensored() {
	first := 0
	for first < len(d.censored) && d.censored[first] == first {
		first++
	}
	for _, t := range d.censored {
		copy(d.X.Column(t), d.X.Column(max(t-1, first)))
	}
}

// zeroCensored clears the rounding that is left of the censored volumes in time courses.
func (d *Data) zeroCensored(courses *mat.Dense) {
	for _, t := range d.censored {
		courses.SetCol(t, make([]float64, courses.RawMatrix().Rows))
	}
}

func (r *Run) readConfounds() error {
	file, c := r.Inputs.Confounds, &r.Cleaning
	t, err := confounds.Read(file, r.Settings.ConfoundColumns, len(r.keep))
	if err != nil {
		return err
	}
	t.Select(r.keep)
	r.confounds, c.Confounds = t.Names, t.Values
	r.Add(t.Warnings...)

	before := r.Freedom
	r.removed, _ = nuisance.Segments(r.Volumes, c.Runs, c.TR, c.HighPass, c.Confounds) // nil if nothing is left
	r.Freedom = nuisance.Freedom(r.removed)
	lost, chosen := before-r.Freedom, r.Settings.ConfoundColumns != nil
	cost := fmt.Sprintf("%s: its %d columns use up %d of the run's %d degrees of freedom", file, len(t.Names), lost, before)
	switch {
	case r.Freedom == 0 || !chosen && 2*lost > before:
		return fmt.Errorf("%s; choose a few with --confound-columns, such as 'trans_?,rot_?'", cost)
	case 2*lost > before || !chosen && (len(t.Names) > 12 || 4*lost > before):
		r.Warnf("%s; consider choosing fewer with --confound-columns", cost)
	}
	if idle := len(t.Names) - lost; idle > 0 && len(r.removed) == 1 {
		r.Warnf("%s: %d of its columns are constant or collinear with the others and the drifts, and change nothing", file, idle)
	}
	return nil
}
