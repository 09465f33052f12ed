package glm

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/fmrica/fmrica/internal/format/participants"
	"github.com/fmrica/fmrica/internal/format/table"
	"github.com/fmrica/fmrica/internal/measure"
	"github.com/fmrica/fmrica/internal/result/store"
	"github.com/fmrica/fmrica/internal/stats"
	"github.com/fmrica/fmrica/internal/stats/formula"
	"github.com/fmrica/fmrica/internal/workflow/study"
)

// scan is the little that is kept of a run's result, so that its tables are read once. An unknown number is NaN.
// Of a subject's map, only the session and the task are known.
type scan struct {
	folder              string
	session, task       string
	meanFD, volumes, tr float64
	conditions          []string // that it has effects of
	run                 *measure.Run
	summary             *store.Summary

	hasDesign, lacksAmplitudes, corrected bool
}

func scansOfMaps(who []study.Identity) (scans []scan) {
	unknown := math.NaN()
	for _, own := range who {
		scans = append(scans, scan{session: own.Session, task: own.Task, meanFD: unknown, volumes: unknown, tr: unknown})
	}
	return scans
}

// readScan leaves the session and the task empty.
func readScan(dir string) (scan, error) {
	r, summary, err := store.ReadRunMeasures(dir)
	if err != nil {
		return scan{}, err
	}
	s := scan{
		folder: dir,
		meanFD: math.NaN(), volumes: float64(stats.Uncensored(r.Fit.TimeCourses) - r.Interpolated), tr: cmp.Or(r.TR, math.NaN()),
		hasDesign: r.Correlations != nil, lacksAmplitudes: r.Amplitudes == nil, corrected: r.Earlier.CorrectedAmplitudes,
		run: measure.NewRun(r.Fit.TimeCourses, r.Amplitudes, r.Effects), summary: summary,
	}
	if r.Motion != nil {
		s.meanFD = r.Motion.MeanFD
	}
	for _, e := range r.Effects {
		if !e.IsF {
			s.conditions = append(s.conditions, e.Term)
		}
	}
	return s, nil
}

// scanned returns a group's row with its scans. A cluster's job has none of those that planning read.
func (r Row) scanned() (Row, error) {
	if r.scans != nil {
		return r, nil
	}
	for n, dir := range slices.Concat(r.Runs, r.Less) {
		s, err := readScan(dir)
		if err != nil {
			return r, err
		}
		if n < len(r.Runs) {
			r.scans = append(r.scans, s)
		} else {
			r.lessScans = append(r.lessScans, s)
		}
	}
	return r, nil
}

// covariate is something about a row's runs that changes the measures. A model may name it without a column.
type covariate struct {
	name    string
	matters string // why
	unknown string // why a group may lack it, and what to do
	of      func([]scan) float64
}

const runsName = "runs"

var covariates = []covariate{
	{
		name: "mean_fd", matters: "motion changes every measure",
		unknown: "has no motion parameters, so mean_fd is unknown; make the group with --motion",
		of:      meanOf(func(s scan) float64 { return s.meanFD }),
	}, {
		name: "volumes", matters: "fewer volumes give larger amplitudes and noisier values",
		of: meanOf(func(s scan) float64 { return s.volumes }),
	}, {
		name: runsName, matters: "a mean over fewer runs is noisier",
		of: func(scans []scan) float64 { return float64(len(scans)) },
	}, {
		name: "tr", matters: "the TR changes the noise",
		unknown: "has no TR, so tr is unknown; make the group with --tr",
		of:      meanOf(func(s scan) float64 { return s.tr }),
	},
}

func meanOf(value func(scan) float64) func([]scan) float64 {
	return func(scans []scan) float64 {
		values := make([]float64, len(scans))
		for i, s := range scans {
			values[i] = value(s)
		}
		return stats.MeanOfKnown(values)
	}
}

// covariateNamed compares names as those of a table's columns are.
func covariateNamed(name string) (covariate, bool) {
	at := slices.IndexFunc(covariates, func(c covariate) bool { return c.name == table.Key(name) })
	if at < 0 {
		return covariate{}, false
	}
	return covariates[at], true
}

// in gives each row's value, which for a difference is the difference.
func (c covariate) in(rows []Row) formula.Covariate {
	var values, sides []float64
	for _, row := range rows {
		value := c.of(row.scans)
		sides = append(sides, value)
		if row.lessScans != nil {
			less := c.of(row.lessScans)
			value, sides = value-less, append(sides, less)
		}
		values = append(values, value)
	}
	return formula.Covariate{Name: c.name, Values: values, Usual: stats.MeanOfKnown(sides)}
}

// appliesTo is true for a group's rows, and for maps only of their number, if some row has several.
func (c covariate) appliesTo(rows []Row) bool {
	several := func(row Row) bool { return len(row.Places) > 1 || len(row.LessPlaces) > 1 }
	ofGroup := !math.IsNaN(rows[0].scans[0].volumes)
	return ofGroup || c.name == runsName && slices.ContainsFunc(rows, several)
}

// column is for a model that names it.
func (c covariate) column(source string, rows []Row, asFactor bool) (participants.Column, error) {
	own := c.in(rows)
	if math.IsNaN(own.Usual) {
		return participants.Column{}, fmt.Errorf("%s: %s, or give it as a column", source, c.unknown)
	}
	if !asFactor {
		return participants.Column{Numbers: own.Values}, nil
	}
	levels := make([]string, len(own.Values))
	for i, v := range own.Values {
		if !math.IsNaN(v) {
			levels[i] = strconv.FormatFloat(v, 'f', -1, 32) // so that rounding in a mean makes no level
		}
	}
	return participants.Column{Levels: levels}, nil
}

// tasksOf lists the tasks of some runs, sorted and each once.
func tasksOf(scans []scan) (tasks []string) {
	for _, s := range scans {
		tasks = append(tasks, cmp.Or(s.task, "an unnamed task"))
	}
	slices.Sort(tasks)
	return slices.Compact(tasks)
}
