package classifier

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/stats/artefact"
	"github.com/fmrica/fmrica/internal/stats/classify"
	"github.com/fmrica/fmrica/internal/system/logs"
	"github.com/fmrica/fmrica/internal/system/prose"
)

// Needs reports whether any of the classifier's features is measured on a source.
func (c *Classifier) Needs(source Source) bool {
	return slices.ContainsFunc(c.Features, func(f Weighed) bool { return featureCalled(f.Name).source == source })
}

func (c *Classifier) trainingRuns() string { return "the training runs of " + c.path }

// CheckAhead refuses a run by what is known before it is decomposed.
func (c *Classifier) CheckAhead(tr float64, hasMotion bool) error {
	if err := c.CheckTR(tr, c.trainingRuns()); err != nil {
		return err
	}
	if c.Needs(Motion) && !hasMotion {
		return fmt.Errorf("lacks the feature motion, which %s goes by; give --motion, or train on runs without it", c.path)
	}
	return nil
}

func (c *Classifier) checkFeatures(m *Measured) error {
	var names, sources []string
	for _, f := range c.Features {
		if m.Has(f.Name) {
			continue
		}
		names = append(names, f.Name)
		if source := string(featureCalled(f.Name).source); !slices.Contains(sources, source) {
			sources = append(sources, source)
		}
	}
	if names == nil {
		return nil
	}
	return fmt.Errorf("lacks features that %s goes by: %s; that needs %s, or a classifier trained on runs like this one",
		c.path, prose.List(names), prose.List(sources))
}

// WarnOf says why the labels that Label has given a run may be unsound. name is the run's.
func (c *Classifier) WarnOf(name string, r *result.Run, log *logs.Log) {
	if c.HeldOut == nil {
		log.Warnf("%s: was trained on too few people or labels to tell how well it does; check every label", c.path)
	}
	if c.Uncorrected {
		log.Warnf("%s: was trained on labels that nobody had corrected, so its figures show only how well it copies those", c.path)
	}
	if 5*r.Volumes < c.Volumes {
		log.Warnf("%s: has %d volumes, and %s had about %d; spectra are rougher in so short a run, "+
			"and more signal may pass for noise", name, r.Volumes, c.trainingRuns(), c.Volumes)
	}
	noise := len(result.Noise(r.AutomaticLabels()))
	if kept := float64(r.Len()-noise) / float64(r.Len()); kept < c.leastSignal()/2 {
		log.Warnf("%s: %s calls %d of its %d components noise, far more than in any training run; "+
			"it may not suit this run, so check the labels", name, c.path, noise, r.Len())
	}
}

// leastSignal is the lowest share of signal among the training runs that have any.
func (c *Classifier) leastSignal() float64 {
	least := 1.0
	for _, run := range c.Runs {
		if run.Signal > 0 {
			least = min(least, float64(run.Signal)/float64(run.Signal+run.Noise+run.Unknown))
		}
	}
	return least
}

// Label replaces the verdicts of a run that has a TR. It refuses one that is unlike the training runs.
func (c *Classifier) Label(r *result.Run) error {
	m := Measure(r)
	if err := cmp.Or(c.Check(m, c.trainingRuns()), c.checkFeatures(m)); err != nil {
		return err
	}
	model, names := classify.Model{Intercept: c.Intercept}, []string{}
	for _, f := range c.Features {
		model.Terms, names = append(model.Terms, f.Term), append(names, f.Name)
	}
	verdicts, probabilities := make([]artefact.Verdict, r.Len()), make([]float64, r.Len())
	for i := range verdicts {
		row := m.Row(i, names)
		probabilities[i] = model.Probability(row)
		if m.Flat(i) {
			probabilities[i] = math.NaN()
		}
		likelier := artefact.Signal
		if probabilities[i] > 0.5 {
			likelier = artefact.Noise
		}
		odds := artefact.Odds{
			Probability: probabilities[i], Cut: c.Cut, Shows: c.explain(row, likelier), Rhythmic: m.Rhythmic(i),
		}
		verdicts[i] = artefact.JudgeByOdds(evidence(r, i), odds)
	}
	r.Verdicts, r.NoiseProbability, r.Classifier = verdicts, probabilities, c.record()
	return nil
}

// evidence has what the guards look at, and the features that the result keeps.
func evidence(r *result.Run, i int) artefact.Evidence {
	e := artefact.Evidence{Features: artefact.Unmeasured(), Follows: r.Follows(i), Given: r.Given(), Significant: -1}
	if r.Verdicts != nil {
		e.Features = r.Verdicts[i].Features
	}
	if r.Stat != nil {
		m := r.Stat.ByRule(i)
		e.Significant, e.Peak, e.ByChance = m.Voxels, math.Abs(m.Peak.Z), r.Stat.Emptied(i)
	}
	return e
}

func (c *Classifier) record() *result.Classifier {
	record := &result.Classifier{File: c.path, SHA256: c.sha256, Cut: c.Cut, Runs: len(c.Runs), People: c.People}
	if c.HeldOut != nil {
		record.HeldOut = &c.HeldOut.HeldOut
	}
	return record
}

// SHA256 is the checksum of the file that was read.
func (c *Classifier) SHA256() string { return c.sha256 }
