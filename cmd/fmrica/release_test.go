//go:build unix

package main

import (
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	. "github.com/fmrica/fmrica/internal/testkit"
)

// eachRelease builds every released commit from the repository's history, and tests against its binary.
func eachRelease(t *testing.T, test func(t *testing.T, old string)) {
	for line := range strings.Lines(string(Must(os.ReadFile("../../scripts/releases.txt")))) {
		commit := strings.Fields(line)[0]
		t.Run(commit, func(t *testing.T) {
			if exec.CommandContext(t.Context(), "git", "cat-file", "-e", commit+"^{commit}").Run() != nil {
				Lacking(t, "the git history, with commit "+commit)
			}
			dir := t.TempDir()
			Output(t, "sh", "-c", `git -C ../.. archive "$1" | tar -x -C "$2" && cd "$2" && go build -trimpath -o old ./cmd/fmrica`, "sh", commit, dir)
			test(t, filepath.Join(dir, "old"))
		})
	}
}

func TestReleasedCallsKeepTheirResults(t *testing.T) {
	eachRelease(t, func(t *testing.T, old string) {
		p, d := simulated(t, "--volumes=200"), newDerivative(t, 3)
		calls := map[string][]string{
			"defaults": append([]string{"decompose"}, p.args("--melodic")...),
			"no mask":  {"decompose", p.bold, "-k=auto", "--restarts=2", "--smooth=8", "--skip=3"},
			"compare":  append([]string{"compare"}, p.args("-k=5", "--seeds=2", "--alpha=10", "--kappa=0.5")...),
			"batch":    {"batch", d.dir, "--raw", d.raw, "-k=5", "--confound-columns=trans_?"},
			"group":    {"group", d.dir, "--raw", d.raw, "-k=5", "--melodic"},
			"simulate": {"simulate", "--shape=16x20x18", "--seed=3"},
		}
		for _, method := range strings.Fields("l1ica fastica spatial-ica sparse-pca mod sparse-unmixing pca") {
			calls[method] = append([]string{"decompose"}, p.args("-k=8", "--method="+method)...)
		}
		if strings.Contains(Output(t, old, "decompose", "--help"), "infomax") {
			calls["infomax"] = append([]string{"decompose"}, p.args("-k=8", "--method=infomax")...)
		}
		if os.Getenv("FMRICA_DATA") != "" {
			calls["forrest"] = []string{"decompose", Data(t, "forrest/bold.nii.gz"), "-d", Data(t, "forrest/events.tsv")}
			calls["haxby"] = append([]string{"decompose"}, haxby(t, 1)...)
		}
		for name, call := range calls {
			t.Run(name, func(t *testing.T) {
				theirs, ours := filepath.Join(t.TempDir(), "out"), filepath.Join(t.TempDir(), "out")
				Output(t, old, append(call, "--out", theirs)...)
				fmrica(t, append(call, "--out", ours)...)
				if keeps(t, theirs, ours); call[0] == "decompose" || call[0] == "group" {
					readsBack(t, theirs)
				}

				if name == "no mask" { // a released result can be denoised, and gives what a new one does
					for _, dir := range []string{theirs, ours} {
						fmrica(t, "denoise", dir, "--remove=2,3", "--out", dir+".nii.gz")
					}
					keepsImage(t, theirs+".nii.gz", ours+".nii.gz")
					if summaryOf(t, theirs).Version == "0.1.0" {
						Mentions(t, refused(t, "denoise", theirs, "--out", theirs+"2.nii"), "has no labels.txt")
					}
					Mentions(t, refused(t, "denoise", theirs, "--remove=2", "--out", theirs+"2.nii", "--bold", simulated(t, "--volumes=200", "--subject=1").bold), "is not the run")
				}
				if name == "group" { // a released group can be tested, but for the amplitudes that it lacks
					people := File(t, t.TempDir(), "people.tsv", "participant_id\tage\n0\t20\n1\t35\n2\t27\n")
					glm := []string{"glm", "--participants", people, "--model=age", "--select=1-5"}
					Mentions(t, fmrica(t, append(glm, theirs, "--out", theirs+".glm")...), "maps", "connectivity", "amplitude")
					keepsImage(t, theirs+".glm/age_effect.nii.gz", resultOf(t, append(glm, ours)...)+"/age_effect.nii.gz")
				}
				File(t, theirs, "notes.txt", "mine")
				if name == "batch" {
					said := heard(t, append(call, "--out", theirs)...)
					Mentions(t, said, "0 decomposed, 3 skipped", "give --overwrite to add them")
					Mentions(t, snapshot(theirs)["sub-01/sub-01_scans.tsv"], "desc-brain_mask")
					OK(t, os.Truncate(filepath.Join(d.result(theirs, 1), "maps_z.nii.gz"), 999))
					Mentions(t, fmrica(t, append(call, "--out", theirs)...), "1 decomposed, 2 skipped")
				}
				fmrica(t, append(call, "--out", theirs, "--overwrite")...)
				if keeps(t, ours, theirs); snapshot(theirs)["notes.txt"] != "mine" {
					t.Error("overwriting lost the user's file")
				}
			})
		}
	})
}

