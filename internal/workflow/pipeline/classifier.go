package pipeline

import (
	"fmt"

	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/workflow/classifier"
)

// readClassifier refuses one that is known not to suit the run before that is read.
func (r *Run) readClassifier() (err error) {
	if r.Inputs.Classifier == "" {
		return nil
	}
	if r.Classifier, err = classifier.Read(r.Inputs.Classifier); err != nil {
		return err
	}
	if err := r.Classifier.CheckAhead(r.TR, r.motion != nil); err != nil {
		return r.errorf("%w", err)
	}
	return nil
}

// classify replaces the rule's labels, if there is a classifier.
func (r *Run) classify(out *result.Run) error {
	if r.Classifier == nil {
		return nil
	}
	if err := r.Classifier.Label(out); err != nil {
		return r.errorf("%w", err)
	}
	r.Add(r.Classifier.Doubts(r.Name(), out)...)
	return nil
}

// labellerPhrase completes "labelled by".
func labellerPhrase(out *result.Run) string {
	c := out.Classifier
	if c == nil {
		return "a fixed rule on their spatial and temporal features"
	}
	text := fmt.Sprintf("a ridge logistic regression on their features, trained on %d labelled runs of %d people",
		c.Runs, c.People)
	if c.HeldOut != nil {
		text += " (with each person held out, it " + c.HeldOut.Phrase() + ")"
	}
	return text
}
