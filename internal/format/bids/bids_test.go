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
	_, err := bids.Find(root, raw, bids.Filter{}, nil)
	Mentions(t, err, "several spaces", "from: MNI:res-2, T1w")

	var got []string
	for _, r := range Must(bids.Find(root, raw, bids.Filter{Space: "MNI"}, nil)) {
		got = append(got, filepath.ToSlash(r.Dir), filepath.Base(r.Mask), filepath.Base(r.Confounds), filepath.Base(r.Events), filepath.Base(r.Sidecars[0]))
	}
	want := "sub-01/func sub-01_task-a_run-1_space-MNI_res-2_desc-brain_mask.nii.gz sub-01_task-a_run-1_desc-confounds_timeseries.tsv " +
		"sub-01_task-a_run-01_events.tsv task-a_bold.json sub-02/ses-x/func . sub-02_ses-x_task-a_desc-confounds_regressors.tsv task-a_events.tsv task-a_bold.json"
	if strings.Join(got, " ") != want {
		t.Error(got)
	}
	if runs := Must(bids.Find(root, "", bids.Filter{Space: "T1w"}, nil)); len(runs) != 1 || runs[0].Mask != "" || runs[0].Events != "" {
		t.Errorf("the mask of another space was taken: %+v", runs)
	}
	if runs := Must(bids.Find(root, "", bids.Filter{Participants: []string{"sub-02"}, Sessions: []string{"x"}, Tasks: []string{"a"}}, nil)); len(runs) != 1 {
		t.Errorf("%+v", runs)
	}
	_, err = bids.Find(root, "", bids.Filter{Participants: []string{"01", "2"}}, nil)
	Mentions(t, err, "no run has sub-2; there are: 01, 02")
	_, err = bids.Find(raw, "", bids.Filter{}, nil)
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

const xcpd = `
sub-01/func/sub-01_task-rest_run-1_space-MNI_seg-A_stat-mean_timeseries.tsv
sub-01/func/sub-01_task-rest_run-2_space-MNI_seg-A_stat-mean_timeseries.tsv
sub-01/func/sub-01_task-rest_space-MNI_seg-A_stat-mean_timeseries.tsv
sub-01/func/sub-01_task-film_space-MNI_seg-A_stat-mean_timeseries.tsv
sub-01/func/sub-01_task-film_acq-fast_space-MNI_seg-A_stat-mean_timeseries.tsv
sub-01/func/sub-01_task-rest_run-1_space-MNI_seg-A_stat-median_timeseries.tsv
sub-01/func/sub-01_task-rest_run-1_space-MNI_seg-A_stat-coverage_bold.tsv
sub-01/func/sub-01_task-rest_run-1_space-MNI_seg-A_stat-coverage_bold.json
sub-01/func/sub-01_task-rest_run-1_desc-confounds_timeseries.tsv
sub-01/func/sub-01_task-rest_run-1_outliers.tsv
sub-01/func/sub-01_task-rest_run-2_space-MNI_desc-denoised_bold.json
sub-02/ses-1/func/sub-02_ses-1_task-rest_dir-AP_space-MNI_seg-A_stat-mean_timeseries.tsv
sub-02/ses-1/func/sub-02_ses-1_task-rest_space-MNI_seg-A_stat-mean_timeseries.tsv
sub-03/func/sub-03_task-rest_space-MNI_seg-A_stat-mean_timeseries.tsv`

// found lists the runs' names up to their space or atlas.
func found(root string, f bids.Filter) (names []string) {
	for _, r := range Must(bids.Find(root, "", f, nil)) {
		name, _, _ := strings.Cut(filepath.Base(r.Bold), "_space-")
		names = append(names, strings.TrimSuffix(name, "_timeseries.tsv"))
	}
	return names
}

