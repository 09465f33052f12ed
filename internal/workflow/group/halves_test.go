package group

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/fmrica/fmrica/decomposition"
	"github.com/fmrica/fmrica/internal/numeric/kernel"
	"github.com/fmrica/fmrica/internal/space"
	. "github.com/fmrica/fmrica/internal/testkit"
	"github.com/fmrica/fmrica/internal/workflow/pipeline"
	"github.com/fmrica/fmrica/mask"
	"github.com/fmrica/fmrica/nifti"
)

func TestEverySplitIsNewAndHasEachPartOnce(t *testing.T) {
	seen := map[string]bool{}
	for split := range splits {
		first, second := partsOfHalf(split, 0), partsOfHalf(split, 1)
		if all := slices.Sorted(slices.Values(slices.Concat(first, second))); fmt.Sprint(len(first), all) != "3 [0 1 2 3 4 5]" {
			t.Error(first, second)
		}
		seen[fmt.Sprint(slices.Sorted(slices.Values(first)))] = true
	}
	if len(seen) != 5 {
		t.Error(seen)
	}
}

func TestSubjectsAreDealtWholeAndByTheirData(t *testing.T) {
	subjects, digests := [][]int{{0}, {1, 2}, {3}, {4}, {5}, {6}, {7}}, strings.Split("d z b a g f e c", " ")
	if got := fmt.Sprint(deal(subjects, digests)); got != "[[3 4] [2 1] [7] [0] [6] [5]]" {
		t.Error(got)
	}
}

func TestThinningKeepsAnEvenSpread(t *testing.T) {
	all := space.FromMask(mask.New(Grid(40, 40, 40), func(int) bool { return true }))
	if all.Thinned(all.Len()) != all || thinnedSize(20) != 8000 || thinnedSize(100) != 10_000 {
		t.Error("the sizes are not as documented")
	}
	few, bySlice := all.Thinned(8000), make([]int, 40)
	for row := range few.Len() {
		bySlice[few.Position(row)/1600]++
	}
	if slices.Min(bySlice) < 195 || slices.Max(bySlice) > 205 {
		t.Error(bySlice)
	}
}

func TestStackedPartsHaveTheirRunsCovariance(t *testing.T) {
	const voxels = 50
	var several []*migp
	want := mat.NewDense(voxels, voxels, nil)
	for part, rows := range []int{4, 2} {
		m, x := newMIGP(4, voxels, 20), Random(voxels, rows, uint64(part))
		m.room(rows).CopyFrom(kernel.Matrix(*Matrix(x)))
		OK(t, m.add(t.Context(), rows, 1))
		OK(t, m.flush(t.Context()))
		several = append(several, m)
		var own mat.Dense
		own.Mul(x, x.T())
		want.Add(want, &own)
	}
	want.Scale(6.0/2, want)
	for range 2 { // the parts are only read
		var got mat.Dense
		x := Dense(stacked(several))
		if got.Mul(x, x.T()); !mat.EqualApprox(&got, want, 1e-3) {
			t.Error("the covariance differs")
		}
	}
}

func TestAGroupHasNoTimeAxis(t *testing.T) {
	p := &Plan{Settings: pipeline.Defaults()}
	p.Components, p.Settings.Fit.Method = 2, decomposition.Spatiotemporal
	_, fit, err := p.decompose(t.Context(), Matrix(Random(200, 20, 1)))
	OK(t, err)
	phrase, _ := p.Settings.Fit.Describe(fit)
	Mentions(t, phrase, "without regard to their order")
}

// blobStudy has a run for each person, in some order. All have one network, and the first has a stronger one of their own.
func blobStudy(t *testing.T, order []int) string {
	const voxels, volumes = 1000, 40
	dir, manifest, h := t.TempDir(), "id\tbold\tmask\n", nifti.Header{Grid: Grid(10, 10, 10), TimeStep: 2}
	brain := WriteImage(t, dir+"/mask.nii", h, slices.Repeat([]float32{1}, voxels))
	for n, person := range order {
		noise, courses, frames := Matrix(Random(voxels, volumes, uint64(person))), Random(2, volumes, uint64(100+person)), [][]float32{}
		for i := range volumes {
			frames = append(frames, noise.Column(i))
			for voxel := range 60 {
				frames[i][voxel] += float32(courses.At(0, i))
				if person == 0 {
					frames[i][500+voxel] += float32(5 * courses.At(1, i))
				}
			}
		}
		manifest += fmt.Sprintf("%d\t%s\t%s\n", n, WriteImage(t, fmt.Sprint(dir, "/", n, ".nii"), h, frames...), brain)
	}
	return File(t, dir, "runs.tsv", manifest)
}

func TestOnlyWhatPeopleShareIsReproducibleInAnyOrder(t *testing.T) {
	for _, method := range []decomposition.Method{decomposition.Infomax, decomposition.Spatiotemporal} {
		// Each is that of the shared network, and then that of the first person's own.
		reproducibility := func(order []int) (values [2]float64) {
			g := carryOut(t, blobStudy(t, order), t.TempDir()+"/out", 0, func(p *Plan) { p.Settings.Fit.Method = method }).Result
			for i, value := range g.Reproducibility {
				if peak := slices.Index(g.Fit.Maps.Column(i), slices.Max(g.Fit.Maps.Column(i))); peak%500 < 60 && g.Fit.Components[i].VarianceExplained > 0.005 {
					values[peak/500] = value
				}
			}
			return values
		}
		first := reproducibility([]int{0, 1, 2, 3, 4, 5, 6, 7})
		if !(first[0] > 0.8 && 0 < first[1] && first[1] < 0.2) {
			t.Errorf("%s: %v", method, first)
		}
		other := reproducibility(rand.New(rand.NewPCG(1, 2)).Perm(8))
		if !(math.Abs(other[0]-first[0])+math.Abs(other[1]-first[1]) < 0.005) {
			t.Errorf("%s: %v, and %v in another order", method, first, other)
		}
		five, six := reproducibility([]int{0, 1, 2, 3, 4}), reproducibility([]int{0, 1, 2, 3, 4, 5})
		if !math.IsNaN(five[0]) || !(six[0] > 0.7) {
			t.Errorf("%s: five people give %v, and six %v", method, five, six)
		}
	}
}
