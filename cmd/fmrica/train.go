package main

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/system/flags"
	"github.com/fmrica/fmrica/internal/system/prose"
	"github.com/fmrica/fmrica/internal/workflow/classifier"
	"github.com/fmrica/fmrica/internal/workflow/train"
)

func trainCommand(c *call) command {
	t := train.Call{KeepSignal: train.DefaultKeepSignal}
	return command{
		name: "train", summary: "learn to label noise from runs that people have labelled",
		synopsis: "fmrica train FOLDER... --out FILE [flags]",
		description: `Each FOLDER is a run's result, a MELODIC folder, or the FEAT folder above one. Its labels are
			hand_labels_noise.txt, or else labels.txt. Ten people's runs are a good start.`,
		examples: []string{
			labelledRuns,
			"fmrica batch study --classifier lab.json --denoise --out clean",
		},
		usual: strings.Fields("keep-signal tr out overwrite"),
		flags: append(c.labellingFlags(&t.Options, "write the classifier to `FILE`"), flags.Method.Flag("keep-signal", &t.KeepSignal,
			"set the cut so that this `SHARE` of the signal stays, in people who are held out")),
		run: func() error { return c.train(t) },
	}
}

func labelCommand(c *call) command {
	const out = "write the labels to `FILE`, in the form of FIX and FSLeyes"
	var l train.LabelCall
	return command{
		name: "label", summary: "label the components of a result, or of a MELODIC folder, by a classifier",
		synopsis:    "fmrica label FOLDER --classifier FILE [--out FILE] [flags]",
		description: `It prints each component's label, probability and reason, the doubtful ones first.`,
		examples: []string{
			labelledRuns,
			"fmrica label runs/sub-01/func/*.fmrica --classifier lab.json --out labels.txt",
		},
		usual: strings.Fields("classifier tr out overwrite"),
		flags: append(c.labellingFlags(&l.Options, out), classifierFlag(&l.Classifier)),
		run:   func() error { return c.label(l) },
	}
}

func (c *call) labellingFlags(o *train.Options, out string) []flags.Flag {
	return append([]flags.Flag{
		flags.Input.Flag("tr", &o.TR, "`SECONDS` between volumes, where a folder does not say").
			Showing("none"),
	}, c.outputFlags(out, "", "output of this command")...)
}

func (c *call) train(t train.Call) error {
	t.Folders, t.Out, t.Overwrite = c.Args().Slice(), c.out, c.overwrite
	_, badMachine := c.useMachine()
	if err := cmp.Or(c.usage(t.Validate()), badMachine); err != nil {
		return err
	}
	trained, err := t.Do(c.ctx, c.log)
	if err != nil {
		return err
	}
	c.console.clear()
	printTrainingSet(trained)
	printLines(c.log.Notices)
	printHeldOut(trained)
	printWeights(trained)
	fmt.Println("Classifier:", printable(c.out))
	c.suggest("label", asFile(t.Folders[0]), "--classifier", asFile(c.out))
	return nil
}

func printTrainingSet(c *classifier.Classifier) {
	var signal, noise, unknown int
	for _, r := range c.Runs {
		signal, noise, unknown = signal+r.Signal, noise+r.Noise, unknown+r.Unknown
	}
	fmt.Printf("%d runs of %d people, TR %g s: %d signal, %d noise, and %d unknown that are left out\n",
		len(c.Runs), c.People, c.TR, signal, noise, unknown)
	sources := []string{"time courses"}
	if c.Needs(classifier.Motion) {
		sources = append(sources, "motion")
	}
	if c.Needs(classifier.Voxels) {
		sources = append(sources, "DVARS")
	}
	if c.Needs(classifier.StatMaps) || c.Needs(classifier.ZMaps) {
		sources = append(sources, "maps")
	}
	fmt.Printf("%d features, from %s\n", len(c.Features), prose.List(sources))
}

func printHeldOut(c *classifier.Classifier) {
	h := c.HeldOut
	if h == nil {
		fmt.Println("Too few people or labels to say how well it does")
		return
	}
	fmt.Println("With each person held out, it", h.Phrase())
	rows := [][]string{{"  cut", "signal kept", "noise removed"}}
	for _, s := range h.Cuts {
		kept, removed := prose.Share(s.SignalKept, h.Signal), prose.Share(s.NoiseRemoved, h.Noise)
		row := []string{"  " + formatProbability(s.Cut), kept, removed}
		if s.Cut == c.Cut {
			row[2] += "  (chosen)"
		}
		rows = append(rows, row)
	}
	printTable(rows...)
	if h.WorstKept < 1 {
		fmt.Printf("The person who keeps least signal is %s, with %s\n", printable(h.WorstPerson), prose.Percent(h.WorstKept))
	}
}

func printWeights(c *classifier.Classifier) {
	fmt.Println("The features that weigh most:")
	rows := [][]string{{"  feature", "weight", "beside signal, noise"}}
	for _, name := range c.Strongest {
		f := c.Features[slices.IndexFunc(c.Features, func(f classifier.Weighed) bool { return f.Name == name })]
		rows = append(rows, []string{"  " + name, fmt.Sprintf("%+.2f", f.Weight), f.OfNoise()})
	}
	printTable(rows...)
}

func formatProbability(p float64) string {
	if math.IsNaN(p) {
		return "n/a"
	}
	return fmt.Sprintf("%.3f", p)
}

func (c *call) label(l train.LabelCall) error {
	if c.NArg() != 1 {
		return c.usagef("label takes one folder, as in `fmrica label old.ica --classifier lab.json --out labels.txt`")
	}
	l.Folder, l.Out, l.Overwrite = c.Args().First(), c.out, c.overwrite
	_, badMachine := c.useMachine()
	if err := cmp.Or(c.usage(l.Validate()), badMachine); err != nil {
		return err
	}
	r, err := l.Do(c.ctx, c.log)
	if err != nil {
		return err
	}
	c.console.clear()
	rows := [][]string{{"component", "label", "noise_probability", "reason"}}
	for _, i := range r.ByDoubt() {
		v := r.Verdicts[i]
		rows = append(rows, []string{result.Name(i), string(v.Label), formatProbability(r.NoiseProbability[i]), v.Reason})
	}
	printTable(rows...)
	printLabels(&r.Components)
	if c.out != "" {
		fmt.Println("Result:", printable(c.out))
	}
	return nil
}
