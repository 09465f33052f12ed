package bids_test

import (
	"path/filepath"
	"strings"
	"testing"

	"github.com/fmrica/fmrica/internal/format/bids"
	. "github.com/fmrica/fmrica/internal/testkit"
)

func tree(t *testing.T, names string) string {
	root := t.TempDir()
	for name := range strings.FieldsSeq(names) {
		File(t, root, name, "{}")
	}
	return root
}

const fmriprep = `
sub-01/func/sub-01_task-a_run-1_space-MNI_res-2_desc-preproc_bold.nii.gz
sub-01/func/sub-01_task-a_run-1_space-MNI_res-2_desc-brain_mask.nii.gz
sub-01/func/sub-01_task-a_run-1_space-MNI_res-2_boldref.nii.gz
sub-01/func/sub-01_task-a_run-1_space-MNI_desc-smoothAROMAnonaggr_bold.nii.gz
sub-01/func/sub-01_task-a_run-1_space-T1w_desc-preproc_bold.nii.gz
sub-01/func/sub-01_task-a_run-1_desc-brain_mask.nii.gz
sub-01/func/sub-01_task-a_run-1_space-fsLR_den-91k_bold.dtseries.nii
sub-01/func/sub-01_task-a_run-1_echo-1_desc-preproc_bold.nii.gz
sub-01/func/sub-01_task-a_run-1_desc-confounds_timeseries.tsv
sub-01/func/sub-01_task-a_run-10_desc-confounds_timeseries.tsv
sub-01/func/._sub-01_task-a_run-1_space-T1w_desc-preproc_bold.nii.gz
sub-02/ses-x/func/sub-02_ses-x_task-a_space-MNI_res-2_desc-preproc_bold.nii.gz
sub-02/ses-x/func/sub-02_ses-x_task-a_desc-confounds_regressors.tsv`

func TestFMRIPrep(t *testing.T) {
	root, raw := tree(t, fmriprep), tree(t, `task-a_events.tsv task-b_events.tsv task-a_bold.json
		sub-01/func/sub-01_task-a_run-01_events.tsv sub-01/func/sub-01_task-a_run-02_events.tsv`)
	_, err := bids.Find(root, raw, bids.Filter{})
	Mentions(t, err, "several spaces", "from: MNI:res-2, T1w")

	var got []string
	for _, r := range Must(bids.Find(root, raw, bids.Filter{Space: "MNI"})) {
		got = append(got, filepath.ToSlash(r.Dir), filepath.Base(r.Mask), filepath.Base(r.Confounds), filepath.Base(r.Events), filepath.Base(r.RawSidecars[0]))
	}
	want := "sub-01/func sub-01_task-a_run-1_space-MNI_res-2_desc-brain_mask.nii.gz sub-01_task-a_run-1_desc-confounds_timeseries.tsv " +
		"sub-01_task-a_run-01_events.tsv task-a_bold.json sub-02/ses-x/func . sub-02_ses-x_task-a_desc-confounds_regressors.tsv task-a_events.tsv task-a_bold.json"
	if strings.Join(got, " ") != want {
		t.Error(got)
	}
	if runs := Must(bids.Find(root, "", bids.Filter{Space: "T1w"})); len(runs) != 1 || runs[0].Mask != "" || runs[0].Events != "" {
		t.Errorf("the mask of another space was taken: %+v", runs)
	}
	if runs := Must(bids.Find(root, "", bids.Filter{Participants: []string{"sub-02"}, Sessions: []string{"x"}, Tasks: []string{"a"}})); len(runs) != 1 {
		t.Errorf("%+v", runs)
	}
	_, err = bids.Find(root, "", bids.Filter{Participants: []string{"01", "2"}})
	Mentions(t, err, "no run has sub-2; there are: 01, 02")
	_, err = bids.Find(raw, "", bids.Filter{})
	Mentions(t, err, "has no sub-")
}

func TestInheritance(t *testing.T) {
	root := tree(t, "sub-01/func/sub-01_task-a_acq-b_bold.nii task-a_events.tsv acq-b_events.tsv")
	bold := filepath.Join(root, "sub-01", "func", "sub-01_task-a_acq-b_bold.nii")
	File(t, root, "task-a_bold.json", `{"RepetitionTime": 3, "StartTime": 0.5}`)
	File(t, root, "task-a_acq-c_bold.json", `{"RepetitionTime": 9}`)
	File(t, root, "sub-01/sub-01_bold.json", "\ufeff"+`{"RepetitionTime": "2.0"}`)
	File(t, root, "sub-01/func/sub-01_task-a_acq-b_bold.json", `{"RepetitionTime": null, "EchoTime": NaN}`)
	t.Chdir(filepath.Dir(bold))
	for _, path := range []string{bold, filepath.Base(bold)} {
		if got := Must(bids.ReadTiming(Must(bids.Sidecars(path)))); got.TR != 2 || got.StartTime != 0.5 || filepath.Base(got.TRFile) != "sub-01_bold.json" {
			t.Errorf("%+v", got)
		}
	}
	Mentions(t, bids.Describe(bold, "").Err, "both apply")
	for text, cause := range map[string]string{`{"RepetitionTime": "2 s"}`: "number of seconds", `{"RepetitionTime": 2,}`: "valid JSON"} {
		_, err := bids.ReadTiming([]string{File(t, root, "bad.json", text)})
		Mentions(t, err, "bad.json", cause)
	}
}
