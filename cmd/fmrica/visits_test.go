//go:build unix

package main

import (
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/fmrica/fmrica/internal/result"
	. "github.com/fmrica/fmrica/internal/testkit"
)

func checkVisits(t *testing.T, want string, args ...string) {
	t.Helper()
	Mentions(t, Python(t, "pandas, statsmodels", "testdata/check_visits.py", args...), want)
}

// simulatedTrial returns a study of three visits, of which four were missed, and the flags that give its true networks.
func simulatedTrial(t *testing.T, subjects int, flags ...string) (study string, known []string) {
	study = simulatedStudy(t, subjects, append(flags, "--sessions=3")...)
	for _, visit := range []string{"01/ses-1", "02/ses-3", "03/ses-2", "04/ses-3"} {
		OK(t, os.RemoveAll(study+"/sub-"+visit))
	}
	return study, []string{"--maps", study + "/truth_maps.nii.gz", "--run-files=maps", "--no-report"}
}

func TestGLMFindsThePlantedChange(t *testing.T) {
	study, known := simulatedTrial(t, 24, "--artefacts")
	group := resultOf(t, slices.Concat([]string{"group", study, "--confound-columns=trans_?,rot_?"}, known)...)
	Mentions(t, snapshot(study)["truth_changes.tsv"], "amplitude\tsource03\tn/a\tses-3 > ses-1, more in patient than in control")

	out := t.TempDir() + "/out"
	slopes := []string{"glm", group, "--model=group * months", "--test=group:months", "--permutations=1000"}
	Mentions(t, fmrica(t, append(slopes, "--out", out)...), "24 subjects in 68 visits", "(within people; positive: the slope with months is larger",
		"p_any 0.00", "1 with q < 0.05", "0 with q < 0.05", "p is familywise", "may be false")
	if got := passing(out); !slices.Equal(got, []string{"amplitude ic03 n/a the slope with months is larger in patient than in control"}) {
		t.Errorf("passed: %q", got)
	}
	clusters := readTable(out, "clusters.tsv")["component"]
	if s := glmSummaryOf(out); len(s.Warnings) > 0 || !slices.Equal(slices.Compact(clusters), []string{"ic03"}) {
		t.Error(s.Warnings, clusters)
	}

	call := []string{"glm", group, "--model=group * session + mean_fd", "--test=group", "--test=session", "--test=group:session", "--test=mean_fd"}
	few := append(slices.Clone(call), "--permutations=100")
	sameBytes(t, resultOf(t, append(few, "--threads=1")...), resultOf(t, append(few, "--threads=5")...))
	Mentions(t, fmrica(t, append(call, "--dry-run", "--out", out+"2")...), "group (between people; patient > control)")
	checkVisits(t, "4 tests agree", group, resultOf(t, append(call, "--measures=amplitude", "--permutations=20000")...))
}

func TestARealTrialAndRealTwins(t *testing.T) {
	small := []string{"--method=infomax", "-k=8", "--run-files=maps", "--no-report"}
	many := []string{"--measures=amplitude", "--permutations=20000"}
	group := resultOf(t, append([]string{"group", Data(t, "visits")}, small...)...)
	checkVisits(t, "3 tests agree", group, resultOf(t, append([]string{
		"glm", group, "--model=arm * session", "--test=arm", "--test=session", "--test=arm:session",
	}, many...)...))

	twins := Data(t, "twins")
	group = resultOf(t, append([]string{"group", twins}, small...)...)
	out := resultOf(t, append([]string{"glm", group, "--model=age + sex", "--test=age", "--test=sex", "--families=family_id"}, many...)...)
	checkVisits(t, "2 tests agree", group, out, twins+"/participants.tsv", "family_id")
}

func TestSimulatedSiblingsResembleEachOther(t *testing.T) {
	study := simulatedStudy(t, 60, "--siblings")
	people := readTable(study, "participants.tsv")
	if got := fmt.Sprint(people["family_id"][:5], people["group"][:5]); got != "[fam-1 fam-1 fam-2 fam-2 fam-3] [control control patient patient control]" {
		t.Error(got)
	}
	group := resultOf(t, "group", study, "--maps", study+"/truth_maps.nii.gz", "--run-files=maps", "--no-report")
	var amplitudes [][]float64
	for _, folder := range readTable(group, "runs.tsv")["folder"] {
		amplitudes = append(amplitudes, numbers(readTable(group+"/"+folder, "components.tsv")["amplitude"]))
	}
	siblings, strangers := 0.0, 0.0
	for n := 0; n < 60; n += 2 {
		siblings += floats.Distance(amplitudes[n], amplitudes[n+1], 2)
		strangers += floats.Distance(amplitudes[n], amplitudes[(n+5)%60], 2) // of the same group
	}
	if siblings > 0.9*strangers {
		t.Errorf("siblings are %v apart, and strangers %v", siblings, strangers)
	}
}

func TestAReleasedGroupWithVisits(t *testing.T) {
	study, _ := simulatedTrial(t, 6)
	eachRelease(t, func(t *testing.T, old string) {
		group := t.TempDir() + "/group"
		Output(t, old, "group", study, "-k=5", "--out", group)
		said := fmrica(t, "glm", group, "--model=group * session", "--test=group:session", "--select=1-5", "--out", group+"-glm")
		Mentions(t, said, "6 subjects in 14 visits", "within people", "connectivity")
	})
}

func TestAVisitsPageInABrowser(t *testing.T) {
	b := newBrowser(t)
	study, known := simulatedTrial(t, 16)
	count := func(selector string) int {
		return eval[int](b, fmt.Sprintf("document.querySelectorAll(%q).length", selector))
	}
	group := resultOf(t, append([]string{"group", study}, known...)...)
	b.open(resultOf(t, "glm", group, "--model=group * session", "--test=group:session", "--test=group", "--permutations=500"), "report.html")
	b.until("document.body.dataset.showing === 'group:session'")
	Mentions(t, b.text("overview"), "within people", "between people", "p_any", "q < 0.05")
	Mentions(t, b.text("plot"), "ses-1", "ses-3", "patient")
	if count("#plot .person") != 16 || count("#plot .subject") != 44 || count("#matrix circle") > 0 {
		t.Error("each person should have a line, each visit a dot, and no connection a mark")
	}
	b.click("#overview tbody tr:nth-child(6)")
	b.until("document.body.dataset.showing === 'group'")
	Mentions(t, b.text("chosen"), "ic03 – ic04", ", FWE p = 0.0")
	Mentions(t, b.text("matrix-note"), "below the diagonal", "p_any 0.0")
	if count("#matrix .fwe") != 2 {
		t.Error("the planted connection lacks its marks")
	}
}

func TestAComponentOfZerosIsNamedByItsGroupAndByGLM(t *testing.T) {
	group := resultOf(t, "group", Data(t, "visits"), "--tr=2", "-k=40", "--basis=pca", "--kappa=0.95", "--run-files=maps", "--no-report")
	zero := slices.Index(readTable(group, "components.tsv")["peak_z"], "n/a")
	want := "the map of " + result.Name(zero)
	Mentions(t, summaryOf(t, group).Warnings, want, "is zero everywhere")
	tests := resultOf(t, "glm", group, "--model=arm", fmt.Sprint("--select=1,2,", zero+1), "--permutations=100")
	said := snapshot(tests)["summary.json"]
	if Mentions(t, said, want+" is zero everywhere"); strings.Contains(said, "lacking in some subject") {
		t.Error(said)
	}
}
