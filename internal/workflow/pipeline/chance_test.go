package pipeline

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/fmrica/fmrica/decomposition"
	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/result/store"
	"github.com/fmrica/fmrica/internal/stats/artefact"
	"github.com/fmrica/fmrica/internal/stats/surrogate"
	"github.com/fmrica/fmrica/internal/system/folder"
	"github.com/fmrica/fmrica/internal/system/logs"
	"github.com/fmrica/fmrica/internal/system/machine"
	"github.com/fmrica/fmrica/internal/testkit"
	"github.com/fmrica/fmrica/nifti"
)

// whiteNoise has 216 voxels, to which signal adds.
func whiteNoise(t *testing.T, signal func(volume, voxel int) float64, edit func(*Inputs, *Settings)) *Run {
	const volumes = 150
	dir, noise, frames := t.TempDir(), testkit.Random(volumes, testkit.TinyVoxels, 1), make([][]float32, volumes)
	for volume := range frames {
		for voxel, v := range noise.RawRowView(volume) {
			frames[volume] = append(frames[volume], float32(100+v+signal(volume, voxel)))
		}
	}
	bold := testkit.WriteImage(t, dir+"/bold.nii", nifti.Header{Grid: testkit.Grid(6, 6, 6), TimeStep: 2}, frames...)
	in, s := Inputs{Bold: []string{bold}, Mask: testkit.TinyMask(t, dir+"/mask.nii", 6)}, Defaults()
	s.NoPage, s.HRF = true, "none"
	edit(&in, &s)
	return testkit.Must(Inspect(t.Context(), in, s, machine.Unlimited, logs.Watcher{}))
}

// noisyRun returns the result of whiteNoise as it was written, and as it is read.
func noisyRun(t *testing.T, signal func(volume, voxel int) float64, edit func(*Inputs, *Settings)) (written, read *result.Run) {
	run, dir := whiteNoise(t, signal, edit), t.TempDir()
	return testkit.Must(run.Save(t.Context(), dir+"/out", folder.Options{}, "", nil)), testkit.Must(store.ReadRun(t.Context(), dir+"/out"))
}

func noSignal(int, int) float64 { return 0 }

// significantMaps counts those of a result, and those that its rule alone would leave.
func significantMaps(r *result.Run) (kept, byRule int) {
	for i, m := range r.Stat.Each {
		kept, byRule = kept+min(m.Voxels, 1), byRule+min(r.Stat.ByRule(i).Voxels, 1)
	}
	return kept, byRule
}

func TestMapsOfNoiseAreEmptyInASmallMask(t *testing.T) {
	regions := make([][]float32, 20)
	for n := range regions {
		regions[n] = make([]float32, testkit.TinyVoxels)
		copy(regions[n][10*n:], slices.Repeat([]float32{1}, 8))
	}
	given := testkit.WriteImage(t, t.TempDir()+"/maps.nii", nifti.Header{Grid: testkit.Grid(6, 6, 6)}, regions...)
	censor := testkit.File(t, t.TempDir(), "keep.1D", slices.Repeat([]byte("1\n1\n1\n0\n1\n"), 30))
	for name, edit := range map[string]func(*Inputs, *Settings){
		"the default": func(*Inputs, *Settings) {},
		"infomax":     func(_ *Inputs, s *Settings) { s.Fit.Method = decomposition.Infomax },
		"censored":    func(in *Inputs, _ *Settings) { in.Censor = censor },
		"smoothed":    func(_ *Inputs, s *Settings) { s.Smooth = 2.5 },
		"given maps":  func(in *Inputs, _ *Settings) { in.Maps = []string{given} },
	} {
		written, read := noisyRun(t, noSignal, edit)
		kept, byRule := significantMaps(written)
		if kept > 3 || byRule < 15 || !slices.Equal(read.Stat.ByChance, written.Stat.ByChance) {
			t.Errorf("%s: %d of %d significant maps are kept", name, kept, byRule)
		}
		testkit.Mentions(t, written.Methods, "at most 70 significant", "97.5th percentile", "5 copies")
		for i, m := range read.Stat.Each {
			if m.Voxels != written.Stat.Each[i].Voxels || read.Stat.Emptied(i) && (m.Clusters != nil || read.Verdicts[i].Label == artefact.Signal) {
				t.Errorf("%s, %s: %+v, %+v", name, result.Name(i), m, read.Verdicts[i])
			}
		}
	}
}

