package result

import (
	"fmt"
	"testing"

	. "github.com/fmrica/fmrica/internal/testkit"
)

func TestVolumesAreChosenWithinTheirChunk(t *testing.T) {
	chunks := []int{4, 4, 5, 5, 5, 5}
	for want, s := range map[string]Selection{
		"[0 1 2 3 4 5] from 0": {},
		"[2 3 4 5] from 0":     {Chunk: new(5)},
		"[3 4] from 1":         {Chunk: new(5), Volumes: "1:3"},
		"[2 3 4 5] from 2":     {Volumes: "1:6", Skip: 2},
		"[0] from 0":           {Volumes: ":1"},
		"[4 5] from 4":         {Volumes: "4:", Skip: 1},
		"[] from 9":            {Skip: 9},
	} {
		var kept []int
		for volume, is := range Must(s.Choose(6, chunks)) {
			if is {
				kept = append(kept, volume)
			}
		}
		if got := fmt.Sprint(kept, " from ", s.First()); got != want {
			t.Errorf("%+v: %s, want %s", s, got, want)
		}
	}
}

func TestImpossibleVolumesAreRefused(t *testing.T) {
	for _, volumes := range []string{"3", "2:2", "3:1", "-1:2", "a:2", "1:b"} {
		_, err := Selection{Volumes: volumes}.Choose(6, nil)
		Mentions(t, err, "must be A:B", volumes)
	}
	_, err := Selection{Volumes: "0:7"}.Choose(6, nil)
	Mentions(t, err, "goes past the run's 6 volumes")
	_, err = Selection{Chunk: new(1)}.Choose(2, nil)
	Mentions(t, err, "needs a label file")
	_, err = Selection{Chunk: new(1)}.Choose(2, []int{4, 5})
	Mentions(t, err, "from 4 to 5")
}
