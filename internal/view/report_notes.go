package view

import (
	"cmp"
	"fmt"
	"math"
	"strings"

	"github.com/fmrica/fmrica/internal/format/confounds"
	"github.com/fmrica/fmrica/internal/result"
)

// facts is what a report says under its title.
func facts(c *result.Components) []string {
	volumes, found := fmt.Sprintf("%d volumes", c.Volumes), fmt.Sprintf("%d components", c.Len())
	if c.TR > 0 {
		volumes += fmt.Sprintf(", TR %g s", c.TR)
	}
	switch {
	case c.Given():
		found = fmt.Sprintf("%d given maps", c.Len())
	case c.Settings.Method != "":
		found += " by " + c.Settings.Method
	}
	if c.Settings.AutoComponents {
		found += ", their number estimated from the eigenvalues"
	}
	return []string{volumes, c.Space.Domain.Count(c.Space.Len()), found}
}

func notesOf(c *result.Components) ReportNotes {
	n := ReportNotes{Labels: ruleNote, Convergence: fmt.Sprintf("All %d components converged.", c.Len())}
	if stalled := c.Stalled(); stalled != nil {
		n.Convergence = "† Did not converge: " + strings.Join(result.NamesOf(stalled), ", ") + ". Treat them with care."
	}
	if c.Classifier != nil {
		n.Labels = classifierNote(c.Classifier)
	}
	n.Table = Sentences(when(c.Classifier != nil, "The doubtful labels come first."),
		"Click a row or use the arrow keys. Click a heading to sort.",
		when(c.HasStability(), "Stability is how well a map returns from disjoint halves of the volumes: "+
			"noise scores near 0."))
	n.Evidence = when(c.Given(), "These maps were given. Given maps come back from any data, even from "+
		"noise, so their return is no evidence of a network: they describe, and do not test. Only a "+
		"design can make one signal.")
	return n
}

func correlationNote(test string, components int) string {
	return fmt.Sprintf("* p < %g, %s for %d components, but not for several conditions. Click a cell to see it.",
		result.Alpha, test, components)
}

func (n *ReportNotes) addRun(r *result.Run) {
	f := r.Fit
	n.Task = correlationNote("allowing for autocorrelation and", r.Len())
	n.Effects = "All conditions are fitted together, cleaned as the data were. Rest is the baseline."
	n.Solver = Sentences(fmt.Sprintf("Sparsity of the maps %.3f; RMSE %.3f.", f.Sparsity, f.RMSE),
		when(f.Penalty > 0, fmt.Sprintf("The ℓ1 penalty is %.3g and the negentropy %.3g.", f.Penalty, f.Negentropy)),
		when(f.Penalty > 100*f.Negentropy, "At this α sparsity decides the components, and independence "+
			"plays no part."))
	motion := "Give --motion for the framewise displacement."
	if m := r.Motion; m != nil && m.Format == "" {
		motion = fmt.Sprintf("By %s, the mean displacement is %.2f mm.", m.File, m.MeanFD)
	} else if m != nil {
		motion = fmt.Sprintf("%s was read as %s; the mean displacement is %.2f mm.", m.File,
			confounds.DescribeFormat(m.Format), m.MeanFD)
	}
	n.Quality = "DVARS and the carpet are of the data without drifts and confounds. " + motion
	if t := r.Timing; t != nil {
		n.Timing = fmt.Sprintf("%s follows the design best at a shift of %s s. %s", result.Name(t.Component),
			Decimal(t.Shift, 1),
			cmp.Or(when(t.Clear, "That is clearly not zero: check for dropped volumes and the slice timing."),
				"That is within chance, or the 2 s by which haemodynamic delays differ."))
	}
}

func (n *ReportNotes) addGroup(g *result.Group) {
	n.Task = correlationNote("from a t-test of the correlations across subjects, corrected", g.Len())
	n.Effects = "The mean of each subject's β, tested across subjects."
	if g.OnePerson {
		n.Task = correlationNote("with the runs as fixed effects, corrected", g.Len())
		n.Effects = "The mean of each run's β, tested as fixed effects: it holds for this person only."
	}
	n.Solver = "Each run's own maps and time courses are under runs/."
	if d := g.MotionDependence; d != nil {
		n.Motion = fmt.Sprintf("QC-FC: across %d subjects, the connections' median |r| with mean_fd is "+
			"%.2f, where chance gives %.2f (Ciric et al. 2017). More than that is motion that cleaning has "+
			"left.",
			d.People, d.MedianR, d.Chance)
	}
	switch {
	case g.Given():
	case math.IsNaN(listed(g.Reproducibility)(0)):
		n.Evidence = "With fewer than six subjects, reproducibility cannot be measured, and only a design " +
			"can make a component signal."
	default:
		n.Evidence = "Reproducibility is the |r| between a component's versions in two halves of the " +
			"subjects, as the mean of five splits. Under 0.4 it did not replicate, however significant its " +
			"map looks: ICA carves blobs out of smooth noise. A high value proves less, since in a small " +
			"mask or under heavy smoothing the smoothness itself replicates."
	}
}

const (
	peoplesLabels = "the labels that Liu et al. (2019) gave by hand at one scanner (OpenNeuro ds001769)"

	ruleNote = "A rule made these labels from each component's features. Only its signs of fast and of " +
		"spiky time courses have been checked against people's labels: " + peoplesLabels +
		". Its signs in the maps and the motion, and so its labels, have not been validated against " +
		"people's. Check them before you use them."
)

func classifierNote(c *result.Classifier) string {
	heldOut := "Those were too few to tell how well it does."
	if c.HeldOut != nil {
		heldOut = "With each of them held out, it " + c.HeldOut.Phrase() + "."
	}
	return fmt.Sprintf("The doubtful components come first: check those. The classifier %s (SHA-256 "+
		"%.12s) calls a probability above %.3f noise. It learnt from %d labelled runs of %d people. %s "+
		"The method has been validated against people's labels only for the features in time: on %s. "+
		"The features of the maps, the motion and DVARS have not.",
		c.File, c.SHA256, c.Cut, c.Runs, c.People, heldOut, peoplesLabels)
}
