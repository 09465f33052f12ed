package study

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/fmrica/fmrica/internal/system/prose"
	"github.com/fmrica/fmrica/internal/workflow/jobs"
)

// Remarks is a run's warnings, or its notices.
type Remarks struct {
	Run   Entry
	Texts []string
}

// Named returns the texts, each with the run's image in front unless it names a file already.
func (r Remarks) Named() []string {
	named := slices.Clone(r.Texts)
	for n, text := range named {
		if !strings.Contains(text, ": ") || componentsFirst.MatchString(text) {
			named[n] = r.Run.Inputs.Bold[0] + ": " + text
		}
	}
	return named
}

var (
	componentsFirst = regexp.MustCompile(`^(ic\d|the (thresholded map|mixture))`)
	// particulars are what differs between two runs' texts of one kind: the file in front, other files, components and numbers.
	particulars = regexp.MustCompile(`^.*?: |\S*/\S*|(ic\d+(, | and )?)+|[-+]?\d[\d.e]*`)
)

// Fold gives what holds for several runs once, with their number, a few names and the first one's text.
func Fold(runs []Remarks) (folded []string) {
	type kind struct {
		texts, runs []string
		image       string // of the first run
	}
	var order []*kind
	kinds := map[string]*kind{}
	for _, r := range runs {
		for _, text := range r.Named() {
			key := particulars.ReplaceAllString(text, "#")
			if kinds[key] == nil {
				kinds[key] = &kind{image: r.Run.Inputs.Bold[0]}
				order = append(order, kinds[key])
			}
			k := kinds[key]
			k.texts = append(k.texts, text)
			if len(k.runs) == 0 || k.runs[len(k.runs)-1] != r.Run.ID {
				k.runs = append(k.runs, r.Run.ID)
			}
		}
	}
	for _, k := range order {
		if texts := slices.Compact(k.texts); len(k.runs) == 1 || len(texts) == 1 { // the latter is about a file that they share
			folded = append(folded, texts...)
		} else {
			folded = append(folded, fmt.Sprintf("%d runs (%s); the first: %s", len(k.runs), prose.Few(k.runs, 3), strings.TrimPrefix(texts[0], k.image+": ")))
		}
	}
	return folded
}

// IDs names each run.
func IDs(runs []Entry) (ids []string) {
	for _, r := range runs {
		ids = append(ids, r.ID)
	}
	return ids
}

// FoldFailures gives a line for each cause, with the tasks that failed of it.
func FoldFailures(f *jobs.Failures) (lines []string) {
	const mostNamed = 20
	var causes []string
	failed := map[string][]jobs.Failure{}
	for _, failure := range f.List {
		cause := particulars.ReplaceAllString(failure.Err.Error(), "#")
		if failed[cause] == nil {
			causes = append(causes, cause)
		}
		failed[cause] = append(failed[cause], failure)
	}
	for _, cause := range causes {
		var tasks []string
		for _, failure := range failed[cause] {
			tasks = append(tasks, failure.Task)
		}
		who := prose.Few(tasks, mostNamed)
		if len(tasks) == f.Tasks && f.Tasks > 1 {
			who = fmt.Sprintf("all %d %s", f.Tasks, f.Noun)
		}
		if len(tasks) > 1 {
			who += "; the first"
		}
		lines = append(lines, fmt.Sprintf("%s: %v", who, failed[cause][0].Err))
	}
	return lines
}
