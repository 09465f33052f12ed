package artefact

import (
	"math"
	"slices"
	"testing"
)

func TestOneSignIsNeverNoiseAndTheTaskNeverIs(t *testing.T) {
	network := Evidence{
		Features: Features{HighFrequency: 0.1, Motion: math.NaN(), Edge: 0.3, Slice: 0.1, Fluid: 0.1, Scatter: 0.1},
		TR:       2, Volumes: 200, Significant: 2000, Voxels: 50000, EdgeShare: 0.3, SliceShare: 0.03, Peak: 10,
	}
	fast, edgy := func(e *Evidence) { e.HighFrequency = 0.7 }, func(e *Evidence) { e.Edge = 0.7 }
	for name, c := range map[string]struct {
		changes []func(*Evidence)
		want    Label
	}{
		"a network":          {nil, Signal},
		"fast":               {[]func(*Evidence){fast}, Unknown},
		"cortex":             {[]func(*Evidence){edgy}, Unknown},
		"weak cortex":        {[]func(*Evidence){edgy, func(e *Evidence) { e.Scatter = 0.8 }}, Unknown},
		"motion alone":       {[]func(*Evidence){func(e *Evidence) { e.Motion = 0.95 }}, Unknown},
		"spikes alone":       {[]func(*Evidence){func(e *Evidence) { e.Spikes = 80 }}, Unknown},
		"fast at the edge":   {[]func(*Evidence){fast, edgy}, Noise},
		"the same, slow TR":  {[]func(*Evidence){fast, edgy, func(e *Evidence) { e.TR = 4 }}, Unknown},
		"the same, the task": {[]func(*Evidence){fast, edgy, func(e *Evidence) { e.Follows = "go" }}, Unknown},
		"the same, all edge": {[]func(*Evidence){fast, func(e *Evidence) { e.Edge, e.EdgeShare = 0.99, 0.9 }}, Unknown},
		"a spike in a slice": {[]func(*Evidence){func(e *Evidence) { e.Spikes, e.Slice = 50, 0.9 }}, Noise},
		"ventricles":         {[]func(*Evidence){func(e *Evidence) { e.Fluid, e.Edge = 0.5, 0 }}, Noise},
		"a weak peak":        {[]func(*Evidence){func(e *Evidence) { e.Peak = 5.9 }}, Unknown},
		"weak, the task":     {[]func(*Evidence){func(e *Evidence) { e.Peak, e.Follows = 4, "go" }}, Signal},
		"given":              {[]func(*Evidence){func(e *Evidence) { e.Given = true }}, Unknown},
		"no TR":              {[]func(*Evidence){func(e *Evidence) { e.TR, e.HighFrequency = 0, math.NaN() }}, Unknown},
		"no mesh":            {[]func(*Evidence){func(e *Evidence) { e.Scatter = math.NaN() }}, Unknown},
		"a shifted rim":      {[]func(*Evidence){func(e *Evidence) { e.Edge, e.Negative = 0.99, 0.5 }}, Noise},
		"the same, coarse":   {[]func(*Evidence){func(e *Evidence) { e.Edge, e.Negative, e.Coarse = 0.99, 0.5, true }}, Unknown},
		"replicated":         {[]func(*Evidence){func(e *Evidence) { e.Group, e.Reproducibility, e.Peak = true, 0.41, 0 }}, Signal},
		"not replicated":     {[]func(*Evidence){func(e *Evidence) { e.Group, e.Reproducibility, e.Follows = true, 0.39, "go" }}, Unknown},
		"few subjects":       {[]func(*Evidence){func(e *Evidence) { e.Group, e.Reproducibility = true, math.NaN() }}, Unknown},
		// At this TR, 0.4 of the way to Nyquist is 0.073 Hz, where a brisk design has its power; and at 2 s, 0.106 Hz.
		"brisk at the edge": {[]func(*Evidence){edgy, func(e *Evidence) { e.TR, e.HighFrequency = 3, 0.4 }}, Unknown},
		"the same, TR 2":    {[]func(*Evidence){edgy, func(e *Evidence) { e.HighFrequency = 0.4 }}, Noise},
		"no maps":           {[]func(*Evidence){func(e *Evidence) { e.Significant = -1 }}, Unknown},
	} {
		e := network
		for _, change := range c.changes {
			change(&e)
		}
		if v := Judge(e); v.Label != c.want || v.Reason == "" {
			t.Errorf("%s: %s, since it %s", name, v.Label, v.Reason)
		}
	}
}

func TestFrequenciesAreInHertz(t *testing.T) {
	for _, tr := range []float64{0.8, 2, 3} {
		const volumes, cycles = 200, 60
		course, power := make([]float64, volumes), make([]float64, volumes/2)
		for i := range course {
			course[i] = math.Sin(2 * math.Pi * cycles * float64(i) / volumes)
		}
		power[cycles-2], power[cycles-1], power[cycles] = 0.01, 1, 1.01
		hertz, nyquist := cycles/(volumes*tr), 1/(2*tr)
		got := (&Acquisition{TR: tr, DVARS: course}).Measure(course, power).HighFrequency
		if want := (hertz - 0.01) / (nyquist - 0.01); math.Abs(got-want) > 1e-9 {
			t.Errorf("at a TR of %v: %v, want %v", tr, got, want)
		}
	}
}

// The rule's floor of 0.08 Hz is reached at 0.447 of the way to Nyquist at a TR of 3 s.
func TestFastMeansAboveTheFloorInHertz(t *testing.T) {
	for share, want := range map[float64]bool{0.44: false, 0.455: true} {
		e := Evidence{Features: Unmeasured(), TR: 3, Volumes: 100, Significant: -1}
		e.HighFrequency = share
		if got := slices.Contains(e.signs(), fast); got != want {
			t.Errorf("%v: %v", share, got)
		}
	}
}
