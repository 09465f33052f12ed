package pipeline

import (
	"fmt"
	"testing"

	"github.com/fmrica/fmrica/clean"
	"github.com/fmrica/fmrica/internal/stats/quality"
	"github.com/fmrica/fmrica/internal/testkit"
)

func TestATimelineCountsWhatConfoundsAndAnEarlierFilterLeave(t *testing.T) {
	for _, c := range []struct {
		confounds int
		band      *quality.Passband
		want      string
	}{
		{1, nil, "{[100 100] 198 false}"},
		{6, nil, "{[100 100] 188 false}"},
		{6, &quality.Passband{High: 0.2}, "{[100 100] 68 true}"}, // 40 cosines a run
	} {
		s := clean.Settings{Runs: []int{100, 100}, TR: 2, HighPass: 128, Confounds: testkit.Random(200, c.confounds, 1)}
		r := &Run{schedule: schedule{Volumes: 200}, cleaning: testkit.Must(cleaning{Cleaning: s}.solved(200))}
		if got := fmt.Sprint((&Data{Run: r, passband: c.band}).timeline()); got != c.want {
			t.Errorf("%+v: %s", c, got)
		}
	}
}
