package pipeline

import (
	"math"
	"os"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/fmrica/fmrica/clean"
	"github.com/fmrica/fmrica/internal/measure"
	"github.com/fmrica/fmrica/internal/result/store"
	"github.com/fmrica/fmrica/internal/system/folder"
	"github.com/fmrica/fmrica/internal/system/logs"
	"github.com/fmrica/fmrica/internal/system/machine"
	"github.com/fmrica/fmrica/internal/testkit"
)

// ownMaps returns the folder of a run's own version of the tiny networks.
func ownMaps(t *testing.T, scale clean.Scale, censor string) string {
	dir, s := t.TempDir(), Defaults()
	in := Inputs{
		Bold: []string{testkit.TinyRun(t, dir+"/bold.nii", 1, 600, 2)}, Mask: testkit.TinyMask(t, dir+"/mask.nii", 6),
		Designs: []string{testkit.TinyEvents(t, dir, 600)},
	}
	in.Maps = []string{testkit.TinyNetworks(t, dir+"/networks.nii")}
	if censor != "" {
		in.Censor = testkit.File(t, dir, "censor.1D", censor)
	}
	s.Scale, s.NoPage, s.HRF = scale, true, "none"
	testkit.Must(testkit.Must(Inspect(t.Context(), in, s, machine.Unlimited, logs.Watcher{})).Save(t.Context(), dir+"/out", folder.Options{}, "", nil))
	return dir + "/out"
}

// everyThird censors a third of the volumes, at which a wrong factor is off by 22%.
var everyThird = strings.Repeat("1\n1\n0\n", 200)

func TestCensoringChangesNoMeasure(t *testing.T) {
	for _, scale := range []clean.Scale{clean.Noise, clean.Variance, clean.None} {
		value := func(dir, name string) float64 {
			r := testkit.Must(store.ReadRun(t.Context(), dir))
			return measure.Named(name)[0].Value(measure.NewRun(r.Fit.TimeCourses, r.Amplitudes, r.Effects), measure.Feature{A: 1, Condition: "on"})
		}
		whole, censored := ownMaps(t, scale, ""), ownMaps(t, scale, everyThird)
		for _, name := range []string{"amplitude", "effects"} {
			if ratio := value(censored, name) / value(whole, name); !(math.Abs(ratio-1) < 0.05) {
				t.Errorf("under --scale %s, censoring multiplies %s by %v", scale, name, ratio)
			}
		}
	}
}

func TestTheAmplitudesOfTheReleaseThatInflatedThemAreCorrected(t *testing.T) {
	for censor, factor := range map[string]float64{"": 1, everyThird: math.Sqrt(2.0 / 3)} {
		dir := ownMaps(t, clean.Noise, censor)
		now := testkit.Must(store.ReadRun(t.Context(), dir))
		summary := string(testkit.Must(os.ReadFile(dir + "/summary.json")))
		testkit.File(t, dir, "summary.json", strings.Replace(summary, `"`+testkit.Must(store.ReadSummary(dir)).Version+`"`, `"0.3.0"`, 1))
		then := testkit.Must(store.ReadRun(t.Context(), dir))
		floats.Scale(factor, now.Amplitudes)
		if !floats.EqualApprox(then.Amplitudes, now.Amplitudes, 1e-12) || now.Earlier.CorrectedAmplitudes || then.Earlier.CorrectedAmplitudes != (censor != "") {
			t.Errorf("%v, want %v", then.Amplitudes, now.Amplitudes)
		}
	}
}