func TestReleasedResultsCanBeLearntFromAndLabelled(t *testing.T) {
	eachRelease(t, func(t *testing.T, old string) {
		trained, runs := filepath.Join(t.TempDir(), "lab.json"), truthfulRuns(t, old, 0, 4, smallRun, "-k=14")
		Mentions(t, fmrica(t, append([]string{"train", "--out", trained}, runs[:3]...)...), "3 runs of 3 people", "maps")
		labels := filepath.Join(t.TempDir(), "labels.txt")
		for _, run := range []string{runs[3], truthfulRuns(t, "fmrica", 3, 4, smallRun, "-k=14")[0]} {
			fmrica(t, "label", run, "--classifier", trained, "--out", labels, "--overwrite")
			Mentions(t, fmrica(t, "denoise", run, "--labels", labels, "--out", run+".nii"), "% of the variance")
		}
		if exec.CommandContext(t.Context(), old, "help", "train").Run() == nil { // its classifier labels as it did
			theirs, ours := t.TempDir()+"/lab.json", t.TempDir()+"/labels.txt"
			Output(t, old, append([]string{"train", "--out", theirs}, runs[:3]...)...)
			label := []string{"label", runs[3], "--classifier", theirs, "--out", ours, "--overwrite"}
			if want, got := Output(t, old, label...), fmrica(t, label...); got != want {
				t.Errorf("%s, want %s", got, want)
			}
			fmrica(t, append([]string{"train", "--overwrite", "--out", theirs}, runs[:3]...)...)
		}
		study := []string{"batch", manifest(t, simulated(t, smallRun...), 1), "--out", filepath.Join(t.TempDir(), "study")}
		Output(t, old, study...)
		Mentions(t, fmrica(t, append(study, "--classifier", trained)...), "1 decomposed")
	})
}

