package bids_test

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/fmrica/fmrica/internal/format/bids"
	"github.com/fmrica/fmrica/internal/system/logs"
	. "github.com/fmrica/fmrica/internal/testkit"
)

// scans gives each of some scans, such as 01_task-a, a file of each ending in its func folder.
func scans(names, endings string) (files string) {
	for scan := range strings.FieldsSeq(names) {
		person, _, _ := strings.Cut(scan, "_")
		for ending := range strings.FieldsSeq(endings) {
			files += fmt.Sprintf(" sub-%s/func/sub-%s_%s", person, scan, ending)
		}
	}
	return files
}

// outcome has the names of the runs that are found, or else the refusal, and then all that is said.
func outcome(root string, f bids.Filter) string {
	var log logs.Log
	runs, err := bids.Find(root, "", f, &log)
	lines := []string{fmt.Sprint(err)}
	if err == nil {
		lines = nil
	}
	for _, r := range runs {
		lines = append(lines, filepath.Base(r.Bold))
	}
	for _, text := range log.Warnings {
		lines = append(lines, "warning "+text)
	}
	return strings.ReplaceAll(strings.Join(append(lines, log.Notices...), " | "), root, "ROOT")
}

func entities(words string) bids.Filter { return bids.Filter{Entities: strings.Fields(words)} }

const (
	cpac = `desc-preproc_bold.nii.gz desc-mean_bold.nii.gz space-MNI_desc-head_bold.nii.gz
		space-MNI_reg-36P_desc-preproc_bold.nii.gz space-MNI_reg-aCompCor_desc-preproc_bold.nii.gz
		atlas-AAL_space-MNI_reg-36P_desc-Mean_timeseries.1D atlas-AAL_space-MNI_reg-aCompCor_desc-Mean_timeseries.1D
		atlas-AAL_space-MNI_reg-36P_desc-Voxel_timeseries.1D reg-36P_desc-confounds_timeseries.1D`
	halfpipe = "setting-gsr_bold.nii.gz setting-plain_bold.nii.gz feature-corr_atlas-X_timeseries.tsv"
	giga     = "seg-X_desc-denoiseSimple_timeseries.tsv seg-X_desc-denoiseScrubbing.5+gsr_timeseries.tsv"
	echoes   = "echo-1_part-mag_bold.nii echo-2_part-mag_bold.nii echo-1_part-phase_bold.nii"
)

