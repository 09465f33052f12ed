package train

import (
	"regexp"
	"strconv"

	"github.com/fmrica/fmrica/internal/format/table"
	"github.com/fmrica/fmrica/internal/space"
	"github.com/fmrica/fmrica/internal/workflow/pipeline"
)

// record is where FSL notes a number: in FEAT's settings, or in the call that MELODIC logs.
type record struct {
	file    string
	pattern *regexp.Regexp
}

func featSetting(name string) record {
	return record{"design.fsf", regexp.MustCompile(`(?m)^\s*set fmri\(` + name + `\)[ \t]+"?([\d.]+)`)}
}

var (
	trRecords      = []record{featSetting("tr"), {"log.txt", regexp.MustCompile(`\s--tr=([\d.]+)`)}}
	highPassIsOn   = featSetting("temphp_yn")
	highPassCutoff = featSetting("paradigm_hp")
)

// stated returns 0 if the folder does not have the number.
func (f runFolder) stated(r record) (value float64) {
	text, _, _ := table.ReadText(f.find(r.file)) // a file that is absent or unreadable states nothing
	if m := r.pattern.FindStringSubmatch(text); m != nil {
		value, _ = strconv.ParseFloat(m[1], 64)
	}
	return value
}

// statedTR returns the file that gives the TR, or the folder and 0. One that cannot be right is passed over.
func (f runFolder) statedTR() (file string, tr float64) {
	for _, r := range trRecords {
		if tr := f.stated(r); pipeline.PlausibleTR(tr) {
			return f.find(r.file), tr
		}
	}
	file = f.image(runStem)
	if run, err := space.OpenImage(file); err == nil && !run.Header().TRUnset && pipeline.PlausibleTR(run.Header().TR) {
		return file, run.Header().TR
	}
	return f.named, 0
}

// statedHighPass is in seconds, or 0.
func (f runFolder) statedHighPass() float64 {
	if f.stated(highPassIsOn) == 0 {
		return 0
	}
	return f.stated(highPassCutoff)
}
