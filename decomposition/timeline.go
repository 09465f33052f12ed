package decomposition

import (
	"cmp"
	"fmt"
	"slices"
)

// Timeline says how the volumes of some data lie in time. Only Spatiotemporal reads it.
// Its zero value is one unfiltered run.
//
// It does not say which volumes were censored: those are known by cleaning having emptied them.
type Timeline struct {
	// Runs holds the lengths of runs that follow each other, as in clean.Settings. Nil means one run.
	Runs []int
	// Dimensions is how many the data still fill in time, where a band-pass filter, confounds or
	// censoring have removed some. 0 means one for each volume.
	Dimensions int
	// IgnoreOrder keeps a volume from being predicted by those before it. Set it for data without a time axis, such
	// as the principal components of a group's runs, and for a band-passed run, where prediction would invent rhythms.
	IgnoreOrder bool
}

func (t Timeline) validate(volumes int) error {
	sum := 0
	for _, length := range t.Runs {
		sum += min(length, volumes+1)
	}
	switch {
	case len(t.Runs) > 0 && (sum != volumes || slices.Min(t.Runs) < 1):
		return fmt.Errorf("runs of %v volumes do not make up the data's %d", t.Runs, volumes)
	case t.Dimensions < 0 || t.Dimensions > volumes:
		return fmt.Errorf("%d volumes cannot fill %d dimensions", volumes, t.Dimensions)
	}
	return nil
}

func (t Timeline) dimensions(volumes int) int { return cmp.Or(t.Dimensions, volumes) }

// starts marks the volumes that begin a run.
func (t Timeline) starts(volumes int) []bool {
	starts, first := make([]bool, volumes), 0
	starts[0] = true
	for _, length := range t.Runs {
		starts[first] = true
		first += length
	}
	return starts
}

// part is the timeline of some of the volumes, given in ascending order. Each unbroken stretch of them is a run.
func (t Timeline) part(chosen []int, volumes int) Timeline {
	part, starts := Timeline{IgnoreOrder: t.IgnoreOrder}, t.starts(volumes)
	part.Dimensions = max(1, t.dimensions(volumes)*len(chosen)/volumes)
	for i, volume := range chosen {
		if i == 0 || starts[volume] || chosen[i-1] != volume-1 {
			part.Runs = append(part.Runs, 0)
		}
		part.Runs[len(part.Runs)-1]++
	}
	return part
}