func TestReleasedTestsKeepTheirResults(t *testing.T) {
	eachRelease(t, func(t *testing.T, old string) {
		if exec.CommandContext(t.Context(), old, "help", "glm").Run() != nil {
			return // it came later
		}
		study, dir := simulatedStudy(t, 12), t.TempDir()
		censor := File(t, dir, "keep.1D", strings.Repeat("1\n1\n1\n1\n0\n", 24))
		own := []string{study, "--maps", study + "/truth_maps.nii.gz", "--no-report"}
		both := func(name string, call ...string) (theirs, ours string) {
			Output(t, old, append(call, "--out", filepath.Join(dir, name))...)
			return filepath.Join(dir, name), resultOf(t, call...)
		}
		group, _ := both("group", append([]string{"group"}, own...)...)
		for name, flags := range map[string][]string{
			"permuted": {"--model=group * age", "--test=group", "--test=group:age", "--blocks=sex", "--shuffle=permute"},
			"flipped":  {"--model=group + age", "--shuffle=flip"},
			"mean":     {"--measures=connectivity"},
		} {
			theirs, ours := both(name, append([]string{"glm", group, "--permutations=600"}, flags...)...)
			keeps(t, theirs, ours)
			for _, file := range []string{"tests.tsv", "design.tsv"} {
				keepsColumns(t, file, 0, readTable(theirs, file), readTable(ours, file))
			}
		}

		// Its amplitudes under censoring were wrong: glm corrects them, and batch makes them again.
		own = append(own, "--censor", censor)
		theirs, ours := both("censored", append([]string{"group"}, own...)...)
		glm := []string{"glm", "--model=group", "--measures=amplitude", "--permutations=50"}
		said := fmrica(t, append(glm, theirs, "--out", dir+"/corrected")...)
		keepsColumns(t, "tests.tsv", 1e-6, readTable(dir+"/corrected", "tests.tsv"), readTable(resultOf(t, append(glm, ours)...), "tests.tsv"))
		if summaryOf(t, theirs).Version == "0.3.0" {
			Mentions(t, said, "12 censored runs", "corrected")
			batch := slices.Concat([]string{"batch"}, own, []string{"--out", dir + "/batch"})
			Output(t, old, batch...)
			Mentions(t, fmrica(t, batch...), "12 decomposed")
		}
	})
}

// keeps checks that every file, column and key of one folder is in another, with the same components.
func keeps(t *testing.T, before, after string) {
	t.Helper()
	now := snapshot(after)
	ofGroup := func(name string) bool { return exists(filepath.Join(before, "runs")) && !strings.Contains(name, "/") }
	var emptied []int // maps that had no evidence
	if now["components.tsv"] != "" {
		for i, byChance := range readTable(after, "components.tsv")["by_chance"] {
			if byChance == "true" {
				emptied = append(emptied, i)
			}
		}
	}
	for name, content := range snapshot(before) {
		switch _, ok := now[name]; {
		case !ok:
			t.Errorf("%s is gone", name)
		case ofGroup(name) && (name == "maps_stat.nii.gz" || name == "maps_sig.nii.gz"): // these were wrong
		case name == "maps_sig.nii.gz":
			keepsImage(t, filepath.Join(before, name), filepath.Join(after, name), emptied...)
		case strings.HasSuffix(name, ".json"):
			var want, got any
			OK(t, json.Unmarshal([]byte(content), &want))
			OK(t, json.Unmarshal([]byte(now[name]), &got))
			keepsKeys(t, name, want, got)
		case strings.HasSuffix(name, ".tsv"):
			want, _, _ := strings.Cut(content, "\n")
			if !strings.HasPrefix(now[name], want) { // a script may count columns
				t.Errorf("%s no longer starts with the columns %s", name, want)
			}
			columns := readTable(before, name)
			if ofGroup(name) {
				delete(columns, "significant_voxels")
				delete(columns, "background_sd")
			}
			for _, i := range emptied {
				if name == "components.tsv" && columns["significant_voxels"] != nil {
					columns["significant_voxels"][i] = "0"
				}
			}
			keepsColumns(t, name, 0.02, columns, readTable(after, name))
		case strings.HasSuffix(name, ".nii.gz"):
			keepsImage(t, filepath.Join(before, name), filepath.Join(after, name))
		}
	}
}

func keepsImage(t *testing.T, before, after string, emptied ...int) {
	t.Helper()
	_, want := Image(t, before)
	_, got := Image(t, after)
	for _, i := range emptied {
		clear(want[i])
	}
	if !slices.EqualFunc(want, got, func(a, b []float32) bool { return slices.Equal(a, b) || stat.Correlation(wide(a), wide(b), nil) > 0.99 }) {
		t.Errorf("%s has other maps", after)
	}
}

