package result

import (
	"slices"
	"strings"
)

// Filtering is what is known of the filters that a run has been through.
type Filtering struct {
	HighPass float64 // seconds: that of the decomposition, or 0
	// Searched means that the voxels were searched for an earlier band-pass, and BandPassed that they showed one.
	Searched, BandPassed bool
}

// BandPassedNotice begins the notice that is a result's record of an earlier filter, so it never changes.
const BandPassedNotice = "Band-passed before"

func (s *Summary) filtering() Filtering {
	tells := func(notice string) bool { return strings.HasPrefix(notice, BandPassedNotice) }
	f := Filtering{
		Searched:   s.Version != "0.1.0" && s.Version != "0.2.0",
		BandPassed: slices.ContainsFunc(s.Notices, tells),
	}
	if s.TR > 0 { // without one, no drifts were removed
		f.HighPass = s.Settings.HighPass
	}
	return f
}
