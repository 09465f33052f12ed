package store

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/fmrica/fmrica/internal/measure"
	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/stats"
	"github.com/fmrica/fmrica/internal/stats/artefact"
	"github.com/fmrica/fmrica/internal/stats/firstlevel"
	"github.com/fmrica/fmrica/internal/system/logs"
	"github.com/fmrica/fmrica/nifti"
)

// This file has all that is known of what earlier releases wrote, beyond the columns
// and the files that they lack. Their formats are the same.

// filtering knows that the first two releases did not search for an earlier band-pass.
func (s *Summary) filtering() result.Filtering {
	tells := func(notice string) bool { return strings.HasPrefix(notice, result.BandPassedNotice) }
	f := result.Filtering{
		Searched:   s.Version != "0.1.0" && s.Version != "0.2.0",
		BandPassed: slices.ContainsFunc(s.Notices, tells),
	}
	if s.TR > 0 { // without one, no drifts were removed
		f.HighPass = s.Settings.HighPass
	}
	return f
}

// migrate mends a run or a group whose tables have been read.
func (r *reader) migrate() {
	// Before reproducibility was measured, a group's maps were significant wherever its subjects'
	// had a mean, which is nearly everywhere.
	r.Earlier.LiberalMaps = r.group != nil && r.group.Reproducibility == nil
	if r.summary.Task == nil {
		r.migrateTask()
	}

	// 0.3.0 allowed for censoring twice in its amplitudes.
	if r.run != nil && r.summary.Version == "0.3.0" {
		uncensored := stats.Uncensored(r.Fit.TimeCourses)
		r.Earlier.CorrectedAmplitudes = r.run.Amplitudes != nil && uncensored < r.Volumes
		floats.Scale(math.Sqrt(float64(uncensored)/float64(r.Volumes)), r.run.Amplitudes)
	}
}

// migrateTask gives a result of 0.4.0 or before what its tables tell of the task. They have no test of a preference.
func (r *reader) migrateTask() {
	r.Earlier.LacksTask = true
	for _, e := range r.Effects {
		for i := range e.Beta {
			e.SetInterval(i)
		}
	}
	r.FindTask(firstlevel.Tests{Effects: r.Effects}, firstlevel.Tests{})
	for i, v := range r.Verdicts {
		follows, but, _ := strings.Cut(v.Reason, ", but ")
		if strings.HasPrefix(follows, "follows ") && but != "" && but != "did not replicate" {
			r.Verdicts[i].Reason += artefact.ProbablyMotion
		}
	}
}

// guessedSides reports whether the sform of a result's images only stands for the origin of an
// Analyze input, whose left and right are unknown. Every release has said so in these words.
func guessedSides(g nifti.Grid, messages ...[]string) bool {
	size, a := g.VoxelSize(), g.Affine()
	asAnalyze := g.Oriented() && g.QformCode == 0 && a[0][0] == -size[0] && a[1][1] == size[1] && a[2][2] == size[2]
	return asAnalyze && slices.ContainsFunc(slices.Concat(messages...), func(text string) bool {
		return strings.Contains(text, "so left and right are unknown")
	})
}

// migrate mends the summary of fmrica glm before its tests are taken from it.
func (r *OpenedTests) migrate() {
	s := r.summary
	r.Earlier.RelativeEffects = s.Version == "0.3.0" || s.Version == "0.4.0"
	for n := range s.Tests {
		t := &s.Tests[n]
		if len(t.Ways) == 0 { // 0.3.0 shuffled in one way
			t.Ways = []waySummary{{Shuffle: t.Shuffle, Count: t.Permutations, Exhaustive: t.Exhaustive}}
		}
		if s.Version == "0.4.0" && t.Within {
			t.Positive, t.Negative = asDifference(t.Positive), asDifference(t.Negative)
		}
	}
}

// rewordings turn an interaction of 0.4.0 into a difference, step by step. It read "b > a, more in
// x than in y", even where b was below a in both.
var rewordings = []struct {
	old  *regexp.Regexp
	with string
}{
	{regexp.MustCompile(`^(.+) > (.+?), more (in|with) `), "$1 − $2 is larger $3 "},
	{regexp.MustCompile(`^rises with (.+?), more (in|with) `), "the slope with $1 is larger $2 "},
	{regexp.MustCompile(`^(.+) is larger in (.+?) than in (.+?), and that more `), "$2 − $3 of ($1) is larger "},
	{regexp.MustCompile(`^(.+) is larger with higher (.+?), and that more `), "the slope with $2 of ($1) is larger "},
}

func asDifference(words string) string {
	for _, r := range rewordings {
		words = r.old.ReplaceAllString(words, r.with)
	}
	return words
}

func (r *OpenedTests) warnOfRelease(t *result.Test, values bool, log *logs.Log) {
	const remedy = "run `fmrica glm` again before you publish"
	version := r.summary.Version
	if version == "0.3.0" {
		log.Warnf("%s: is of release %s, whose p could be too small; %s", r.Dir, version, remedy)
	}
	if _, tested := t.SmallestP[measure.Effects]; tested && values && r.Earlier.RelativeEffects {
		log.Warnf("%s: is of release %s, whose effects could differ only because another condition's did; %s",
			r.Dir, version, remedy)
	}
}

func (r *OpenedTests) lacksValues() error {
	return fmt.Errorf("%s: is of release %s, which did not keep the subjects' values; %s",
		r.Dir, r.summary.Version, r.remedy)
}

// adopts takes a group for the one that 0.3.0 tested, which kept neither its ID nor its networks'
// names. There is only the number of its subjects to go by.
func (r *OpenedTests) adopts(g *result.Group) bool {
	if r.GroupID != "" || len(g.Members) < r.People {
		return false
	}
	for i := len(r.Networks); i < g.Len(); i++ {
		r.Networks = append(r.Networks, g.NetworkOf(i))
	}
	return true
}
