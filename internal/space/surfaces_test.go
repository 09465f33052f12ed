package space_test

import (
	"bytes"
	"context"
	"encoding/binary"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/fmrica/fmrica/internal/space"
	"github.com/fmrica/fmrica/internal/space/mesh"
	. "github.com/fmrica/fmrica/internal/testkit"
	"github.com/fmrica/fmrica/mask"
)

func readAll(ctx context.Context, path string) (space.Series, *mask.Matrix, error) {
	s, err := space.OpenImage(path)
	if err != nil || s.Domain().Len()*s.Header().Frames > 1<<22 {
		return s, nil, err
	}
	x, _, err := space.Extract(ctx, s, slices.Repeat([]bool{true}, s.Header().Frames), space.Whole(s.Domain()), nil)
	return s, x, err
}

func TestSurfacesReadAsInNibabel(t *testing.T) {
	for name, count := range map[string]int{"made": 28, "real": 3} {
		t.Run(name, func(t *testing.T) {
			args := []string{t.TempDir()}
			if name == "real" {
				args = append(args, Data(t, "surface"))
			}
			Python(t, "nibabel", "testdata/write_surfaces.py", args...)
			wants := Must(filepath.Glob(filepath.Join(args[0], "*.want")))
			if len(wants) != count {
				t.Fatalf("%d files", len(wants))
			}
			for _, want := range wants {
				agree(t, strings.TrimSuffix(want, ".want"), Must(os.ReadFile(want)), name == "made")
			}
		})
	}
}

// agree checks a file's values, and those of a copy without its first frame.
func agree(t *testing.T, path string, raw []byte, made bool) {
	s, x, err := readAll(t.Context(), path)
	OK(t, err)
	want := make([]float32, len(raw)/4)
	Must(binary.Decode(raw, binary.LittleEndian, want))
	rows, frames := x.Dims()
	for i, v := range want {
		if got := x.Column(i / rows)[i%rows]; len(want) != rows*frames || math.Abs(float64(got-v)) > 1e-6*math.Abs(float64(v)) {
			t.Fatalf("%s: value %d is %v, want %v", path, i, got, v)
		}
	}
	if !made {
		return
	}
	keep, copied := []bool{false, true, true, true, true, true, true}, filepath.Join(t.TempDir(), s.Domain().File("copy", true))
	OK(t, s.Rewrite(t.Context(), copied, space.Rewrite{Keep: keep, Depth: 4, Edit: func(space.Tile) {}}))
	again, y, err := readAll(t.Context(), copied)
	if OK(t, err); s.Header().TR != 0.72 || again.Header().TR != 0.72 || !again.Domain().Equal(s.Domain()) || !slices.Equal(y.Column(5), x.Column(6)) {
		t.Errorf("%s: has the TR %v, or its copy differs", path, s.Header().TR)
	}
}

func TestBrokenSurfacesAreRefused(t *testing.T) {
	dense, sheet := DenseSeries(nil), Hemisphere(Random(5, 9, 1))
	for cause, content := range map[string][]byte{
		"cut off":                    dense[:len(dense)-1],
		"another kind (brain models": DenseSeries(strings.NewReplacer("TYPE_SERIES", "TYPE_BRAIN_MODELS")),
		"version \"1.0\"":            DenseSeries(strings.NewReplacer(`Version="2"`, `Version="1.0"`)),
		"XML cannot be read":         DenseSeries(strings.NewReplacer("</Matrix>", "")),
		"XML is too large":           DenseSeries(strings.NewReplacer("<Matrix>", strings.Repeat("<a>", 300_000))),
		"named twice":                DenseSeries(strings.NewReplacer(">0 1 ", ">0 0 ")),
		"outside its volume":         DenseSeries(strings.NewReplacer("3,3,3", "1,1,1")),
		"surface of 2000000000":      DenseSeries(strings.NewReplacer(`Vertices="9"`, `Vertices="2000000000"`)),
		"describes 6 time points":    DenseSeries(strings.NewReplacer(`Points="5"`, `Points="6"`)),
		"is cut off":                 sheet[:len(sheet)-10],
		"fewer values":               bytes.ReplaceAll(sheet, []byte(`Dim0="9"`), []byte(`Dim0="10"`)),
		"more values":                bytes.ReplaceAll(sheet, []byte(`Dim0="9"`), []byte(`Dim0="8"`)),
		"fewer arrays":               bytes.ReplaceAll(sheet, []byte(`Arrays="5"`), []byte(`Arrays="6"`)),
		"more arrays":                bytes.ReplaceAll(sheet, []byte(`Arrays="5"`), []byte(`Arrays="4"`)),
		"must lie beside it":         bytes.ReplaceAll(sheet, []byte(`"ASCII"`), []byte(`"ExternalFileBinary" ExternalFileName="../data"`)),
		"too large":                  append([]byte("<GIFTI>"), bytes.Repeat([]byte("<a>"), 1<<20)...),
		"is a mesh":                  Sheet("CortexLeft", 3),
	} {
		_, _, err := readAll(t.Context(), File(t, t.TempDir(), "given", content))
		Mentions(t, err, "given: ", cause)
	}
}