// Slow noise widens z, which must then be scaled in a surrogate as it is in the run.
func TestASurrogateOfNoiseIsAsStrongAsTheNoise(t *testing.T) {
	steps := testkit.Random(testkit.TinyVoxels, 160, 5)
	slow := func(volume, voxel int) float64 { return floats.Sum(steps.RawRowView(voxel)[volume:][:6]) }
	asItIs := func(*Inputs, *Settings) {}
	r, _ := noisyRun(t, slow, asItIs)
	d := testkit.Must(whiteNoise(t, slow, asItIs).Load(t.Context()))
	var own, copied surrogate.Strength
	for i, s := range testkit.Must(d.fitSurrogate(t.Context(), d.searchAgain(r.Len()), 0)) {
		own.Peak, own.Variance = own.Peak+math.Abs(r.Stat.ByRule(i).Peak.Z), own.Variance+r.Fit.Components[i].VarianceExplained
		copied.Peak, copied.Variance = copied.Peak+s.Peak, copied.Variance+s.Variance
	}
	if !floats.EqualApprox([]float64{copied.Peak / own.Peak, copied.Variance / own.Variance}, []float64{1, 1}, 0.1) {
		t.Errorf("in sum, the surrogate has %+v and the run %+v", copied, own)
	}
}

func TestEvidenceKeepsAMapAsItIs(t *testing.T) {
	course := testkit.Random(1, 150, 7).RawRowView(0)
	inFirst := func(voxels int, size float64, course func(volume int) float64) func(int, int) float64 {
		return func(volume, voxel int) float64 { return size * course(volume) * float64(max(0, min(1, voxels-voxel))) }
	}
	random := func(volume int) float64 { return course[volume] }
	blocks := func(volume int) float64 { return float64(volume / 5 % 2) }
	asItIs := func(*Inputs, *Settings) {}
	withDesign := func(in *Inputs, _ *Settings) { in.Designs = []string{testkit.TinyEvents(t, t.TempDir(), 150)} }
	for name, c := range map[string]struct {
		signal func(int, int) float64
		edit   func(*Inputs, *Settings)
		want   bool
	}{
		"a few strong voxels":       {inFirst(3, 3, random), asItIs, true},
		"many weak ones":            {inFirst(40, 0.35, random), asItIs, true},
		"a weak response":           {inFirst(8, 0.7, blocks), withDesign, true},
		"which needs its design so": {inFirst(8, 0.7, blocks), asItIs, false},
	} {
		r, _ := noisyRun(t, c.signal, c.edit)
		column, planted, most := make([]float32, testkit.TinyVoxels), 0, float32(0)
		for i := range r.Len() {
			r.Stat.Fill(i, column)
			if sum := column[0] + column[1] + column[2]; sum > most {
				planted, most = i, sum
			}
		}
		byRule := r.Stat.ByRule(planted).Voxels
		if kept := r.Stat.Each[planted].Voxels == byRule; kept != c.want || byRule == 0 {
			t.Errorf("%s: %d of its %d voxels stay", name, r.Stat.Each[planted].Voxels, byRule)
		}
	}
}

// Emptying a map neither makes its component noise nor spares it that.
func TestEmptyingChangesNoLabelOfNoise(t *testing.T) {
	r, _ := noisyRun(t, noSignal, func(*Inputs, *Settings) {})
	emptied := r.Verdicts
	r.Stat = result.Significant(r.Space, testkit.Must(r.Space.ReadMaps(t.Context(), r.Source.Folder+"/maps_stat.nii.gz")), r.Stat.BackgroundSD, r.Stat.Rule, nil)
	r.Judge(func(i int) artefact.Evidence {
		return artefact.Evidence{Features: emptied[i].Features, TR: r.TR, Volumes: r.Volumes}
	})
	for i, v := range r.Verdicts {
		if (v.Label == artefact.Noise) != (emptied[i].Label == artefact.Noise) || v.Scatter != emptied[i].Scatter || v.Negative != emptied[i].Negative {
			t.Errorf("%+v, want %+v", emptied[i], v)
		}
	}
	if len(result.Noise(r.Labels())) == 0 {
		t.Error("nothing is noise")
	}
}
