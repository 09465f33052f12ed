package pipeline

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/floats/scalar"

	"github.com/fmrica/fmrica/clean"
	"github.com/fmrica/fmrica/design"
	"github.com/fmrica/fmrica/internal/format/events"
	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/result/store"
	"github.com/fmrica/fmrica/internal/space"
	"github.com/fmrica/fmrica/internal/stats/firstlevel"
	"github.com/fmrica/fmrica/internal/system/flags"
	"github.com/fmrica/fmrica/internal/system/prose"
)

// Recall gives a run of an earlier release the tests that today's would have kept: its preferences, and its
// responses if its design's files are still there. It changes nothing unless it can make the run's own model again.
// The error says why there are no responses.
func Recall(ctx context.Context, r *result.Run) error {
	if !r.Earlier.LacksTask || r.Conditions == nil {
		return nil
	}
	if err := store.CheckDesign(r); err != nil {
		return err
	}
	im, s := recordedImage(r), recordedSettings(r)
	plan, noEvents := recallSchedule(im, r, s)
	c, err := recallCleaning(im, r, plan, s)
	if err != nil {
		return err
	}
	m, err := newModel(ctx, im, plan, c, s)
	if err != nil {
		return err
	}
	again := *r
	if err := m.testTask(ctx, &again, plan, c); err != nil {
		return err
	}
	sameBetas := func(a, b firstlevel.Effect) bool { return floats.EqualFunc(a.Beta, b.Beta, alike) }
	if r.Effects != nil && !slices.EqualFunc(r.Effects, again.Effects, sameBetas) {
		return cmp.Or(noEvents, fmt.Errorf("%s: its inputs no longer give its effects", r.Dir))
	}
	*r = again
	return noEvents
}

// alike allows for the digits of a table.
func alike(a, b float64) bool {
	return scalar.EqualWithinAbsOrRel(a, b, 1e-4, 1e-4) || math.IsNaN(a) && math.IsNaN(b)
}

// recordedSeries stands for a run of which only the result is at hand. It has nothing but a header.
type recordedSeries struct {
	space.Series
	header space.Header
}

func (s *recordedSeries) Header() *space.Header { return &s.header }

func recordedImage(r *result.Run) image {
	h := space.Header{Images: []string{r.Dir}, Frames: r.Volumes + r.Settings.Skip, TR: r.TR}
	if r.Source != nil {
		h.Frames = r.Source.Total
	}
	return image{series: &recordedSeries{header: h}}
}

// recordedSettings has those of a result's settings that its design's model depends on.
func recordedSettings(r *result.Run) Settings {
	var record map[string]any
	text, _ := r.Settings.MarshalJSON()
	_ = json.Unmarshal(text, &record) // it has been read as JSON
	s := Defaults()
	for _, f := range s.Flags(ForRun) {
		values, isList := record[f.Key()].([]any)
		if !isList {
			values = []any{record[f.Key()]}
		}
		for _, value := range values {
			if value != nil && (f.Step == flags.Input || f.Step == flags.Cleaning || f.Name == "contrast") {
				_ = f.Set(fmt.Sprint(value)) // with a wrong one, the model will not be the run's
			}
		}
	}
	s.CensorFD = 0 // the time courses show what was censored
	return s
}

// located finds some of a result's inputs, which may be named as designs are.
func located(r *result.Run, names ...string) (found []string, err error) {
	for _, name := range names {
		source := events.ParseSource(name, func(path string) string { return store.Locate(&r.Provenance, path) })
		if source.Path == "" {
			return nil, fmt.Errorf("%s: its input %s is not found", r.Dir, name)
		}
		found = append(found, source.String())
	}
	return found, nil
}

// recallSchedule reads the design's files again. If that fails, the schedule has the result's regressors and no events.
func recallSchedule(im image, r *result.Run, s Settings) (schedule, error) {
	kept := schedule{Volumes: r.Volumes, Design: &design.Design{Conditions: r.Conditions}}
	kept.keep, _ = s.Choose(im.frames(), nil)
	if r.Source != nil {
		kept.keep = r.Source.Keep()
	}
	designs, err := located(r, r.Inputs.Design...)
	if err != nil {
		return kept, err
	}
	sidecars, _ := located(r, r.Inputs.Sidecars...) // if one matters, the regressors will differ
	times := timing{}
	if PlausibleTR(r.TR) {
		times, _ = findTiming(im, sidecars, s, nil)
	}
	plan, err := readSchedule(im, designs, times, cuts{}, s, nil)
	same := func(a, b design.Condition) bool {
		return a.Name == b.Name && floats.EqualFunc(a.Regressor, b.Regressor, alike)
	}
	if err != nil || !slices.EqualFunc(plan.Design.Conditions, r.Conditions, same) {
		return kept, fmt.Errorf("%s: its design is no longer that of %s", r.Dir, prose.List(r.Inputs.Design))
	}
	return plan, nil
}

func recallCleaning(im image, r *result.Run, plan schedule, s Settings) (c cleaning, err error) {
	c.Cleaning = clean.Settings{TR: r.TR, HighPass: r.Filtering.HighPass, Runs: lengthsOf(plan.Design.Chunks)}
	if c, err = c.solved(r.Volumes); err != nil {
		return c, im.errorf("%w", err)
	}
	if r.Inputs.Confounds != nil {
		file, err := located(r, *r.Inputs.Confounds)
		if err != nil {
			return c, err
		}
		if count(plan.keep) != r.Volumes {
			return c, im.errorf("does not say which rows of %s were used", file[0])
		}
		if c, err = c.withConfounds(plan, file[0], s.ConfoundColumns, nil); err != nil {
			return c, err
		}
	}
	return c.censoredAs(r.Fit.TimeCourses)
}
