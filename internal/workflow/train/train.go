// Package train is the commands train and label: it learns a classifier
// from folders that people have labelled, and labels another folder by one.
package train

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/fmrica/fmrica/internal/stats/artefact"
	"github.com/fmrica/fmrica/internal/stats/classify"
	"github.com/fmrica/fmrica/internal/system/logs"
	"github.com/fmrica/fmrica/internal/workflow/classifier"
	"github.com/fmrica/fmrica/internal/workflow/pipeline"
	"github.com/fmrica/fmrica/internal/workflow/study"
)

// DefaultKeepSignal is high, since removing signal is the worse error.
const DefaultKeepSignal = 0.99

// Call is a call of fmrica train.
type Call struct {
	Folders    []string
	KeepSignal float64
	Options
}

// Options are those that train and label share.
type Options struct {
	TR        float64 // of the folders that do not say; 0 if not given
	Out       string
	Overwrite bool
}

// Validate checks what can be checked without a file.
func (o Options) Validate() error {
	if o.TR != 0 && !pipeline.PlausibleTR(o.TR) {
		return fmt.Errorf("--tr must be the seconds between volumes, such as 2, not %g", o.TR)
	}
	return nil
}

// Validate checks what can be checked without a file.
func (c Call) Validate() error {
	switch {
	case len(c.Folders) == 0:
		return errors.New("name the folders of the labelled runs, as in `fmrica train sub-*/rest.ica --out lab.json`")
	case c.Out == "":
		return errors.New("train needs --out FILE")
	case !(0 < c.KeepSignal && c.KeepSignal <= 1):
		return fmt.Errorf("--keep-signal must be a share above 0 and at most 1, such as 0.99, not %g", c.KeepSignal)
	}
	return c.Options.Validate()
}

// Do trains a classifier and writes it.
func (c Call) Do(ctx context.Context, log *logs.Log) (*classifier.Classifier, error) {
	var folders []runFolder
	for _, named := range slices.Sorted(slices.Values(c.Folders)) { // so that their order changes no digit
		f, err := findFolder(named)
		if err != nil {
			return nil, err
		}
		folders = append(folders, f)
	}
	if err := c.output().Check(); err != nil {
		return nil, err
	}
	examples, err := readExamples(ctx, folders, reading{tr: c.TR, dvars: true, log: log})
	if err != nil {
		return nil, err
	}
	trained, err := learn(ctx, examples, c.KeepSignal, log)
	if err != nil {
		return nil, err
	}
	trained.Warnings = append([]string{}, log.Warnings...)
	text, err := trained.Encode()
	if err != nil {
		return nil, err
	}
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	return trained, c.output().Write(text)
}

// trainingSet is the components that are labelled signal or noise.
type trainingSet struct {
	samples []classify.Sample
	runOf   []int  // each sample's place among the examples
	spared  []bool // each is kept whatever its probability
	people  []string
}

func gather(examples []example, features []string) (set trainingSet, runs []classifier.Run) {
	var identities []study.Identity
	for _, e := range examples {
		identities = append(identities, e.who)
	}
	for _, own := range study.People(identities) {
		first, before := examples[own[0]], len(set.samples)
		name := cmp.Or(first.who.Subject, first.named)
		for _, n := range own {
			e := examples[n]
			set.add(e, n, features)
			runs = append(runs, classifier.Run{
				Folder: e.named, Labels: e.labelFile, Person: name,
				Signal: e.count(artefact.Signal), Noise: e.count(artefact.Noise), Unknown: e.count(artefact.Unknown),
			})
		}
		if len(set.samples) > before {
			set.people = append(set.people, name)
		}
	}
	return set, runs
}

// add takes in a run of the person who will be named next.
func (s *trainingSet) add(e example, run int, features []string) {
	for i, label := range e.Labels {
		if label != artefact.Unknown {
			sample := classify.Sample{Values: e.Row(i, features), Noise: label == artefact.Noise, Person: len(s.people)}
			s.samples, s.runOf = append(s.samples, sample), append(s.runOf, run)
			s.spared = append(s.spared, e.Rhythmic(i))
		}
	}
}

func learn(ctx context.Context, examples []example, keep float64, log *logs.Log) (*classifier.Classifier, error) {
	features, spectra, err := compare(examples, log)
	if err != nil {
		return nil, err
	}
	remarkOn(examples, log)
	set, runs := gather(examples, features)
	scores, err := set.holdOut(ctx)
	if err != nil {
		return nil, withUnknown(err, runs)
	}
	model, err := classify.Fit(set.samples)
	if err != nil {
		return nil, err
	}
	c := &classifier.Classifier{
		KeepSignal: keep, Cut: scores.all.Cut(keep), People: len(set.people),
		Intercept: model.Intercept, Spectra: spectra, Runs: runs, Uncorrected: uncorrected(examples),
	}
	for j, term := range model.Terms {
		if term.SD > 0 {
			c.Features = append(c.Features, classifier.Weighed{Name: features[j], Term: term})
		}
	}
	c.Strongest = strongest(c.Features)
	c.HeldOut = scores.figures(c.Cut, keep, set.people, log)
	scores.checkRuns(examples, log)
	return c, nil
}

// withUnknown adds to a refusal for want of labels how many components were left out of them.
func withUnknown(err error, runs []classifier.Run) error {
	unknown := 0
	for _, r := range runs {
		unknown += r.Unknown
	}
	if unknown == 0 || !errors.Is(err, errTooFew) {
		return err
	}
	return fmt.Errorf("%w; those that are left Unknown (%d) teach nothing, so mark the signal among them as Signal", err, unknown)
}

// uncorrected reports whether no label is a person's. One may well agree with the rule on some runs, but hardly on all.
func uncorrected(examples []example) bool {
	return !slices.ContainsFunc(examples, func(e example) bool { return !e.Untouched && !e.AsRuled })
}

// remarkOn says what would make the held-out figures mean less than they seem to.
func remarkOn(examples []example, log *logs.Log) {
	all := uncorrected(examples)
	if names, n := foldersWhere(examples, func(e example) bool { return e.Untouched || all }); n > 0 {
		log.Warnf("nobody has corrected the labels of %d of the %d runs (%s), so they teach only what the rule "+
			"or an earlier classifier says; correct them in the report, and save labels.txt into the folder",
			n, len(examples), names)
	}
	if _, n := foldersWhere(examples, func(e example) bool { return e.who.Subject == "" }); n > 0 {
		log.Noticef("No sub- in the paths of %d runs, so each counts as a person; if some are one person's, "+
			"the figures flatter", n)
	}
}

// strongest names the features that do most to tell signal from noise.
func strongest(features []classifier.Weighed) (names []string) {
	const most = 5
	sorted := slices.SortedStableFunc(slices.Values(features), func(a, b classifier.Weighed) int {
		return cmp.Compare(b.Importance(), a.Importance())
	})
	for _, f := range sorted[:min(most, len(sorted))] {
		if f.Importance() > 0 {
			names = append(names, f.Name)
		}
	}
	return names
}
