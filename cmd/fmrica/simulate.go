package main

import (
	"cmp"
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/fmrica/fmrica/internal/result/store"
	"github.com/fmrica/fmrica/internal/simulate"
	"github.com/fmrica/fmrica/internal/system/flags"
	"github.com/fmrica/fmrica/internal/system/folder"
)

func simulateCommand(c *call) command {
	const step flags.Step = "1. The run"
	s := simulate.Study{Settings: simulate.Defaults()}
	return command{
		name: "simulate", summary: "write a simulated run or study with its truth",
		synopsis:    "fmrica simulate --out DIR [flags]",
		description: `Use it to try a call on data in which the right answer is known.`,
		examples: []string{
			"fmrica simulate --out sim",
			"fmrica simulate --subjects 12 --sessions 3 --no-task --shape 20x26x22 --out trial",
		},
		usual: strings.Fields("subjects sessions no-task artefacts shape volumes seed out overwrite"),
		flags: append([]flags.Flag{
			step.Flag("shape", (*shape)(&s.Shape), "the grid, as `XxYxZ`"),
			step.Flag("voxels", &s.Voxels, "`N` voxels in the brain").
				Showing("40000, or that share of another shape"),
			step.Flag("volumes", &s.Volumes, "`N` volumes"),
			step.Flag("tr", &s.TR, "`SECONDS` between volumes"),
			step.Flag("sources", &s.Sources, "`N` networks, of which the first follows the task"),
			step.Flag("seed", &s.Seed, "start the random numbers from `N`"),
			step.Flag("subject", &s.Subject,
				"subject `N` has the seed's maps, with its own timing and noise"),
			step.Flag("subjects", &s.Subjects,
				"write a BIDS study of `N` controls and patients, "+
					"who differ in a map, a connection and an amplitude").Showing("one run"),
			step.Flag("sessions", &s.Sessions,
				"scan each of the --subjects `N` times, and let an amplitude grow in the patients").
				Showing("one"),
			step.Flag("siblings", &s.Siblings,
				"put the --subjects in families of `N`, who share their group and resemble each other").
				Showing("none; 2 without N"),
			step.Flag("no-task", &s.NoTask, "let no network follow the events"),
			step.Flag("artefacts artifacts", &s.Artefacts,
				"add head motion with jerks, spikes in single slices and pulsation in the fluid"),
		}, c.folderFlags("")...),
		run: func() error { return c.simulate(s) },
	}
}

func (c *call) simulate(study simulate.Study) error {
	if !c.IsSet("voxels") {
		d := simulate.Defaults()
		share := float64(d.Voxels) / shape(d.Shape).voxels()
		study.Voxels = max(1, int(share*shape(study.Shape).voxels()))
	}
	s := study.Settings
	err := s.Validate()
	if err == nil && c.IsSet("subjects") {
		err = study.Validate()
	}
	if !c.IsSet("subjects") && (c.IsSet("sessions") || c.IsSet("siblings")) {
		err = errors.New("--sessions and --siblings are for a study; give --subjects")
	}
	_, badMachine := c.useMachine()
	if err := cmp.Or(c.noFiles(), c.needsOut(), c.usage(err), badMachine); err != nil {
		return err
	}
	stage, err := folder.Begin(c.out, folder.Options{Kind: "simulate", Overwrite: c.overwrite})
	if err != nil {
		return err
	}
	defer stage.Close()
	write := study.Write
	var settings any = study
	size := fmt.Sprintf("%d subjects, each with ", study.Subjects)
	if study.Sessions > 0 {
		size += fmt.Sprintf("%d sessions of ", study.Sessions)
	}
	if !c.IsSet("subjects") {
		write, settings, size = simulate.New(s).Write, s, ""
	}
	if err := write(c.ctx, stage.Dir(), c.log.Step("simulate")); err != nil {
		return stage.Explain(err)
	}
	record := store.NewCommon(c.commandLine(), struct{}{}, settings, nil, nil)
	if err := stage.Commit(c.ctx, record); err != nil {
		return err
	}
	c.console.clear()
	fmt.Printf("%s%d sources in %d voxels and %d volumes\n", size, s.Sources, s.Voxels, s.Volumes)
	c.end(endingOfSimulation(c.out, c.IsSet("subjects")))
	return nil
}

// shape is the value of --shape.
type shape [3]int

func (s shape) voxels() float64 { return float64(s[0] * s[1] * s[2]) }

func (s shape) String() string { return fmt.Sprintf("%dx%dx%d", s[0], s[1], s[2]) }

// Parse implements flags.Syntax.
func (s *shape) Parse(text string) error {
	sides := strings.Split(strings.ToLower(text), "x")
	for i, side := range sides {
		n, err := strconv.Atoi(side)
		if err != nil || len(sides) != len(s) {
			return errors.New("three whole numbers such as 40x64x64")
		}
		s[i] = n
	}
	return nil
}
