package events

import (
	"cmp"
	"math"
	"slices"

	"github.com/fmrica/fmrica/internal/format/matlab"
)

// readSPM reads SPM's file of multiple conditions: the cell arrays names, onsets and durations.
func (f *file) readSPM(content []byte) error {
	variables, err := matlab.Read(content, "names", "onsets", "durations", "tmod", "R")
	if err != nil {
		return f.errorf("%v", err)
	}
	if _, whole := variables["SPM"]; whole {
		return f.errorf("is an SPM.mat, which holds a whole analysis and is not read; give the multiple-conditions file, with names, onsets and durations")
	}
	if _, has := variables["onsets"]; !has {
		return f.readSPMRegressors(variables)
	}
	cells := func(name string) []matlab.Value {
		v := variables[name]
		for _, row := range v.Text {
			v.Cells = append(v.Cells, matlab.Value{Text: []string{row}})
		}
		if v.Numbers != nil { // one condition, without its cell
			return []matlab.Value{v}
		}
		return v.Cells
	}
	names, onsets, durations := cells("names"), cells("onsets"), cells("durations")
	if len(names) == 0 || len(onsets) != len(names) || len(durations) != len(names) {
		return f.errorf("has %d names, %d onsets and %d durations; SPM's multiple-conditions file has these three cell arrays, all of one length",
			len(names), len(onsets), len(durations))
	}
	var trials []Trial
	for i, name := range names {
		if len(name.Cells) == 1 {
			name = name.Cells[0]
		}
		at, lasting := onsets[i].Numbers, durations[i].Numbers
		switch {
		case len(name.Text) != 1 || tidyName(name.Text[0]) == "" || len(at) != onsets[i].Size:
			return f.errorf("condition %d needs a name in single quotes, and numbers as its onsets", i+1)
		case !slices.ContainsFunc(at, func(v float64) bool { return !math.IsNaN(v) }):
			f.warnf("the condition %.40q has no trials, and is left out", name.Text[0])
			continue
		case len(lasting) != 1 && len(lasting) != len(at):
			return f.errorf("the condition %.40q has %d onsets and %d durations; give one duration, or one for each", name.Text[0], len(at), len(lasting))
		}
		for n, onset := range at {
			trials = append(trials, Trial{name.Text[0], onset, lasting[n%len(lasting)], 1, len(trials) + 1})
		}
	}
	if variables["pmod"].Size > 0 || slices.ContainsFunc(variables["tmod"].Cells, func(v matlab.Value) bool { return len(v.Numbers) > 0 && v.Numbers[0] != 0 }) {
		f.warnf("its modulators (pmod, tmod) are not used")
	}
	if f.OnsetUnits == "" {
		f.warnf("does not say whether its times are seconds or scans, and they are taken as seconds; give --onset-units")
	}
	f.counted = "trial"
	return f.addTrials(trials)
}

// readSPMRegressors reads SPM's file of multiple regressors, which it does not convolve.
func (f *file) readSPMRegressors(variables map[string]matlab.Value) error {
	columns, names, err := matlab.Regressors(variables)
	if err != nil {
		return f.errorf("%v, nor the names, onsets and durations of its multiple-conditions file", err)
	}
	if rows := len(columns[0]); rows != f.Volumes {
		return f.errorf("its matrix R has %d rows, but the run has %d volumes; give a row for each volume of the whole file", rows, f.Volumes)
	}
	if err := f.checkCount(len(columns)); err != nil {
		return err
	}
	for i, values := range columns {
		name := f.numbered(i, len(columns))
		if names != nil {
			name = cmp.Or(tidyName(names[i]), name)
		}
		if slices.ContainsFunc(values, func(v float64) bool { return !(math.Abs(v) < 1e100) }) {
			return f.errorf("column %d of its matrix R is not all finite", i+1)
		}
		f.addRegressor(name, values)
	}
	return nil
}