func TestOneVersionOfEachScanIsTaken(t *testing.T) {
	const scan, several = "sub-01_task-a_run-01_", "ROOT: has several versions of sub-01_task-a_run-01; give "
	for _, c := range []struct {
		endings string
		filter  bids.Filter
		want    string
	}{
		{cpac, bids.Filter{}, "ROOT: has runs in several spaces; give --space from: MNI, native"},
		{cpac, bids.Filter{Space: "MNI"}, several + "--entity reg=VALUE from: 36P, aCompCor"},
		{cpac, entities("reg=aCompCor"), scan + "space-MNI_reg-aCompCor_desc-preproc_bold.nii.gz"},
		{cpac, entities("reg=none space=MNI"), scan + "space-MNI_desc-head_bold.nii.gz"},
		{cpac, bids.Filter{Seg: "AAL", Entities: []string{"reg-36P"}}, scan + "atlas-AAL_space-MNI_reg-36P_desc-Mean_timeseries.1D"},
		{cpac, entities("reg=36p"), "ROOT: no run has reg-36p; there are: 36P, aCompCor, none"},
		{cpac, entities("desc=head reg=36P"), "ROOT: no run that the other filters allow has reg-36P; there are: none"},
		{cpac, bids.Filter{Space: "MNI", Desc: "mean"}, "ROOT: has no run with desc-mean in MNI; give --desc from: head, preproc"},
		{cpac, bids.Filter{Space: "T1w"}, "ROOT: has no run in the space T1w; give --space from: MNI, native"},
		{halfpipe, bids.Filter{}, several + "--entity setting=VALUE from: gsr, plain"},
		{halfpipe, entities("setting=setting-plain"), scan + "setting-plain_bold.nii.gz"},
		{halfpipe, entities("setting=gsr setting=plain"), several + "--entity setting=VALUE from: gsr, plain"},
		{halfpipe, entities("feature=corr run=001"), scan + "feature-corr_atlas-X_timeseries.tsv"},
		{giga, bids.Filter{}, several + "--desc from: denoiseScrubbing.5+gsr, denoiseSimple"},
		{giga, bids.Filter{Desc: "denoiseScrubbing.5+gsr"}, scan + "seg-X_desc-denoiseScrubbing.5+gsr_timeseries.tsv"},
		{"desc-a_own-1_bold.nii desc-b_bold.nii", bids.Filter{}, several + "--desc from: a, b; or --entity own=VALUE from: 1, none"},
		{echoes, bids.Filter{}, scan + "echo-1_part-mag_bold.nii | " + scan + "echo-2_part-mag_bold.nii"},
		{echoes, entities("part=phase"), scan + "echo-1_part-phase_bold.nii"},
		{echoes + " bold.nii", bids.Filter{}, scan + "bold.nii"},
		{echoes + " bold.nii", entities("echo=02"), scan + "echo-2_part-mag_bold.nii"},
		{"hemi-L_bold.func.gii hemi-R_bold.func.gii bold.ptseries.nii", bids.Filter{}, scan + "hemi-L_bold.func.gii | " + scan + "hemi-R_bold.func.gii"},
		{"space-A_bold.nii space-A_res-2_bold.nii", bids.Filter{Space: "A"}, scan + "space-A_bold.nii"},
		{"hemi-L_space-A_bold.func.gii hemi-L_space-A_den-3k_bold.func.gii", bids.Filter{Space: "A:hemi-L"}, scan + "hemi-L_space-A_bold.func.gii"},
		{"space-A_res-1_bold.nii space-A_res-2_bold.nii", bids.Filter{Space: "A:res-02"}, scan + "space-A_res-2_bold.nii"},
		{"atlas-A_timeseries.tsv atlas-A_desc-Mean_timeseries.1D", bids.Filter{}, scan + "atlas-A_timeseries.tsv"},
		{"seg-A_stat-mean_timeseries.tsv seg-A_stat-median_timeseries.tsv", entities("stat=median"), scan + "seg-A_stat-median_timeseries.tsv"},
		{"space-A_bold.nii desc-physio_timeseries.tsv", bids.Filter{Space: "native"}, "ROOT: has no run in the space native; give --space from: A"},
	} {
		if got := outcome(tree(t, scans("01_task-a_run-01", c.endings)), c.filter); got != c.want {
			t.Errorf("%+v:\n got %s\nwant %s", c.filter, got, c.want)
		}
	}
	for _, text := range []string{"gsr", "=gsr", "setting="} {
		Mentions(t, entities("a=b "+text).Validate(), "KEY=VALUE", text)
	}
	OK(t, entities("a=b c-d").Validate())
}

func TestAMaskMaySpellItsResolutionOtherwise(t *testing.T) {
	root := tree(t, scans("01_task-a", "space-A_res-02_bold.nii space-A_res-2_desc-brain_mask.nii space-A_res-1_desc-brain_mask.nii"))
	Mentions(t, Must(bids.Find(root, "", bids.Filter{}, nil))[0].Mask, "res-2_desc-brain_mask.nii")
}

func TestEveryRawEntityTellsScansApart(t *testing.T) {
	const names = "01_task-a 01_task-b 01_task-b_acq-1.5T 01_task-b_ce-x 01_task-b_dir-AP 01_task-b_run-2 01_task-b_chunk-2 01_ses-2_task-b"
	root := tree(t, scans(names, "space-A_res-2_bold.nii")+scans("02_task-a", "space-A_res-02_bold.nii"))
	var log logs.Log
	if runs := Must(bids.Find(root, "", bids.Filter{}, &log)); len(runs) != 9 || log.Warnings != nil || log.Notices != nil {
		t.Error(runs, log.Messages)
	}
}

