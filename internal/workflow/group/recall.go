package group

import (
	"cmp"
	"context"
	"fmt"
	"path/filepath"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/fmrica/fmrica/clean"
	"github.com/fmrica/fmrica/internal/numeric/parallel"
	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/result/store"
	"github.com/fmrica/fmrica/internal/stats/secondlevel"
	"github.com/fmrica/fmrica/internal/workflow/pipeline"
	"github.com/fmrica/fmrica/internal/workflow/study"
)

// Recall gives a group of an earlier release the tests of the design that today's would have kept, from
// the folders of its runs. It changes nothing if one of those cannot be read. The error says why there are no responses.
func Recall(ctx context.Context, g *result.Group) error {
	if !g.Earlier.LacksTask || g.Correlations == nil {
		return nil
	}
	own, incomplete := make([]*result.Run, len(g.Members)), make([]error, len(g.Members))
	err := parallel.Try(ctx, len(own), func(i int) (err error) {
		own[i], err = store.ReadRunTables(filepath.Join(g.Dir, g.Members[i].Folder))
		if err == nil && own[i].Len() != g.Len() {
			return fmt.Errorf("%s: has other components than its group", own[i].Dir)
		}
		if err == nil {
			incomplete[i] = pipeline.Recall(ctx, own[i])
		}
		return err
	})
	if err != nil {
		return err
	}
	noResponses := cmp.Or(incomplete...)
	if own[0].Amplitudes == nil {
		noResponses = fmt.Errorf("%s: has no amplitudes to scale its runs' responses by", g.Dir)
	}
	var runs []taskRun
	var who []study.Identity
	for i, r := range own {
		if noResponses != nil { // a part of the runs must not pass for the group
			r.Responses = nil
		}
		runs, who = append(runs, newTaskRun(r)), append(who, study.OfMember(g.Members[i]))
	}
	courses := func(i int) (*mat.Dense, error) { return own[i].Fit.TimeCourses, nil }
	err = testTask(ctx, g, secondlevel.NewSample(study.People(who)), runs, sharedTimeline(own), courses)
	return cmp.Or(err, noResponses)
}

// sharedTimeline is nil unless all runs have one.
func sharedTimeline(runs []*result.Run) *timeline {
	of := func(r *result.Run) *timeline {
		drifts := clean.Settings{TR: r.TR, HighPass: r.Filtering.HighPass, Runs: r.Joined}
		return &timeline{r.Conditions, drifts, r.Settings.Contrasts}
	}
	if slices.ContainsFunc(runs, func(r *result.Run) bool { return !of(r).same(of(runs[0])) }) {
		return nil
	}
	return of(runs[0])
}
