package main

import (
	"cmp"
	"slices"
	"strings"

	"github.com/fmrica/fmrica/decomposition"
	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/system/flags"
	"github.com/fmrica/fmrica/internal/system/logs"
	"github.com/fmrica/fmrica/internal/system/shell"
	"github.com/fmrica/fmrica/internal/workflow/pipeline"
	"github.com/fmrica/fmrica/internal/workflow/study"
)

// runsCall is a call of a command that decomposes runs: decompose, compare, batch or group.
type runsCall struct {
	*call
	kind     pipeline.Commands
	settings pipeline.Settings
	given    pipeline.Inputs // but for the mask and the tables below
	mask     string
	study    study.Options
	// group takes these once for each run, and the other commands once.
	confounds, motion, censor []string
}

func newRunsCall(c *call, kind pipeline.Commands) *runsCall {
	return &runsCall{call: c, kind: kind, settings: pipeline.Defaults()}
}

// runFlags are those that all four commands have. out describes the default of --out.
func (c *runsCall) runFlags(out string) []flags.Flag {
	all := slices.Concat(c.folderFlags(out), []flags.Flag{c.memoryFlag(),
		flags.Input.Flag("mask m", &c.mask,
			"use the nonzero voxels of `FILE`; --mask auto computes a mask, "+
				"and --mask brain one without the scalp").Showing("a BIDS run's own, else auto"),
		flags.Input.Flag("design d", &c.given.Designs,
			"the task, in `FILE`: BIDS events, a label or a number for each volume, or a design of FSL, SPM or AFNI; "+
				"NAME=FILE names a file's one condition; may be repeated"),
		flags.Input.Flag("sidecar", &c.given.Sidecars,
			"read the JSON `FILE` before the image's own sidecars; may be repeated"),
		flags.Cleaning.Flag("confounds", &c.confounds, "regress out the columns of `FILE`"),
		flags.Cleaning.Flag("censor", &c.censor,
			"leave volumes out of the fit; `FILE` has a 1 for each that stays, and a 0 for each that goes"),
	})
	if c.kind != pipeline.ForCompare {
		all = append(all, c.resultFlags()...)
	}
	all = append(all, c.settings.Flags(c.kind)...)
	if c.kind == pipeline.ForRun {
		all = append(all, classifierFlag(&c.given.Classifier))
	}
	return all
}

// resultFlags name the further files of the commands that write maps.
func (c *runsCall) resultFlags() []flags.Flag {
	in := &c.given
	return append(anatomyFlags(&in.Surfaces, &in.Parcels, &in.Templates), []flags.Flag{
		flags.Templates.Flag("maps", &in.Maps,
			"take the maps in `FILE` instead of finding any: a 4D image, a label image or a "+
				"result's folder; FILE,NAMES gives their names; may be repeated"),
		flags.Templates.Flag("networks", &in.Networks,
			"name each component after the maps or labels in `FILE`, or FILE,NAMES"),
		flags.Input.Flag("motion", &c.motion,
			"label components by the six motion parameters in `FILE`, without regressing them out"),
	}...)
}

// anatomyFlags name the files that place a result's maps in the brain.
func anatomyFlags(surfaces *[]string, parcels *string, t *result.Templates) []flags.Flag {
	return []flags.Flag{
		flags.Input.Flag("surface", surfaces,
			"a GIFTI mesh in `FILE`, once for each side of a CIFTI or GIFTI run: "+
				"for clusters, smoothing and pictures"),
		flags.Input.Flag("parcels", parcels,
			"the label image in `FILE`, or FILE,NAMES, that a table's regions came from: "+
				"for pictures and templates"),
		flags.Templates.Flag("atlas", &t.Atlas,
			"name each cluster after the label image in `FILE`, or FILE,NAMES"),
		flags.Templates.Flag("underlay", &t.Underlay,
			"draw the report's maps over the anatomy in `FILE`, on any grid"),
	}
}

func classifierFlag(file *string) flags.Flag {
	return flags.Method.Flag("classifier", file,
		"label the noise by the classifier in `FILE`, which fmrica train wrote")
}

