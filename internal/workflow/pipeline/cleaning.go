package pipeline

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/fmrica/fmrica/clean"
	"github.com/fmrica/fmrica/internal/format/confounds"
	"github.com/fmrica/fmrica/internal/numeric/nuisance"
	"github.com/fmrica/fmrica/internal/stats/firstlevel"
	"github.com/fmrica/fmrica/internal/system/logs"
)

// cleaning is what will be regressed out of a run.
type cleaning struct {
	Cleaning clean.Settings // whose Confounds end with a spike regressor for each censored volume
	Freedom  int            // the dimensions that it leaves

	removed   []nuisance.Segment // a basis of all that, for each of the runs that were joined
	confounds []string           // their names
	censored  []int              // among the volumes used
}

// solved works out the basis and the degrees of freedom. If none is left, it fails with a Freedom of 0.
func (c cleaning) solved(volumes int) (_ cleaning, err error) {
	s := c.Cleaning
	c.removed, err = nuisance.Segments(volumes, s.Runs, s.TR, s.HighPass, s.Confounds)
	c.Freedom = nuisance.Freedom(c.removed)
	return c, err
}

// planCleaning takes drifts, confounds and censored volumes in turn, and checks that each leaves enough.
func planCleaning(im image, tr float64, plan schedule, moved displacement, in Inputs, s Settings, log *logs.Log) (cleaning, error) {
	drifts := clean.Settings{TR: tr, HighPass: s.HighPass, Scale: s.Scale, Runs: lengthsOf(plan.Design.Chunks)}
	if tr == 0 {
		drifts.HighPass = 0
	}
	c, err := cleaning{Cleaning: drifts}.solved(plan.Volumes)
	if err != nil {
		return c, im.errorf("%w; raise --high-pass, or give 0", err)
	}
	filtered := c.mostlyRemoved(plan, nil)
	if filtered != nil {
		log.Warnf("%s: the filter of %g s removes most of %s; raise --high-pass to twice the time from one block to the next",
			im.Name(), drifts.HighPass, quoted(filtered))
	}
	if in.Confounds != "" {
		if c, err = c.withConfounds(plan, in.Confounds, s.ConfoundColumns, log); err != nil {
			return c, err
		}
		if lost := c.mostlyRemoved(plan, filtered); lost != nil {
			log.Warnf("%s: with the drifts, its columns remove most of %s; choose others with --confound-columns",
				in.Confounds, quoted(lost))
		}
	}
	if s.CensorFD > 0 && moved.each == nil {
		return c, im.errorf("has no motion parameters, which --censor-fd needs; give --motion")
	}
	censored, err := findCensored(plan, moved, in.Censor, s.CensorFD, log)
	if err != nil || censored == nil {
		return c, err
	}
	if plan.Volumes-len(censored) < fewestVolumes || len(censored) >= c.Freedom {
		advice := "a 1 keeps a volume, and a 0 censors it, unless the file's header is `outlier`"
		if s.CensorFD > 0 {
			advice = "raise --censor-fd, or leave the run out"
		}
		return c, fmt.Errorf("%s: censors %d of the %d volumes, which leaves too few; %s",
			cmp.Or(in.Censor, im.Name()), len(censored), plan.Volumes, advice)
	}
	if s.CensorFD > 0 {
		log.Noticef("%d of the %d volumes are censored", len(censored), plan.Volumes)
	}
	if c, err = c.withSpikes(plan.Volumes, censored); err != nil {
		return c, im.errorf("%w; censor fewer", err)
	}
	return c, nil
}

// lengthsOf counts the volumes of each stretch that has one chunk.
func lengthsOf(chunks []int) (lengths []int) {
	for t, chunk := range chunks {
		if t == 0 || chunk != chunks[t-1] {
			lengths = append(lengths, 0)
		}
		lengths[len(lengths)-1]++
	}
	return lengths
}

// mostlyRemoved names the conditions, but those known, that lose more than half of their variance.
func (c cleaning) mostlyRemoved(plan schedule, known []string) (lost []string) {
	names, regressors := plan.terms()
	for i, name := range names {
		if !slices.Contains(known, name) && firstlevel.ShareLeft(regressors[i], c.removed) < 0.5 {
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

// withConfounds adds some columns of a file, or all of them for nil.
func (c cleaning) withConfounds(plan schedule, file string, columns []string, log *logs.Log) (cleaning, error) {
	t, err := confounds.Read(file, columns, len(plan.keep))
	if err != nil {
		return c, err
	}
	t.Select(plan.keep)
	log.Add(t.Warnings...)

	before := c.Freedom
	c.confounds, c.Cleaning.Confounds = t.Names, t.Values
	c, _ = c.solved(plan.Volumes) // a Freedom of 0 is refused below
	lost, chosen := before-c.Freedom, columns != nil
	cost := fmt.Sprintf("%s: its %d columns use up %d of the run's %d degrees of freedom", file, len(t.Names), lost, before)
	switch {
	case c.Freedom == 0 || !chosen && 2*lost > before:
		return c, fmt.Errorf("%s; choose a few with --confound-columns, such as 'trans_?,rot_?'", cost)
	case 2*lost > before || !chosen && (len(t.Names) > 12 || 4*lost > before):
		log.Warnf("%s; consider choosing fewer with --confound-columns", cost)
	}
	if idle := len(t.Names) - lost; idle > 0 && len(c.removed) == 1 {
		log.Warnf("%s: %d of its columns are constant or collinear with the others and the drifts, and change nothing",
			file, idle)
	}
	return c, nil
}
