package main

import (
	"bytes"
	"encoding/csv"
	"fmt"
	"io/fs"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
	"gonum.org/v1/gonum/stat"

	"github.com/fmrica/fmrica/internal/result/store"
	. "github.com/fmrica/fmrica/internal/testkit"
)

// TestMain puts this program on the PATH as fmrica, so every test runs it as a user would.
func TestMain(m *testing.M) { testscript.Main(m, map[string]func(){"fmrica": main}) }

func TestScripts(t *testing.T) {
	testscript.Run(t, testscript.Params{
		Dir: "testdata/script",
		Cmds: map[string]func(*testscript.TestScript, bool, []string){
			// exits N ARGS... runs fmrica and checks its exit status.
			"exits": func(ts *testscript.TestScript, _ bool, args []string) {
				if err := ts.Exec("fmrica", args[1:]...); fmt.Sprint(err) != "exit status "+args[0] {
					ts.Fatalf("want exit status %s, got %v", args[0], err)
				}
			},
		},
	})
}

// fmrica runs a call that must succeed.
func fmrica(t *testing.T, args ...string) string {
	t.Helper()
	return Output(t, "fmrica", args...)
}

// heard is fmrica, with the warnings among what it returns.
func heard(t *testing.T, args ...string) string {
	t.Helper()
	return Output(t, "sh", append([]string{"-c", `fmrica "$@" 2>&1`, "sh"}, args...)...)
}

// refused runs a call that must end with status 1, and returns its stderr.
func refused(t *testing.T, args ...string) string {
	t.Helper()
	var complaint bytes.Buffer
	cmd := exec.CommandContext(t.Context(), "fmrica", args...)
	cmd.Stderr = &complaint
	if err := cmd.Run(); cmd.ProcessState.ExitCode() != 1 {
		t.Errorf("%q: %v\n%s", args, err, &complaint)
	}
	return complaint.String()
}

// decomposed returns the folder of a new result.
func decomposed(t *testing.T, args ...string) string {
	t.Helper()
	out := filepath.Join(t.TempDir(), "out")
	fmrica(t, append([]string{"decompose", "--out", out}, args...)...)
	return out
}

// phantom is a small simulated run.
type phantom struct{ dir, bold, mask, events string }

func simulated(t *testing.T, flags ...string) phantom {
	dir := filepath.Join(t.TempDir(), "sim")
	fmrica(t, append([]string{"simulate", "--out", dir, "--shape=16x20x18", "--voxels=1500", "--volumes=60", "--sources=5"}, flags...)...)
	return phantom{dir, filepath.Join(dir, "bold.nii.gz"), filepath.Join(dir, "mask.nii.gz"), filepath.Join(dir, "events.tsv")}
}

func (p phantom) args(more ...string) []string {
	return append([]string{p.bold, "--mask", p.mask, "--design", p.events}, more...)
}

func summaryOf(t *testing.T, dir string) *store.Summary {
	t.Helper()
	s, err := store.ReadSummary(dir)
	if OK(t, err); !s.Whole(dir) {
		t.Fatalf("%s is not whole", dir)
	}
	return s
}

// readTable returns a table's columns by name.
func readTable(dir, name string) map[string][]string {
	r := csv.NewReader(bytes.NewReader(Must(os.ReadFile(filepath.Join(dir, name)))))
	r.Comma = '\t'
	rows, columns := Must(r.ReadAll()), map[string][]string{}
	for _, row := range rows[1:] {
		for i, cell := range row {
			columns[rows[0][i]] = append(columns[rows[0][i]], cell)
		}
	}
	return columns
}

func numbers(cells []string) (values []float64) {
	for _, cell := range cells {
		values = append(values, Must(strconv.ParseFloat(cell, 64)))
	}
	return values
}

// index is the place of a component such as ic07.
func index(component string) int { return Must(strconv.Atoi(strings.TrimPrefix(component, "ic"))) - 1 }

// snapshot returns the content of every file under dir.
func snapshot(dir string) map[string]string {
	files := map[string]string{}
	Must(0, fs.WalkDir(os.DirFS(dir), ".", func(name string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			files[name] = string(Must(os.ReadFile(filepath.Join(dir, name))))
		}
		return err
	}))
	return files
}

// sameBytes checks that two results have the same maps and tables.
func sameBytes(t *testing.T, a, b string, except ...string) {
	t.Helper()
	want, got := snapshot(a), snapshot(b)
	for name := range want {
		if name != "report.html" && name != "summary.json" && !slices.Contains(except, name) && want[name] != got[name] {
			t.Errorf("%s differs between %s and %s", name, a, b)
		}
	}
}

// sameCourses checks that two results have the same components in the same order, up to rounding.
func sameCourses(t *testing.T, a, b string, least float64) {
	t.Helper()
	others := readTable(b, "timecourses.tsv")
	for name, course := range readTable(a, "timecourses.tsv") {
		if r := stat.Correlation(numbers(course), numbers(others[name]), nil); !(r >= least) {
			t.Errorf("%s: r = %v between %s and %s", name, r, a, b)
		}
	}
}

func within(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %.6g, want %.6g ± %g", what, got, want, tolerance)
	}
}
