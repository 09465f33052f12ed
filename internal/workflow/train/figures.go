package train

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/stats/classify"
	"github.com/fmrica/fmrica/internal/system/logs"
	"github.com/fmrica/fmrica/internal/system/prose"
	"github.com/fmrica/fmrica/internal/workflow/classifier"
)

const (
	// fewestToLearn is of each label. Below it, nothing is trained.
	fewestToLearn = 5
	// Below these, held-out shares are mostly luck, and are not given.
	fewestPeople = 3
	fewestLabels = 20
)

var errTooFew = errors.New("too few")

// shownCuts are among those of FIX's table, whose thresholds are 100 × (1 − cut).
var shownCuts = []float64{0.99, 0.95, 0.9, 0.8, 0.7, 0.5}

// heldOutScores is the probabilities that components got when their person was held out.
type heldOutScores struct {
	all             classify.Scores
	byPerson, byRun []classify.Scores
}

func (s trainingSet) holdOut(ctx context.Context) (h heldOutScores, err error) {
	switch signal, noise := classify.Count(s.samples); {
	case min(signal, noise) < fewestToLearn:
		return h, fmt.Errorf("%w labels to learn from: %d signal and %d noise; "+
			"label more runs, or more of their components", errTooFew, signal, noise)
	case len(s.people) < 2:
		return h, fmt.Errorf("%w people: all labels are of one (%s), so nobody can be held out to set the cut; "+
			"label the runs of at least %d people, and better ten", errTooFew, s.people[0], fewestPeople)
	}
	probabilities, err := classify.HoldOut(ctx, s.samples, len(s.people))
	if errors.Is(err, classify.ErrOneClass) {
		return h, fmt.Errorf("%w people have both labels: all the signal or all the noise is of one, "+
			"who then cannot be held out; label more people's runs", errTooFew)
	} else if err != nil {
		return h, err
	}
	h.byPerson, h.byRun = make([]classify.Scores, len(s.people)), make([]classify.Scores, slices.Max(s.runOf)+1)
	for i, sample := range s.samples {
		if s.spared[i] {
			probabilities[i] = 0
		}
		h.all.Add(sample.Noise, probabilities[i])
		h.byPerson[sample.Person].Add(sample.Noise, probabilities[i])
		h.byRun[s.runOf[i]].Add(sample.Noise, probabilities[i])
	}
	return h, nil
}

// figures returns nil, with a warning, if they would rest on too little.
func (h heldOutScores) figures(cut, keep float64, people []string, log *logs.Log) *classifier.HeldOut {
	signal, noise := len(h.all.Signal), len(h.all.Noise)
	if len(people) < fewestPeople || min(signal, noise) < fewestLabels {
		log.Warnf("too few people or labels to tell how well it does: %d people, %d signal and %d noise, "+
			"where that takes %d, %d and %[5]d; label more runs", len(people), signal, noise, fewestPeople, fewestLabels)
		return nil
	}
	if float64(signal)*(1-keep) < 1-1e-9 {
		log.Warnf("%d signal components are too few to show that %.4g%% stays, and it may be as little as %s",
			signal, 100*keep, prose.Percent(h.all.LeastSignalKept(cut)))
	}
	figures := &classifier.HeldOut{HeldOut: result.HeldOut{
		Signal: signal, Noise: noise, SignalKept: h.all.SignalKept(cut), NoiseRemoved: h.all.NoiseRemoved(cut),
	}}
	cuts := slices.Compact(slices.Sorted(slices.Values(append([]float64{cut}, shownCuts...))))
	for _, cut := range slices.Backward(cuts) {
		shares := classifier.Shares{Cut: cut, SignalKept: h.all.SignalKept(cut), NoiseRemoved: h.all.NoiseRemoved(cut)}
		figures.Cuts = append(figures.Cuts, shares)
	}
	for person, own := range h.byPerson {
		if own.Signal != nil && (figures.WorstPerson == "" || own.SignalKept(cut) < figures.WorstKept) {
			figures.WorstPerson, figures.WorstKept = people[person], own.SignalKept(cut)
		}
	}
	return figures
}

// checkRuns warns of labels that the other people's do not foretell. A bare list has nothing
// to tie it to its components, so that is the only sign of one from another run, or counted from 0.
func (h heldOutScores) checkRuns(examples []example, log *logs.Log) {
	const nearChance = 0.65 // an area under the ROC curve
	if h.all.AUC() < nearChance {
		log.Warnf("the features hardly tell these labels apart; " +
			"check that each file labels its own run, and counts from 1")
		return
	}
	var files []string
	for n, own := range h.byRun {
		if min(len(own.Signal), len(own.Noise)) >= fewestToLearn && own.AUC() < nearChance {
			files = append(files, examples[n].labelFile)
		}
	}
	if files != nil {
		log.Warnf("%s: the other people's labels foretell these hardly better than chance; "+
			"check that they are of that run, and count from 1", prose.Few(files, 3))
	}
}