func TestWhoIsLeftOutIsNamed(t *testing.T) {
	root := tree(t, scans("01_task-a 01_task-b_run-01 02_task-a 03_task-b", "space-T1w_bold.nii")+scans("01_task-a 03_task-b", "space-MNI_bold.nii")+
		" sub-04/anat/sub-04_T1w.nii sub-01.html sub-01.zip sub-05_fmriprep-24-1-1.zip")
	const (
		zipped = "warning ROOT: some subjects are still zipped, and are left out until you unpack them: sub-05_fmriprep-24-1-1.zip"
		one    = "sub-01_task-a_space-MNI_bold.nii"
	)
	for want, f := range map[string]bids.Filter{
		one + " | sub-03_task-b_space-MNI_bold.nii | " + zipped +
			" | warning ROOT: this leaves out 1 of the 3 people, for want of a *_space-MNI_bold.nii: sub-02" +
			" | warning ROOT: some people go without a run, for want of its *_space-MNI_bold.nii: sub-01_task-b_run-01" +
			" | No such run was found for 1 of the 4 people: sub-04": {Space: "MNI"},
		one + " | No such run was found for 1 of the 2 people: sub-03": {Space: "MNI", Tasks: []string{"a"}, Participants: []string{"01", "sub-03"}},
		one: {Space: "MNI", Entities: []string{"sub=01", "task=a"}},
		"ROOT: no run has sub-05; there are: 01, 02, 03 | " + zipped: {Participants: []string{"05"}},
	} {
		if got := outcome(root, f); got != want {
			t.Errorf("%+v:\n got %s\nwant %s", f, got, want)
		}
	}
	root = tree(t, scans("01_task-a 01_task-a_acq-fast", "space-T1w_bold.nii")+scans("01_task-a", "space-MNI_bold.nii"))
	Mentions(t, outcome(root, bids.Filter{Space: "MNI"}), "go without a run", ": sub-01_task-a_acq-fast")
	// A scan is not lost if its parts are taken, or a series that joins it.
	for _, c := range [][2]string{{"01_task-a", "01_task-a_run-1"}, {"01_task-a_dir-AP_run-1", "01_task-a"}} {
		got := outcome(tree(t, scans(c[0], "desc-denoised_bold.nii")+scans(c[1], "seg-A_timeseries.tsv")), bids.Filter{})
		if got != "sub-"+c[0]+"_desc-denoised_bold.nii" {
			t.Error(got)
		}
	}
}

func TestAFolderWithoutSeriesSaysWhy(t *testing.T) {
	for files, want := range map[string]string{
		scans("01_task-a", "desc-hmc_boldref.nii.gz"):                                "--level minimal",
		"sub-01/ses-1/func/sub-01_ses-1_task-a_desc-coreg_boldref.nii.gz":            "--level full",
		"100307_3T_rfMRI.tar.gz":                                                     "such as 100307_3T_rfMRI.tar.gz; unzip",
		"output/pipeline_a/sub-01/ses-1/func/sub-01_ses-1_task-a_desc-x_bold.nii.gz": "such as " + filepath.FromSlash("ROOT/output/pipeline_a"),
		"sub-01/rest/run.nii":                                                        "if the runs are named otherwise",
		"notes.txt":                                                                  "give the folder that holds the sub-* folders, or",
	} {
		Mentions(t, outcome(tree(t, files), bids.Filter{}), want)
	}
}

func TestJoinsAreKnownByTheirNames(t *testing.T) {
	paths := strings.Fields(scans(`01_task-a 01_task-a_dir-AP_run-1 01_task-a_run-02 01_task-b 01_task-b_acq-x 01_task-c 02_task-a 02_task-b_run-1`, "bold.nii") +
		scans("02_task-a_run-1", "desc-x_bold.nii bold.nii.gz") + " other/sub-02_task-b_bold.nii task-a_bold.nii task-a_run-1_bold.nii")
	if got := fmt.Sprint(bids.Joins(paths)); got != "[{0 [1 2] true} {3 [4] false}]" {
		t.Error(got)
	}
}

