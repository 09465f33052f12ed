package bids

import (
	"os"
	"slices"
	"strings"
)

// The keys in which the sidecar of a run that fmrica has denoised states its facts.
var ownFacts = map[Fact]string{
	MeanFD:  "MeanFramewiseDisplacement",
	Dropped: "NumberOfVolumesDiscardedAtStart",
	Cut:     "NumberOfVolumesDiscardedWithin",
}

const (
	// DenoisedDesc is the desc of a run that fmrica has denoised.
	DenoisedDesc = "denoised"
	// CensoredEnding is that of the table which marks such a run's censored volumes.
	CensoredEnding = "desc-censored_outliers.tsv"
)

func exists(path string) bool {
	_, err := os.Lstat(path)
	return err == nil
}

// Derived names a file that is made from a run: its entities, but for its desc, and then an ending such as desc-brain_mask.nii.gz.
func (n Name) Derived(ending string) string {
	return strings.Join(append(n.written(func(key string) bool { return key != "desc" }), ending), "_")
}

// OfScan is Derived for a file that holds for all versions of the run's scan.
func (n Name) OfScan(ending string) string { return n.scanName() + "_" + ending }

// Sidecar is the content of one that is to be written.
type Sidecar map[string]any

// Inherit takes some keys from a run's own sidecars, of which the most specific is last.
func (s Sidecar) Inherit(sidecars []string, keys ...string) {
	for _, path := range sidecars {
		fields, _ := readSidecar(path) // reading the timing reports any error
		for key, value := range fields {
			if slices.Contains(keys, key) {
				s[key] = value
			}
		}
	}
}

// State adds a fact, as FindTraces reads it.
func (s Sidecar) State(fact Fact, value float64) { s[ownFacts[fact]] = value }

// Cuts reports whether it states that volumes of the scan are gone, so that the scan's onsets do not fit as they are.
func (s Sidecar) Cuts() bool { return s[ownFacts[Dropped]] != nil || s[ownFacts[Cut]] != nil }