// studyFlags choose among the runs of a BIDS folder.
func (c *runsCall) studyFlags() []flags.Flag {
	o := &c.study
	return []flags.Flag{
		flags.Study.Flag("raw", &o.Raw,
			"the raw data set in `DIR`, where the events and participants.tsv usually are"),
		flags.Study.Flag("participant-label participant_label", (*flags.List)(&o.Filter.Participants),
			"take only the subjects with these `LABELS`, such as 01 02"),
		flags.Study.Flag("session", (*flags.List)(&o.Filter.Sessions),
			"take only the runs of these `SESSIONS`, with commas between them"),
		flags.Study.Flag("task", (*flags.List)(&o.Filter.Tasks), "take only the runs of these `TASKS`, with commas between them"),
		flags.Study.Flag("space", &o.Filter.Space,
			"take the runs in this `SPACE`, such as T1w or MNI152NLin2009cAsym:res-2 or fsLR"),
		flags.Study.Flag("desc", &o.Filter.Desc,
			"take the series with this `NAME` after desc-, instead of preproc"),
		flags.Study.Flag("seg", &o.Filter.Seg,
			"take the tables of regions with this `NAME` after seg- or atlas-, instead of images"),
		flags.Study.Flag("entity", &o.Filter.Entities,
			"take the series whose names have this `KEY=VALUE`, such as setting=gsr; may be repeated"),
	}
}

func (c *runsCall) studyOptions() study.Options {
	o := c.study
	o.Given = c.inputs()
	o.ComputeMask, o.Confounds = c.mask == pipeline.ComputedMask, c.IsSet("confound-columns")
	return o
}

// perRunTable is a flag that group takes once for each run, and the input that it fills.
type perRunTable struct {
	flag  string
	files []string
	input *string
}

func (c *runsCall) perRunTables(in *pipeline.Inputs) []perRunTable {
	return []perRunTable{
		{"confounds", c.confounds, &in.Confounds},
		{"motion", c.motion, &in.Motion},
		{"censor", c.censor, &in.Censor},
	}
}

// inputs is the files that the flags name, with the first of each table.
func (c *runsCall) inputs() pipeline.Inputs {
	in := c.given
	for _, table := range c.perRunTables(&in) {
		*table.input = cmp.Or(table.files...)
	}
	in.SetMask(c.mask, c.mask)
	return in
}

// checkSettings refuses settings that do not go together, and drops those that --maps makes idle.
func (c *runsCall) checkSettings() error {
	s := &c.settings
	s.Melodic = s.Melodic || c.IsSet("melodic-maps")
	for _, table := range c.perRunTables(&c.given) {
		if len(table.files) > 1 && c.kind != pipeline.ForGroup {
			return c.usagef("--%s takes one file; join the tables first", table.flag)
		}
	}
	switch err := cmp.Or(s.Validate(), c.study.Filter.Validate()); {
	case err != nil || c.kind == pipeline.ForCompare:
		return c.usage(err)
	case c.kind == pipeline.ForRun && s.SubjectMaps != result.Dual && c.given.Maps == nil:
		return c.usagef("--subject-maps needs --maps, of which a run is to get its own version")
	case c.given.Maps == nil:
		return c.checkApplies(s.Fit.Method)
	}
	if idle := s.Options(pipeline.FindsMaps); idle != nil {
		unrecorded := logs.Log{Watcher: c.log.Watcher}
		unrecorded.Warnf("--maps gives the maps, so this is not used: %s", shell.Join(idle...))
	}
	defaults := pipeline.Defaults()
	s.Components, s.Fit = defaults.Components, defaults.Fit
	return nil
}

// checkApplies refuses a flag that none of the methods would read.
func (c *runsCall) checkApplies(methods ...decomposition.Method) error {
	for _, name := range pipeline.MethodSettings {
		uses := func(m decomposition.Method) bool { return m.Uses(name) }
		if c.IsSet(name) && !slices.ContainsFunc(methods, uses) {
			ignores := func(m decomposition.Method) bool { return !uses(m) }
			users := slices.DeleteFunc(decomposition.Methods(), ignores)
			return c.usagef("--%s does not apply to --method %s; it is for %s",
				name, joined(methods), joined(users))
		}
	}
	return nil
}

func joined[T ~string](names []T) string { return strings.Join(flags.Strings(names...), ", ") }

// inspect checks the single run that the command line names.
func (c *runsCall) inspect() (*pipeline.Run, error) {
	in := c.inputs()
	in.Bold = c.Args().Slice()
	switch {
	case len(in.Bold) == 0:
		return nil, c.usagef("name the run's image, as in `%s bold.nii.gz`", c.Command.HelpName)
	case c.IsSet("confound-columns") && in.Confounds == "":
		return nil, c.usagef("--confound-columns needs --confounds")
	}
	limit, err := c.useMachine()
	if err != nil {
		return nil, err
	}
	run, err := pipeline.Inspect(c.ctx, in, c.settings, limit, c.log.Watcher)
	if err == nil && run.Memory() >= largeRun {
		collectAt(leastGarbage)
	}
	return run, err
}