func TestWhatEachPipelineLeaves(t *testing.T) {
	type files = map[string]string
	const xcpdQuality = "subject\tmean_fd\tnum_dummy_volumes\n01\t0.25\t3\n"
	for _, c := range []struct {
		series string
		beside files
		want   string
	}{
		{"run-1_space-A_desc-denoised_bold.nii", files{
			"run-01_motion.tsv": "", "run-1_desc-filtered_motion.tsv": "", "run-1_outliers.tsv": "", "run-1_space-A_desc-linc_qc.tsv": xcpdQuality,
			"motion.tsv": "", "outliers.tsv": "", "run-10_motion.tsv": "", "run-1_desc-summary_motion.tsv": "",
		}, "[run-1_desc-filtered_motion.tsv run-01_motion.tsv run-01_motion.tsv/afni] run-1_outliers.tsv [0 0.25 3 0]"},
		{"space-A_desc-denoised_bold.nii", files{"run-1_motion.tsv": "", "run-1_outliers.tsv": "", "space-B_desc-linc_qc.tsv": xcpdQuality}, "[]  [0 0 0 0]"},
		{"desc-preproc_bold.nii", files{"outliers.tsv": "", "desc-confounds_timeseries.tsv": "", "desc-preproc_bold.json": `{"DummyScans": 4}`},
			"[desc-confounds_timeseries.tsv]  [0 0 0 0]"},
		{"reg-b_desc-Mean_timeseries.1D", files{
			"desc-FDPower_motion.1D": "", "desc-movementParameters_motion.1D": "", "desc-FDJenkinson_motion.1D": "",
			"reg-a_desc-xcp_quality.tsv": "meanFD\tnVolsRemoved\n9\t9\n", "reg-b_desc-xcp_quality.tsv": "meanFD\tnVolsRemoved\n0.1\t-2\n",
		}, "[desc-movementParameters_motion.1D/afni desc-FDPower_motion.1D/afni]  [0 0.1 0 2]"},
		{"setting-a_bold.nii", files{
			"bold.json": `{"FDMean": 9, "DummyScans": 9}`, "setting-a_bold.json": `{"FDMean": "0.2", "DummyScans": 4}`,
			"setting-a_desc-confounds_regressors.tsv": "", "setting-b_desc-confounds_regressors.tsv": "",
		}, "[setting-a_desc-confounds_regressors.tsv]  [0.2 0 4 0]"},
		{"feature-a_timeseries.tsv", files{"feature-a_timeseries.json": `{"FDMean": NaN, "DummyScans": 1e99}`}, "[]  [0 0 0 0]"},
		{"seg-X_desc-denoiseScrubbing.5_timeseries.tsv", files{"desc-denoiseScrubbing.5_timeseries.json": `{"MeanFramewiseDisplacement": 0.107,
			"NumberOfVolumesDiscardedByMotionScrubbing": 12, "NumberOfVolumesDiscardedByNonsteadyStatesDetector": 2}`}, "[]  [0.107 0 2 12]"},
	} {
		dir := t.TempDir()
		for name, content := range c.beside {
			File(t, dir, "sub-01_task-a_"+name, content)
		}
		stem := filepath.Join(dir, "sub-01_task-a_")
		traces := bids.FindTraces(stem+c.series, Must(bids.Sidecars(stem+c.series)))
		var motion []string
		for _, m := range traces.Motion {
			motion = append(motion, strings.TrimSuffix(m.Path+"/"+m.Format, "/"))
		}
		var stated []float64
		for _, fact := range []bids.Fact{bids.MeanFD, bids.SummaryFD, bids.Dropped, bids.Cut} {
			stated = append(stated, traces.Stated[fact].Value)
		}
		if got := strings.ReplaceAll(fmt.Sprintf("%v %s %v", motion, traces.Outliers, stated), stem, ""); got != c.want {
			t.Errorf("%s:\n got %s\nwant %s", c.series, got, c.want)
		}
	}
}

func TestMotionInAFolderForEachRun(t *testing.T) {
	root := tree(t, "rfMRI_LR/Movement_Regressors.txt a.feat/mc/prefiltered_func_data_mcf.par")
	for run, want := range map[string]string{
		"rfMRI_LR/rfMRI_LR_Atlas.dtseries.nii": "hcp", "rfMRI_LR/other.nii": "", "rfMRI_RL/rfMRI_RL.nii": "",
		"a.feat/filtered_func_data_clean.nii.gz": "fsl", "a.feat/other.nii": "",
	} {
		got := ""
		for _, m := range bids.FindTraces(filepath.Join(root, run), nil).Motion {
			got += m.Format
		}
		if got != want {
			t.Errorf("%s: %q", run, got)
		}
	}
}

// By itself, such a table has never had a TR, which would change how it is cleaned.
func TestOnlyInItsFolderDoesACPACTableTakeItsImagesSidecar(t *testing.T) {
	root := tree(t, scans("01_task-a", "atlas-A_reg-b_desc-Mean_timeseries.1D desc-preproc_bold.json"))
	run := Must(bids.Find(root, "", bids.Filter{}, nil))[0]
	if len(run.Sidecars) != 1 || filepath.Base(run.Sidecars[0]) != "sub-01_task-a_desc-preproc_bold.json" || Must(bids.Sidecars(run.Bold)) != nil {
		t.Error(run)
	}
}

func BenchmarkFind(b *testing.B) {
	for _, people := range []int{250, 2500} {
		root := b.TempDir()
		for n := range 4 * people {
			for name := range strings.FieldsSeq(scans(fmt.Sprintf("%04d_task-a_run-%d", n/4, n%4), "seg-A_timeseries.tsv motion.tsv")) {
				File(b, root, name, "")
			}
		}
		OK(b, os.Chtimes(root, time.Unix(0, 0), time.Unix(0, 0)))
		b.Run(fmt.Sprint(4*people, " runs"), func(b *testing.B) {
			for b.Loop() {
				Must(bids.Find(root, "", bids.Filter{}, nil))
			}
		})
	}
}