func wide(values []float32) (converted []float64) {
	for _, v := range values {
		converted = append(converted, float64(v))
	}
	return converted
}

func keepsKeys(t *testing.T, path string, want, got any) {
	t.Helper()
	if fmt.Sprintf("%T", want) != fmt.Sprintf("%T", got) {
		t.Errorf("%s was %v and is %v", path, want, got)
	} else if fields, ok := want.(map[string]any); ok {
		for key, value := range fields {
			if other, ok := got.(map[string]any)[key]; ok {
				keepsKeys(t, path+"."+key, value, other)
			} else {
				t.Errorf("%s.%s is gone", path, key)
			}
		}
	} else if strings.Contains(path, ".settings.") && fmt.Sprint(want) != fmt.Sprint(got) {
		t.Errorf("%s was %v and is %v", path, want, got)
	}
}

func keepsColumns(t *testing.T, name string, tolerance float64, want, got map[string][]string) {
	t.Helper()
	if strings.Contains(name, "clusters") { // rounding can move a voxel across the threshold, and so the rows
		return
	}
	for _, column := range slices.Sorted(maps.Keys(want)) {
		if column == "seconds" || column == "warnings" || column == "reason" {
			continue
		}
		if !slices.EqualFunc(want[column], got[column], func(a, b string) bool {
			x, badA := strconv.ParseFloat(a, 64)
			y, badB := strconv.ParseFloat(b, 64)
			claimsLess := column == "label" && a == "signal" && b == "unknown" // which removes no other component
			return a == b || claimsLess || badA == nil && badB == nil && math.Abs(x-y) <= tolerance*max(1, math.Abs(x))
		}) {
			t.Errorf("%s: %s was %.60s and is %.60s", name, column, fmt.Sprint(want[column]), fmt.Sprint(got[column]))
		}
	}
}

func TestEarlierReleasesGetWhatCanBeWorkedOut(t *testing.T) {
	eachRelease(t, func(t *testing.T, old string) {
		study := plantedTaskStudy(t, []int{1, 1}, func(n uint64) plantedRun { return plantedRun{n, n, threeKinds, 1000} })
		stem := study + "/sub-1/func/sub-1_task-a_run-1"
		confounds := noiseTable(t, t.TempDir(), "confounds.tsv", 300, "a", "b")
		for name, call := range map[string][]string{
			"run":   {"decompose", stem + "_bold.nii", "-d", stem + "_events.tsv", "--skip=4", "--confounds", confounds},
			"group": {"group", study},
		} {
			call = append(call, plantedFlags(t)...)
			Output(t, old, append(call, "--out", study+"/"+name)...)
			ours := resultOf(t, call...)
			words := func(dir, what string) string {
				return fmt.Sprint(regexp.MustCompile(`>[^<]+</t`).FindAllString(svgOf(t, dir, "--what", what), -1))
			}
			for _, what := range []string{"effects", "responses"} {
				if name == "group" && what == "responses" && summaryOf(t, study+"/group").Version < "0.3.0" {
					Mentions(t, refused(t, "plot", study+"/group", "--what", what, "-o", study+"/a.svg"), "no amplitudes")
				} else if got, want := words(study+"/"+name, what), words(ours, what); got != want {
					t.Errorf("the %s's %s: %s, want %s", name, what, got, want)
				}
			}
		}
		Mentions(t, fmrica(t, "match", study+"/run", study+"/group", "-o", study+"/both"), "3 shared networks")
		OK(t, os.RemoveAll(study+"/sub-1"))
		Mentions(t, svgOf(t, study+"/run", "--what=effects"), "rises in all 3 conditions")
		Mentions(t, refused(t, "plot", study+"/run", "--what=responses", "-o", study+"/a.svg"), "events.tsv is not found")
	})
}
