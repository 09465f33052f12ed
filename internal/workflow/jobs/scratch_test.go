package jobs

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/fmrica/fmrica/internal/numeric/kernel"
	"github.com/fmrica/fmrica/internal/numeric/parallel"
	"github.com/fmrica/fmrica/internal/system/folder"
	. "github.com/fmrica/fmrica/internal/testkit"
)

// numbered is three rows that count on from a number.
func numbered(from, cols int) kernel.Matrix {
	m := kernel.NewMatrix(3, cols)
	for n := range 3 * cols {
		m.Row(n / cols)[n%cols] = float32(from + n)
	}
	return m
}

func save(s *Scratch, name, fingerprint string, m kernel.Matrix) error {
	return s.Produce(name, fingerprint, func(o *Product) error { return o.Save(name+" of "+fingerprint, m) })
}

// reopened is the folder as a new process sees it.
func reopened(s *Scratch) *Scratch { return &Scratch{Dir: s.Dir} }

func isDone(s *Scratch, name, fingerprint string) bool { return s.Task(name, fingerprint, nil).Done }

func filesIn(dir string) []string { return Must(filepath.Glob(dir + "/*")) }

func TestSmallOutputsShareAFileAndLargeOnesDoNot(t *testing.T) {
	const outputs = 200
	s, name := &Scratch{Dir: t.TempDir() + "/new"}, func(n int) string { return fmt.Sprint("stage/", n) }
	cols := func(n int) int { return map[bool]int{false: n + 1, true: mostPacked / 12}[n%100 == 7] }
	OK(t, parallel.Try(t.Context(), outputs, func(n int) error { return save(s, name(n), "f", numbered(n, cols(n))) }))
	if files := filesIn(s.Dir + "/stage"); len(files) != 3 {
		t.Errorf("want a ledger and two large outputs: %q", files)
	}
	for _, s := range []*Scratch{s, reopened(s)} {
		for n := range outputs {
			var facts string
			got, want, row := Must(s.Load(name(n), &facts)), numbered(n, cols(n)), make([]float32, cols(n))
			if facts != name(n)+" of f" || !slices.Equal(got.Row(2), want.Row(2)) || !isDone(s, name(n), "f") || isDone(s, name(n), "g") {
				t.Fatalf("output %d comes back as %q", n, facts)
			}
			var firsts []float32
			OK(t, s.EachRow(name(n), 1, 3, row, func(i int) { firsts = append(firsts, float32(i), row[0]) }))
			if !slices.Equal(firsts, []float32{1, want.Row(1)[0], 2, want.Row(2)[0]}) || s.Fingerprint(name(n)) != "f" {
				t.Fatalf("output %d has the rows %v", n, firsts)
			}
		}
	}
	Mentions(t, s.Facts("stage/none", nil), s.Dir, "stage/none has no receipt", "same command again")
}

// A kill or a power cut may leave any part of a ledger, and a disk may change any byte of it.
func TestNoCutOrSlipInALedgerGivesAWrongOutput(t *testing.T) {
	s, names := &Scratch{Dir: t.TempDir()}, []string{"a", "b", "c"}
	var ends []int
	for n, name := range names {
		OK(t, save(s, name, "f", numbered(n, 2)))
		ends = append(ends, len(Must(os.ReadFile(filesIn(s.Dir)[0]))))
	}
	file := filesIn(s.Dir)[0]
	whole := Must(os.ReadFile(file))
	for at := range whole {
		hit, _ := slices.BinarySearch(ends, at+1)
		slipped := slices.Clone(whole)
		slipped[at] ^= 0x10
		for _, content := range [][]byte{whole[:at], slipped} {
			OK(t, os.WriteFile(file, content, 0o666))
			again := reopened(s)
			for n, name := range names[:hit+1] {
				if isDone(again, name, "f") != (n < hit) {
					t.Fatalf("with byte %d of output %d harmed, output %d is not as it should be", at, hit, n)
				}
			}
		}
	}
}

func TestTheLatestReceiptCountsWhateverItsFileIsCalled(t *testing.T) {
	s := &Scratch{Dir: t.TempDir()}
	for n, fingerprint := range []string{"a", "b", "a", "c", "b", "d", "a", "e"} {
		OK(t, save(s, "x", fingerprint, numbered(n, 1)))
		s = reopened(s)
		if got := Must(s.Load("x", nil)).Row(0)[0]; got != float32(n) || s.Fingerprint("x") != fingerprint {
			t.Fatalf("call %d reads the output of call %v", n, got)
		}
	}
	s.Forget("x")
	if isDone(s, "x", "e") || isDone(reopened(s), "x", "e") {
		t.Error("it is not forgotten")
	}
}

func TestAPartIsCheckedWithItsOutput(t *testing.T) {
	s := &Scratch{Dir: t.TempDir()}
	withPart := func(failure error) Task {
		return reopened(s).Task("stage/x", "f", func(ctx context.Context, o *Product) error {
			part := Must(o.Part("target", "test"))
			File(t, part.Dir(), "table.tsv", "1")
			return errors.Join(part.Commit(ctx, &folder.Manifest{}), o.Save(1, numbered(0, mostPacked)), failure)
		})
	}
	for _, harmed := range []string{"table.tsv", "summary.json"} {
		OK(t, withPart(nil).Run(t.Context()))
		if !withPart(nil).Done {
			t.Error("it is not done")
		}
		File(t, s.PartOf("stage/x"), harmed, string(Must(os.ReadFile(s.PartOf("stage/x")+"/"+harmed)))+" ")
		if withPart(nil).Done {
			t.Error("a change goes unnoticed in", harmed)
		}
	}
	OK(t, save(s, "stage/x", "small", numbered(0, 1)))
	Mentions(t, withPart(errors.New("broken")).Run(t.Context()), "broken")
	if left := Must(filepath.Glob(s.Dir + "/stage/x*")); left != nil || isDone(reopened(s), "stage/x", "small") {
		t.Errorf("a failure leaves the earlier output, or %q", left)
	}
}

func TestTheScratchFilesOfAnEarlierReleaseAreNoHindrance(t *testing.T) {
	s := &Scratch{Dir: t.TempDir()}
	File(t, s.Dir, "regress/x.receipt", `{"Fingerprint":"f","Checksums":{}}`)
	File(t, s.Dir, "regress/x/member", "")
	if isDone(s, "regress/x", "f") {
		t.Error("it counts as done")
	}
	OK(t, save(s, "regress/x", "f", numbered(0, mostPacked)))
}

func TestAScratchFolderThatCannotBeWrittenIsNamed(t *testing.T) {
	s := &Scratch{Dir: File(t, t.TempDir(), "file", "") + "/scratch"}
	for _, cols := range []int{1, mostPacked} {
		Mentions(t, save(s, "x", "f", numbered(0, cols)), s.Dir, "scratch folder beside --out")
	}
}