func TestClustersAndMeshes(t *testing.T) {
	dir := t.TempDir()
	open := func() space.Domain {
		return Must(space.Open([]string{File(t, dir, "a.dtseries.nii", DenseSeries(nil))})).Domain()
	}
	for cause, mesh := range map[string][]byte{"has 16 vertices": Sheet("CortexLeft", 4), "does not have": Sheet("CortexRight", 3), "not a GIFTI mesh": Hemisphere(Random(5, 9, 1))} {
		_, err := space.UseMeshes(open(), []string{File(t, dir, "mesh.gii", mesh)}, nil)
		Mentions(t, err, "mesh.gii: ", cause)
	}
	d, all := open(), func() []bool { return slices.Repeat([]bool{true}, 12) }
	if d.ConnectedComponent(all(), 0) != nil || !math.IsNaN(d.Locate(0)[0]) || d.CheckSmooth(4) == nil {
		t.Error("a surface without a mesh has neighbours or places")
	}
	d = open()
	Must(space.UseMeshes(d, []string{File(t, dir, "mesh.gii", Sheet("CortexLeft", 3))}, nil))
	// The sheet is 4 × 4 mm, and the two structures' voxels of 8 mm³ touch.
	for start, want := range map[int]string{0: "{9 NaN 16 CORTEX_LEFT} [0 0 0]", 10: "{2 16 NaN THALAMUS_LEFT} [-8 2 2]", 11: "{1 8 NaN PUTAMEN_LEFT} [-6 2 2]"} {
		e := d.Extent(d.ConnectedComponent(all(), start))
		if e.Area = math.Round(e.Area); fmt.Sprint(e, d.Locate(start)) != want {
			t.Errorf("%v at %v, want %s", e, d.Locate(start), want)
		}
	}
}

func TestSmoothingOfAnImpulseHasItsWidth(t *testing.T) {
	const side, centre = 41, 20*41 + 20
	dir, x := t.TempDir(), mask.NewMatrix(side*side, 3)
	d := Must(space.Open([]string{File(t, dir, "a.func.gii", Hemisphere(Random(2, side*side, 1)))})).Domain()
	Must(space.UseMeshes(d, []string{File(t, dir, "mesh.gii", Sheet("CortexLeft", side))}, nil))
	for i := range side * side {
		x.Column(0)[i] = 1
	}
	x.Column(2)[centre] = 1
	OK(t, space.Whole(d).Smooth(t.Context(), x, 12))
	for _, step := range []int{3, -3, 3 * side} { // 6 mm
		if half := x.Column(2)[centre+step] / x.Column(2)[centre]; math.Abs(float64(half)-0.5) > 0.01 || math.Abs(float64(x.Column(0)[0])-1) > 1e-5 {
			t.Errorf("at half the width the kernel is %v, and a constant becomes %v", half, x.Column(0)[0])
		}
	}
}

func fuzzSurface(f *testing.F, seeds ...[]byte) {
	for _, seed := range seeds {
		f.Add(seed)
	}
	dir := f.TempDir()
	f.Fuzz(func(t *testing.T, content []byte) {
		path := File(t, dir, "given", content)
		s, _, err := readAll(t.Context(), path)
		if err != nil {
			Mentions(t, err, "given")
			s = Must(space.OpenImage(File(t, dir, "sound", Hemisphere(Random(2, 9, 1)))))
		}
		if _, err := space.UseMeshes(s.Domain(), []string{path}, nil); err != nil {
			Mentions(t, err, "given")
		}
		s.Domain().Extent([]int32{0})
	})
}

func FuzzCIFTI(f *testing.F) { fuzzSurface(f, DenseSeries(nil)) }

func FuzzGIFTI(f *testing.F) {
	dir := f.TempDir()
	s := Must(space.OpenImage(File(f, dir, "a", Hemisphere(Random(2, 9, 1)))))
	OK(f, space.Whole(s.Domain()).WriteMask(f.Context(), dir, "packed"))
	fuzzSurface(f, Hemisphere(Random(2, 9, 1)), Sheet("CortexLeft", 3), Must(os.ReadFile(filepath.Join(dir, "packed.func.gii"))))
}

// The model scatters each vertex's value with its area, where the code gathers.
func TestSmoothingWeighsVerticesByTheirArea(t *testing.T) {
	const side, fwhm = 15, 9.0
	dir, x := t.TempDir(), Matrix(Random(side*side, 2, 1))
	d := Must(space.Open([]string{File(t, dir, "a.func.gii", Hemisphere(Random(2, side*side, 1)))})).Domain()
	Must(space.UseMeshes(d, []string{File(t, dir, "mesh.gii", Sheet("CortexLeft", side))}, nil))
	m, before := d.(*space.Grayordinates).Meshes[0], slices.Clone(x.Column(0))
	for vertex := range m.Areas {
		m.Areas[vertex] *= 1 + float64(vertex%7)
	}
	OK(t, space.Whole(d).Smooth(t.Context(), x, fwhm))

	sigma, walker := fwhm/math.Sqrt(8*math.Ln2), mesh.NewWalker(m.Steps())
	sums, weights := make([]float64, side*side), make([]float64, side*side)
	for source, value := range before {
		reached, total := walker.Within(int32(source), float32(3*sigma)), 0.0
		share := func(r mesh.Reach) float64 {
			return m.Areas[r.Vertex] * math.Exp(-math.Pow(float64(r.Distance)/sigma, 2)/2)
		}
		for _, r := range reached {
			total += share(r)
		}
		for _, r := range reached {
			sums[r.Vertex] += m.Areas[source] * share(r) / total * float64(value)
			weights[r.Vertex] += m.Areas[source] * share(r) / total
		}
	}
	for vertex, got := range x.Column(0) {
		if want := sums[vertex] / weights[vertex]; math.Abs(float64(got)-want) > 1e-5 {
			t.Fatalf("vertex %d: %v, want %v", vertex, got, want)
		}
	}
}
