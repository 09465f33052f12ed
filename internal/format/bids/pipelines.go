package bids

import (
	"slices"
	"strings"
)

// This file has what each pipeline writes. Another pipeline, or another of its files, is another row.

// seriesKinds are the files that hold a run. Of those that suit a filter, a study takes the first kind.
var seriesKinds = []seriesKind{
	{files: endings("bold.nii bold.nii.gz"), usualDesc: "preproc"},
	{files: endings("bold.dtseries.nii bold.func.gii bold.func.gii.gz"), usualDesc: "preproc"},
	{files: endings("bold.ptseries.nii"), usualDesc: "preproc"},
	{files: textTables, usualDesc: "preproc", table: true}, // XCP-D, HALFpipe and giga_connectome
	{files: cpacTables, usualDesc: "Mean", table: true},
}

var (
	textTables = endings("timeseries.tsv")
	cpacTables = endings("timeseries.1D")
)

type seriesKind struct {
	files     []ending
	usualDesc string // which is taken unless another is asked for
	table     bool   // of regions
}

// pipelines says where each one records a run's motion, and the volumes that it took out. The first row that tells counts.
var pipelines = []pipeline{
	{ // fmrica's own denoised runs
		facts: ownFacts,
	},
	{ // HALFpipe
		wrote: func(n Name) bool { return n.Entities["setting"]+n.Entities["feature"] != "" },
		facts: map[Fact]string{MeanFD: "FDMean", Dropped: "DummyScans"},
	},
	{ // giga_connectome
		facts: map[Fact]string{
			MeanFD:  "MeanFramewiseDisplacement",
			Dropped: "NumberOfVolumesDiscardedByNonsteadyStatesDetector",
			Cut:     "NumberOfVolumesDiscardedByMotionScrubbing",
		},
	},
	{ // XCP-D, whose input may lie in the same folder
		wrote:    func(n Name) bool { return n.Entities["desc"] != "preproc" },
		motion:   endings("desc-filtered_motion.tsv desc-none_motion.tsv"),
		outliers: endings("outliers.tsv"),
		quality:  endings("desc-linc_qc.tsv desc-linc_qc.csv"),
		facts:    map[Fact]string{SummaryFD: "mean_fd", Dropped: "num_dummy_volumes"},
	},
	{ // C-PAC, which has AFNI's order and units whatever realigned the run
		motion: endings("desc-movementParameters_motion.1D desc-movementParameters_motion.tsv movement-parameters.1D " +
			"desc-none_motion.tsv desc-FDPower_motion.1D framewise-displacement-power.1D"),
		format:  "afni",
		quality: endings("desc-xcp_quality.tsv"),
		facts:   map[Fact]string{SummaryFD: "meanFD", Cut: "nVolsRemoved", Censored: "nVolCensored"},
	},
	{ // fMRIPrep
		motion:   confoundTables,
		optional: true,
	},
}

// Before version 20.2 fMRIPrep called its confounds regressors, as HALFpipe does.
var confoundTables = endings("desc-confounds_timeseries.tsv desc-confounds_regressors.tsv")

type pipeline struct {
	wrote    func(series Name) bool // nil if its files are enough to tell
	motion   []ending               // tables with a row for each volume, the best first
	optional bool                   // those may well have no motion
	format   string                 // of the parameters in those, if they do not show it
	outliers []ending               // tables that mark the volumes which were cut out or interpolated
	quality  []ending               // tables of one row
	facts    map[Fact]string        // their columns there, or else their keys in a sidecar
}

// plainLayouts have a folder for each run, and no BIDS names.
var plainLayouts = []struct {
	prefix         string // of the run's name; empty for that of its folder
	motion, format string
}{
	{"", "Movement_Regressors.txt", "hcp"},
	{"filtered_func_data", "mc/prefiltered_func_data_mcf.par", "fsl"},
}

// ending is a kind of file, as the end of its name. In it, desc-none asks for a name without a desc.
type ending Name

func endings(names string) (all []ending) {
	for name := range strings.FieldsSeq(names) {
		n, _ := Parse(name)
		all = append(all, ending(n))
	}
	return all
}

func (e ending) fits(n Name) bool {
	for key, label := range e.Entities {
		if n.label(key) != label {
			return false
		}
	}
	return n.Suffix == e.Suffix && n.Extension == e.Extension
}

func (n Name) is(kinds []ending) bool {
	return slices.ContainsFunc(kinds, func(e ending) bool { return e.fits(n) })
}
