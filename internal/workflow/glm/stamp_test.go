package glm

import (
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"slices"
	"testing"
	"time"

	. "github.com/fmrica/fmrica/internal/testkit"
	"github.com/fmrica/fmrica/internal/workflow/jobs"
)

type oneStage struct{ jobs.Stage }

func (s oneStage) Stages() []jobs.Stage { return []jobs.Stage{s.Stage} }

// firstFailure does a plan's stages, each from its JSON as a cluster's job does, or else all in this process.
// change comes before the stage of that name. It returns the stage that failed, with the cause.
func firstFailure(t *testing.T, p *Plan, queued bool, before string, change func()) string {
	OK(t, p.Claim())
	defer p.Release()
	if queued {
		p.Release()
	}
	for n, stage := range p.Stages() {
		if queued {
			var job Plan
			OK(t, json.Unmarshal(Must(json.Marshal(p)), &job))
			stage = job.Stages()[n]
		}
		if stage.Name == before {
			change()
		}
		err := pool.Run(t.Context(), oneStage{stage})
		if failures, is := errors.AsType[*jobs.Failures](err); is {
			err = failures.List[0].Err
		}
		if err != nil {
			return fmt.Sprint(stage.Name, ": ", err)
		}
	}
	return "none"
}

func TestAGroupThatIsMadeAgainStopsItsTest(t *testing.T) {
	dir, other := trial(t), trial(t)
	exchange := func() {
		OK(t, errors.Join(os.Rename(dir, dir+"2"), os.Rename(other, dir), os.Rename(dir+"2", other)))
	}
	change := func(c *Call) { c.Difference = "post-pre" }
	for _, stage := range []string{"gather", "join", "shuffle", "summarise"} {
		p := planned(t, dir, change)
		Mentions(t, firstFailure(t, p, true, stage, exchange), stage+": "+dir+": has changed or been made again")
		if _, err := os.Stat(p.Call.Dir); err == nil {
			t.Error("there is a result")
		}
	}
	Mentions(t, firstFailure(t, planned(t, dir, change), false, "gather", exchange), "gather: "+dir+": has changed")
	touch := func() { OK(t, os.Chtimes(dir+"/summary.json", time.Time{}, time.Now().Add(time.Hour))) }
	Mentions(t, firstFailure(t, planned(t, dir, change), true, "gather", touch), "none")
	gone := func() { OK(t, os.Remove(dir+"/summary.json")) } // as it is while files move one by one
	Mentions(t, firstFailure(t, planned(t, dir, change), false, "gather", gone), "has changed")
}

func TestMapsThatAreReplacedStopTheirTest(t *testing.T) {
	for _, queued := range []bool{false, true} {
		all := noiseImage(t, 8)
		replace := func() { OK(t, os.Rename(image(t, 8, Random(8, TinyVoxels, 2).At), all)) }
		Mentions(t, firstFailure(t, planned(t, all), queued, "join", replace), "join: "+all+": has changed")

		dir := t.TempDir()
		p := planned(t, "", mapFiles(t, dir, "sub-1.nii sub-2.nii sub-3.nii"))
		replace = func() { mapFiles(t, dir, "sub-1.nii sub-3.nii") }
		Mentions(t, firstFailure(t, p, queued, "join", replace), "has changed")
	}
}

func TestAChangeWhileMapsAreReadStopsTheTest(t *testing.T) {
	midway := func(p *Plan, name string, change func()) string {
		OK(t, p.Claim())
		defer p.Release()
		Must(p.openSource(t.Context()))
		stage := p.Stages()[slices.IndexFunc(p.Stages(), func(s jobs.Stage) bool { return s.Name == name })]
		task := Must(stage.Prepare(t.Context(), 0))
		change()
		return fmt.Sprint(task.Run(t.Context()))
	}
	all := noiseImage(t, 8)
	replace := func() { OK(t, os.Rename(image(t, 8, Random(8, TinyVoxels, 2).At), all)) }
	Mentions(t, midway(planned(t, all), "join", replace), all+": has changed")

	dir, other := trial(t), trial(t)
	replace = func() { OK(t, errors.Join(os.Rename(dir, dir+"2"), os.Rename(other, dir))) }
	Mentions(t, midway(planned(t, dir, func(c *Call) { c.Difference = "post-pre" }), "gather", replace), dir+": has changed")
}
