package glm

import (
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/fmrica/fmrica/internal/stats/formula"
	. "github.com/fmrica/fmrica/internal/testkit"
	"github.com/fmrica/fmrica/internal/workflow/methods"
)

func TestTheMethodsSayOnlyWhatWasDone(t *testing.T) {
	maps, people := noiseImage(t, 8), peopleOf(t, twoSites)
	const (
		enhanced, larger, model = "enhanced by TFCE", "the larger was taken", "The general linear model was group,"
		kinds, runs, only       = "kinds of grayordinate", "mean over its runs", "Only the runs of the task rest"
		changes, blocks         = "unless they were such differences", "blocks as a factor"
		factors, mesh           = "factors coded", "on a mesh"
	)
	dir := trial(t)
	for name, c := range map[string]struct {
		source, terms string
		edit          func(*Call)
		said          []string
	}{
		"a mean":       {maps, "", func(*Call) {}, []string{enhanced}},
		"two groups":   {maps, "group", func(*Call) {}, []string{enhanced, larger, model, factors}},
		"permuting":    {maps, "group", shuffled(formula.Permute, "site"), []string{model, factors}},
		"flipping":     {maps, "group", shuffled(formula.Flip, "site"), []string{model, blocks, factors}},
		"a task":       {dir, "", func(c *Call) { c.Tasks = []string{"rest"} }, []string{runs, only}},
		"a difference": {dir, "group", func(c *Call) { c.Difference = "post-pre" }, []string{enhanced, larger, model, factors}},
		"a number":     {dir, "mean_fd", func(c *Call) { c.Difference, c.Measures = "post-pre", []string{"amplitude"} }, []string{larger, changes}},
	} {
		out := carriedOut(t, c.source, modelled(c.terms, people), c.edit).Result
		for _, phrase := range []string{enhanced, larger, model, kinds, runs, only, changes, blocks, factors, mesh} {
			if strings.Contains(out.Methods, phrase) != slices.Contains(c.said, phrase) {
				t.Errorf("%s: is wrong about %q: %s", name, phrase, out.Methods)
			}
		}
		if slices.Contains(out.References, methods.TFCE) != slices.Contains(c.said, enhanced) ||
			slices.Contains(out.References, methods.FreedmanLane) != (c.terms != "") {
			t.Errorf("%s: %v", name, out.References)
		}
	}
}

func TestAClusterHasEachSubjectsMeanOverItsVoxels(t *testing.T) {
	const slice = 36
	noise := Random(8, TinyVoxels, 1)
	value := func(subject, voxel int) float64 {
		if voxel >= slice {
			return float64(1-subject%2*2) + 0.1
		}
		return 50 + noise.At(subject, voxel)
	}
	p := carriedOut(t, image(t, 8, value), shuffled(formula.Auto, ""))
	clusters := p.Result.Each[0].Clusters
	if len(clusters) != 1 || clusters[0].Voxels != slice {
		t.Fatalf("%+v", clusters)
	}
	for subject, got := range clusters[0].Values {
		want := 0.0
		for voxel := range slice {
			want += value(subject, voxel) / slice
		}
		if math.Abs(got-want) > 1e-4 {
			t.Errorf("subject %d has %v, want %v", subject, got, want)
		}
	}
	if shown := p.Result.Each[0].Shown[0]; shown[slice-1] == 0 || shown[slice] != 0 {
		t.Errorf("the report does not show just what passed: %v", shown)
	}
	if got := strings.Join(p.Result.Subjects, " "); got != "1 2 3 4 5 6 7 8" {
		t.Error(got)
	}
}

func TestNoInputIsOverwritten(t *testing.T) {
	maps := noiseImage(t, 8)
	out := carriedOut(t, maps).Call.Dir
	mask, underlay := out+"/mask.nii.gz", noiseImage(t, 1)
	p := planned(t, maps, func(c *Call) { c.Mask, c.Underlay, c.Dir, c.Overwrite = mask, underlay, out, true })
	if !slices.Equal(p.Files, []string{maps, mask, maps, underlay}) {
		t.Error(p.Files)
	}
	Mentions(t, p.Claim(), "mask.nii.gz: is an input")
}

func TestScratchFilesLieBesideTheResult(t *testing.T) {
	p := planned(t, noiseImage(t, 8))
	OK(t, p.Claim())
	defer p.Release()
	if !strings.HasPrefix(p.Scratch.Dir, filepath.Dir(p.Call.Dir)) {
		t.Error(p.Scratch.Dir)
	}
}

func TestFSLsRowsLeaveWithTheirSubjects(t *testing.T) {
	dir, maps := t.TempDir(), noiseImage(t, 8)
	people := peopleOf(t, strings.Replace(twoSites, "2 c x", "2 c n/a", 1))
	p := planned(t, maps, shuffled(formula.Permute, "site"), func(c *Call) {
		c.FSLDesign = File(t, dir, "d.mat", "1 10\n1 20\n1 30\n1 40\n1 50\n1 60\n1 70\n1 80\n")
		c.FSLContrasts, c.Participants = File(t, dir, "d.con", "0 1\n"), people
	})
	const want = "[ev1 ev2] [[1 10] [1 30] [1 40] [1 50] [1 60] [1 70] [1 80]]"
	if got := fmt.Sprint(p.Design.Columns, p.Design.Rows); got != want {
		t.Error(got)
	}
}
