package events

import (
	"fmt"
	"testing"

	"github.com/fmrica/fmrica/internal/format/workbook"
	. "github.com/fmrica/fmrica/internal/testkit"
)

func TestACodeWrittenAsAFloatIsTheSameCondition(t *testing.T) {
	path := File(t, t.TempDir(), "events.tsv", "onset\tduration\ttrial_type\n2\t2\t1\n10\t2\t1.0\n20\t2\t2.0\n30\t2\t3.00\n36\t2\t3.5\n")
	p := Must(Read([]string{path}, Settings{Volumes: 20, TR: 2, HRF: NoHRF, Options: Options{Codes: []string{"3"}}}))
	var names []string
	for _, c := range p.Sample(0) {
		names = append(names, c.Name)
	}
	if got := fmt.Sprint(names, p.Events("1")); got != "[1 2.0 3 3.5 rest] [{1 1 1} {5 1 1}]" {
		t.Error(got)
	}
}

func TestEventsWithoutAGapAreOneUnlessTheirWeightsDiffer(t *testing.T) {
	path := File(t, t.TempDir(), "go.txt", "8 2 1\n-4 2 1\n6 2 1\n10 2 3\n21 0 1\n21 0 1\n")
	p := Must(Read([]string{path}, Settings{Volumes: 20, TR: 2, HRF: NoHRF}))
	if got := fmt.Sprint(p.Events("go"), p.Events(Rest)); got != "[{-2 1 1} {3 2 1} {5 1 3} {10.5 0 1} {10.5 0 1}] []" {
		t.Error(got)
	}
}

func TestAFormulaWithoutItsValueIsNoCondition(t *testing.T) {
	for _, text := range []string{"onset\tduration\ttrial_type\n0\t2\ta\n2\t2\t%s", "labels\na\n%s\na"} {
		file := File(t, t.TempDir(), "e.xlsx", Workbook(fmt.Sprintf(text, workbook.Unsaved)))
		_, err := Read([]string{file}, Settings{Volumes: 3, TR: 2, HRF: NoHRF})
		Mentions(t, err, "e.xlsx: line 3", "formula without its value")
	}
}