func TestTablesOfRegions(t *testing.T) {
	const ofAtlasA = "sub-01_task-film_acq-fast sub-01_task-film sub-01_task-rest_run-1 sub-01_task-rest_run-2 sub-01_task-rest " +
		"sub-02_ses-1_task-rest_dir-AP sub-02_ses-1_task-rest sub-03_task-rest"
	if got := found(tree(t, xcpd), bids.Filter{}); strings.Join(got, " ") != ofAtlasA {
		t.Error(got)
	}
	const other = " sub-04/func/sub-04_task-rest_space-MNI_atlas-B_timeseries.tsv"
	_, err := bids.Find(tree(t, xcpd+other), "", bids.Filter{}, nil)
	Mentions(t, err, "several atlases", "--seg from: A, B")
	root := tree(t, xcpd+other+" sub-05/func/sub-05_task-rest_space-MNI_bold.nii.gz")
	for seg, want := range map[string]string{"": "sub-05_task-rest", "seg-A": ofAtlasA, "atlas-B": "sub-04_task-rest", "B": "sub-04_task-rest"} {
		if got := found(root, bids.Filter{Seg: seg}); strings.Join(got, " ") != want {
			t.Error(seg, got)
		}
	}
	_, err = bids.Find(root, "", bids.Filter{Seg: "C"}, nil)
	Mentions(t, err, "no table of the atlas C", "A, B")
	_, err = bids.Find(tree(t, fmriprep), "", bids.Filter{Seg: "A"}, nil)
	Mentions(t, err, "has no table of regions")

	halfpipe := tree(t, `sub-01/ses-1/func/task-rest/sub-01_ses-1_task-rest_feature-gsr_atlas-X_timeseries.tsv
		sub-01/ses-1/func/task-rest/sub-01_ses-1_task-rest_feature-plain_atlas-X_timeseries.tsv participants.tsv`)
	_, err = bids.Find(halfpipe, "", bids.Filter{}, nil)
	Mentions(t, err, "--entity feature=VALUE from: gsr, plain")
	runs := Must(bids.Find(halfpipe, "", bids.Filter{Desc: "plain"}, nil))
	if len(runs) != 1 || bids.Participants(runs[0].Bold) != filepath.Join(halfpipe, "participants.tsv") {
		t.Error(runs)
	}
}

func TestWhatLiesBesideATable(t *testing.T) {
	dir := tree(t, xcpd) + "/sub-01/func/"
	for run, want := range map[string][2]string{
		"1": {"", "sub-01_task-rest_run-1_outliers.tsv"},
		"2": {"sub-01_task-rest_run-2_space-MNI_desc-denoised_bold.json", ""},
	} {
		table := dir + "sub-01_task-rest_run-" + run + "_space-MNI_seg-A_stat-mean_timeseries.tsv"
		sidecars := strings.ReplaceAll(strings.Join(Must(bids.Sidecars(table)), " "), dir, "")
		if got := [2]string{sidecars, strings.TrimPrefix(bids.FindTraces(table, nil).Outliers, dir)}; got != want {
			t.Error(run, got)
		}
	}
}

func TestALabelTableIsInherited(t *testing.T) {
	root := tree(t, `dseg.tsv tpl-MNI/tpl-MNI_atlas-A_dseg.tsv tpl-MNI/tpl-MNI_atlas-A_desc-7_dseg.tsv tpl-MNI/tpl-MNI_atlas-C_probseg.tsv
		sub-01/anat/x other/x`)
	for image, want := range map[string]string{
		"tpl-MNI/tpl-MNI_res-02_atlas-A_dseg.nii.gz":             "tpl-MNI/tpl-MNI_atlas-A_dseg.tsv",
		"tpl-MNI/tpl-MNI_atlas-A_desc-7_den-32k_dseg.dlabel.nii": "tpl-MNI/tpl-MNI_atlas-A_desc-7_dseg.tsv",
		"tpl-MNI/tpl-MNI_atlas-C_res-02_probseg.nii":             "tpl-MNI/tpl-MNI_atlas-C_probseg.tsv",
		"sub-01/anat/sub-01_dseg.nii":                            "dseg.tsv",
		"tpl-MNI/tpl-MNI_atlas-A_probseg.nii":                    "",
		"tpl-MNI/tpl-MNI_atlas-A_T1w.nii":                        "",
		"other/atlas-A_dseg.nii":                                 "",
	} {
		if got := strings.TrimPrefix(bids.LabelTable(filepath.Join(root, image)), root+"/"); got != want {
			t.Errorf("%s: %s", image, got)
		}
	}
}
