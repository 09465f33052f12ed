package batch

import (
	"os"
	"path"
	"path/filepath"
	"testing"

	"github.com/fmrica/fmrica/internal/format/bids"
	"github.com/fmrica/fmrica/internal/result/store"
	. "github.com/fmrica/fmrica/internal/testkit"
	"github.com/fmrica/fmrica/internal/workflow/pipeline"
	"github.com/fmrica/fmrica/internal/workflow/study"
)

func TestEachSessionListsItsDenoisedRunsOrElseTheirMasks(t *testing.T) {
	p := &Plan{Dir: t.TempDir()}
	for i, run := range []struct {
		folder string
		names  []string
	}{
		{"sub-1/ses-a/func/2.fmrica", []string{"2_desc-brain_mask.nii.gz", "2_desc-denoised_bold.json", "2_desc-denoised_bold.nii.gz"}},
		{"sub-1/ses-a/func/1.fmrica", []string{"1_desc-brain_mask.json", "1_desc-brain_mask.nii.gz"}},
		{"sub-1/ses-a/func/3.fmrica", []string{"3_desc-ICA_mixing.tsv"}},
		{"sub-2/func/1.fmrica", []string{"1_desc-denoised_timeseries.tsv"}},
		{"listed.fmrica", nil},
	} {
		var r study.Entry
		r.Folder, r.Inputs.Bold = run.folder, []string{"bold.nii"}
		p.Runs = append(p.Runs, r)
		OK(t, p.write(i, done, ""))
		var entries []entry
		for _, name := range run.names {
			entries = append(entries, entry{name: name, content: []byte(name)})
		}
		Must(p.ledger(run.folder).keep(path.Dir(run.folder), entries))
	}
	OK(t, p.listScans())
	for name, want := range map[string]string{
		"sub-1/ses-a/sub-1_ses-a_scans.tsv": "filename\nfunc/1_desc-brain_mask.nii.gz\nfunc/2_desc-denoised_bold.nii.gz\n",
		"sub-2/sub-2_scans.tsv":             "filename\nfunc/1_desc-denoised_timeseries.tsv\n",
	} {
		if got, _ := os.ReadFile(filepath.Join(p.Dir, name)); string(got) != want {
			t.Errorf("%s has %q", name, got)
		}
	}
	if exists(filepath.Join(p.Dir, "listed.fmrica")) {
		t.Error("a manifest's run has a table of scans")
	}
}

func newNamer() *namer {
	n := &namer{run: &pipeline.Run{}, summary: &store.Summary{}, folder: "run.fmrica", source: "sub-1/func/run.nii"}
	n.Name, _ = bids.Parse("sub-1_task-a_space-MNI_desc-preproc_bold.nii.gz")
	return n
}

func TestOnlyAFileOfTheResultIsNamed(t *testing.T) {
	n := newNamer()
	n.summary.Files = []string{"maps_z.dscalar.nii"}
	n.link("mask.nii.gz", maskEnding, bids.Sidecar{})
	n.link("maps_z.dscalar.nii", componentsEnding, bids.Sidecar{"Method": "pca"})
	const stem = "sub-1_task-a_space-MNI_desc-ICA_components"
	if len(n.entries) != 2 {
		t.Fatalf("%+v", n.entries)
	}
	link, sidecar := n.entries[0], n.entries[1]
	if link.name != stem+".dscalar.nii" || link.target != "run.fmrica/maps_z.dscalar.nii" || sidecar.name != stem+".json" {
		t.Errorf("%+v", n.entries)
	}
	Mentions(t, string(sidecar.content), `"Method": "pca"`, `"sub-1/func/run.nii"`)
}

func TestEventsAreCopiedOnlyIfTheyAreTheWholeDesign(t *testing.T) {
	dir := t.TempDir()
	events, other := File(t, dir, "task-a_events.tsv", "onset\n1\n"), File(t, dir, "design.txt", "1\n")
	for want, designs := range map[string][][]string{"onset\n1\n": {{events}}, "": {nil, {other}, {events, other}}} {
		for _, design := range designs {
			n := newNamer()
			n.run.Inputs.Designs = design
			OK(t, n.copyEvents())
			copied := map[string]string{}
			for _, e := range n.entries {
				copied[e.name] = string(e.content)
			}
			if copied["sub-1_task-a_events.tsv"] != want || len(copied) != min(len(want), 1) {
				t.Errorf("of %q: %q", design, copied)
			}
		}
	}
}
