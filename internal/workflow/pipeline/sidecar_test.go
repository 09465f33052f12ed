package pipeline

import (
	"encoding/json"
	"testing"
)

func TestADenoisedRunsSidecarPlacesItsVolumesInTheScan(t *testing.T) {
	marks := func(text string) (is []bool) {
		for _, c := range text {
			is = append(is, c == '1')
		}
		return is
	}
	const even = `"RepetitionTime":2,"StartTime":0}`
	for _, c := range []struct {
		timing
		cuts
		keep, want string
	}{
		{timing{TR: 2}, cuts{}, "1110", `{` + even},
		{timing{TR: 2, doubt: "unknown"}, cuts{}, "111", `{"RepetitionTime":2}`},
		{timing{start: 1, doubt: "unknown"}, cuts{}, "111", `{"StartTime":1}`},
		{timing{TR: 2}, cuts{}, "01110", `{"NumberOfVolumesDiscardedAtStart":1,` + even},
		{timing{TR: 2}, cuts{present: marks("00111")}, "011", `{"NumberOfVolumesDiscardedAtStart":3,` + even},
		{timing{TR: 2}, cuts{present: marks("100110"), unplacedCount: 3}, "111", `{"NumberOfVolumesDiscardedWithin":5,` + even},
		{timing{TR: 2, start: 1, uneven: []float64{0, 1, 4}}, cuts{}, "011", `{"VolumeTiming":[2,5]}`},
	} {
		r := Run{timing: c.timing, ofPipeline: c.cuts, schedule: schedule{keep: marks(c.keep)}}
		if got, _ := json.Marshal(r.DenoisedSidecar()); string(got) != c.want {
			t.Errorf("%s, want %s", got, c.want)
		}
	}
}
