package bids

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/fmrica/fmrica/internal/system/inputs"
	"github.com/fmrica/fmrica/internal/system/logs"
	"github.com/fmrica/fmrica/internal/system/prose"
)

// mostNamed is how many people or runs a message names.
const mostNamed = 20

// roll is the people whom the top of a data set has.
type roll struct {
	folders  []string // the labels of those who have one
	archives []string // the names of those that were not unpacked
}

var (
	personsEntry = regexp.MustCompile(`^sub-([^_.]+)`)
	archiveName  = regexp.MustCompile(`(?i)\.(zip|tar|tgz|tar\.\w+|7z)$`)
)

// readRoll takes the people among some labels, or all of them for nil.
func readRoll(root string, wanted []string) (r roll, err error) {
	entries, err := os.ReadDir(root)
	if err != nil {
		return r, inputs.Explain(root, err)
	}
	unpacked := map[string]bool{}
	for _, e := range entries { // a folder comes before the archives that are named after it
		m := personsEntry.FindStringSubmatch(e.Name())
		switch {
		case m == nil || unpacked[m[1]] || wanted != nil && !slices.Contains(wanted, m[1]):
		case archiveName.MatchString(e.Name()):
			r.archives = append(r.archives, e.Name())
		case e.IsDir() || !e.Type().IsRegular() && filepath.Ext(e.Name()) == "":
			r.folders, unpacked[m[1]] = append(r.folders, m[1]), true
		}
	}
	return r, nil
}

// whyEmpty explains a folder that has no series at all.
func whyEmpty(root string) error {
	inFunc := func(name string) []string { return glob(root, "sub-*/func/"+name, "sub-*/ses-*/func/"+name) }
	archives := slices.DeleteFunc(glob(root, "*"), func(path string) bool { return !archiveName.MatchString(path) })
	inner := glob(root, "*/sub-*/func", "*/sub-*/ses-*/func", "*/*/sub-*/func", "*/*/sub-*/ses-*/func")
	const lacks = "has no sub-*/[ses-*/]func/*_bold.nii[.gz] or *_timeseries.tsv"
	switch {
	case inFunc("*_desc-hmc_*") != nil || inFunc("*_desc-coreg_*") != nil:
		return fmt.Errorf("%s: has fMRIPrep's transforms and no series, as --level minimal and --level resampling leave it; "+
			"run fMRIPrep again with --level full", root)
	case inner != nil:
		top, _, _ := strings.Cut(strings.TrimPrefix(inner[0], filepath.Clean(root)), string(filepath.Separator)+"sub-")
		return fmt.Errorf("%s: %s; give the folder that holds the sub-* folders, such as %s", root, lacks, filepath.Join(root, top))
	case len(archives) > 0:
		return fmt.Errorf("%s: has no series, but archives such as %s; unzip the subjects first", root, filepath.Base(archives[0]))
	case glob(root, "sub-*/*") != nil:
		return fmt.Errorf("%s: %s in its subjects' folders; if the runs are named otherwise, give a manifest table", root, lacks)
	}
	return fmt.Errorf("%s: %s; give the folder that holds the sub-* folders, or a manifest table", root, lacks)
}

// tellOfAbsent names who and what a study goes without. asked has every version of the scans that were asked for.
func tellOfAbsent(root string, everyone roll, asked, chosen pool, log *logs.Log) {
	person := func(n Name) string { return "sub-" + n.Entities["sub"] }
	scanned, taken := asked.set(person), chosen.set(person)
	version := chosen[0].versionName()
	if lost := asked.only(func(s series) bool { return !taken[person(s.Name)] }).values(person); lost != nil {
		log.Warnf("%s: this leaves out %d of the %d people, for want of a *_%s: %s",
			root, len(lost), len(scanned), version, prose.Few(lost, mostNamed))
	}
	others := asked.only(func(s series) bool { return taken[person(s.Name)] })
	if lost := others.without(chosen).values(Name.scanName); lost != nil {
		log.Warnf("%s: some people go without a run, for want of its *_%s: %s", root, version, prose.Few(lost, mostNamed))
	}
	var unscanned []string
	for _, label := range everyone.folders {
		if !scanned["sub-"+label] {
			unscanned = append(unscanned, "sub-"+label)
		}
	}
	if unscanned != nil {
		log.Noticef("No such run was found for %d of the %d people: %s",
			len(unscanned), len(everyone.folders), prose.Few(unscanned, mostNamed))
	}
}

// without keeps the series whose scans are not among others'. XCP-D may write one kind of series for
// each run and another only joined, so across kinds a concatenation and its parts stand for each other.
func (p pool) without(others pool) pool {
	scans, wholes := others.set(Name.Scan), map[string]bool{}
	for _, s := range others {
		s.wholes(isOfScan, func(whole string, _ []string) { wholes[whole] = true })
	}
	return p.only(func(s series) bool {
		joined := wholes[s.Scan()]
		s.wholes(isOfScan, func(whole string, _ []string) { joined = joined || scans[whole] })
		return !scans[s.Scan()] && (!joined || s.kind == others[0].kind)
	})
}
