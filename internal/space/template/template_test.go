package template

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/fmrica/fmrica/internal/space"
	"github.com/fmrica/fmrica/internal/space/lattice"
	"github.com/fmrica/fmrica/internal/system/logs"
	. "github.com/fmrica/fmrica/internal/testkit"
	"github.com/fmrica/fmrica/nifti"
)

var cube = nifti.Header{Grid: Grid(12, 12, 12)}

func volumeOf(value func(x, y, z int) float64) (volume []float32) {
	for voxel := range cube.Voxels() {
		c := lattice.Coordinates(cube.Shape, voxel)
		volume = append(volume, float32(value(c[0], c[1], c[2])))
	}
	return volume
}

func opened(t *testing.T, paths ...string) *Template {
	t.Helper()
	var sources []Source
	for _, path := range paths {
		sources = append(sources, ParseSource(path))
	}
	template, err := Open(t.Context(), sources)
	OK(t, err)
	return template
}

// slabs has one of some values in each slab along x, and 0 after them.
func slabs(values ...float64) []float32 {
	return volumeOf(func(x, _, _ int) float64 { return append(values, make([]float64, 12)...)[x] })
}

func TestLabelsThatWereStoredWithAScale(t *testing.T) {
	h := cube
	for _, c := range []struct {
		slope  float64
		values []float64
		want   string
	}{
		{400.0 / 32767, []float64{117, 250, 400}, "117 250 400"},
		{200.0 / 255, []float64{1, 2, 77, 200}, "1 2 77 200"},
		{0.25, []float64{1, 2.25, 3}, "1"},
		{0.97, []float64{1, 2, 30}, "1"},
	} {
		h.Datatype, h.Slope = nifti.Int16, c.slope
		template := opened(t, WriteImage(t, t.TempDir()+"/a.nii", h, slabs(c.values...)))
		if strings.Join(template.Names, " ") != c.want || template.Labels != (c.want != "1") {
			t.Errorf("%+v: %v", c, template.Names)
		}
		maps, err := template.Maps(t.Context(), space.Whole(space.NewGrid(h.Grid)), nil)
		if template.Labels && (err != nil || !slices.Equal(maps.Column(1), slabs(0, 1))) {
			t.Errorf("%+v: the second label is elsewhere, %v", c, err)
		}
	}
}

func TestAProbabilityIsNoLabelImage(t *testing.T) {
	blob := func(peak, width, least float64) []float32 {
		return volumeOf(func(x, y, z int) float64 {
			v := math.Round(peak * math.Exp(-float64((x-5)*(x-5)+(y-6)*(y-6)+(z-4)*(z-4))/width))
			if v < least {
				return 0
			}
			return v
		})
	}
	inBall := func(label func(x, y, z int) int) []float32 {
		return volumeOf(func(x, y, z int) float64 {
			if (x-6)*(x-6)+(y-6)*(y-6)+(z-6)*(z-6) > 36 {
				return 0
			}
			return float64(label(x, y, z))
		})
	}
	for name, c := range map[string]struct {
		volume []float32
		table  string
		labels bool
	}{
		"percent":                {blob(100, 8, 0), "", false},
		"cut at a quarter":       {blob(100, 20, 25), "", false},
		"nowhere zero":           {blob(255, 60, 0), "", false},
		"a count of ten people":  {blob(10, 12, 0), "", false},
		"with one name":          {inBall(func(x, _, _ int) int { return x }), "default\n", false},
		"with a name for each":   {blob(5, 12, 0), "a\nb\nc\nd\ne\n", true},
		"four shells":            {blob(4, 12, 0), "", true},
		"blocks in order":        {volumeOf(func(x, y, z int) float64 { return float64(1 + x/3 + 4*(y/3) + 16*(z/3)) }), "", true},
		"blocks in order, round": {inBall(func(x, y, z int) int { return 1 + x/3 + 4*(y/3) + 16*(z/3) }), "", true},
		"a low rim":              {inBall(func(x, y, z int) int { return 1 + min(x, y, z, 12-x, 12-y, 12-z)/3*(50+(7*x+3*y+5*z)%11) }), "", true},
	} {
		dir := t.TempDir()
		if c.table != "" {
			File(t, dir, "a.txt", c.table)
		}
		path := WriteImage(t, dir+"/a.nii", cube, c.volume)
		template := opened(t, path)
		if template.Labels != c.labels || !c.labels && len(template.Names) != 1 {
			t.Errorf("%s: %v", name, template.Names)
		}
		if c.table == "" && !Must(Open(t.Context(), []Source{{Path: path, Labels: true}})).Labels {
			t.Errorf("%s is no atlas", name)
		}
	}
}

func TestRealAtlasesStayLabels(t *testing.T) {
	for _, name := range []string{"cc200", "shen268", "harvard_oxford", "yeo7"} {
		_, values, err := space.ReadFrame(t.Context(), Data(t, "templates/"+name+".nii.gz"))
		OK(t, err)
		h := Must(nifti.ReadHeader(Data(t, "templates/"+name+".nii.gz")))
		if !opened(t, WriteImage(t, t.TempDir()+"/bare.nii", nifti.Header{Grid: h.Grid}, values)).Labels {
			t.Error(name)
		}
	}
}

func TestAFileForEachNetwork(t *testing.T) {
	dir := t.TempDir()
	File(t, dir, "named.txt", "Visual\nMotor\n")
	volumes := [][]float32{slabs(0.5, 2), slabs(0, 0, 1), slabs(0, 0, 0, 1.5), slabs(0, 0, 0, 0, 2.5), slabs(0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1)}
	paths := []string{
		WriteImage(t, dir+"/dmn.nii.gz", cube, volumes[0]), WriteImage(t, dir+"/mask.nii", cube, volumes[1]),
		WriteImage(t, dir+"/named.nii", cube, volumes[2:4]...), WriteImage(t, dir+"/far.nii", cube, volumes[4]),
	}
	template := opened(t, paths...)
	if got := strings.Join(template.Names, "|"); got != "dmn|mask|Visual|Motor|far" || !template.Named || template.Labels || len(template.Files) != 5 {
		t.Error(got, template.Files)
	}
	within := space.New(space.NewGrid(cube.Grid), func(voxel int) bool { return voxel%12 < 11 })
	maps, err := template.Maps(t.Context(), within, nil)
	OK(t, err)
	for i, volume := range volumes {
		want := make([]float32, within.Len())
		within.Gather(want, volume)
		if !slices.Equal(maps.Column(i), want) {
			t.Error("map", i)
		}
	}
	_, err = opened(t, paths[3], paths[3]).Maps(t.Context(), within, nil)
	Mentions(t, err, "far.nii: does not overlap")
	if got := opened(t, paths[0], WriteImage(t, dir+"/two.nii", cube, volumes[:2]...)).Names; strings.Join(got, "|") != "dmn|two 1|two 2" {
		t.Error(got)
	}
}

func TestSidesMakeOneSet(t *testing.T) {
	side := func(name, structure string) string {
		return File(t, t.TempDir(), name, strings.ReplaceAll(string(Hemisphere(Random(1, 9, 1))), "CortexLeft", structure))
	}
	got := opened(t, side("a.func.gii", "CortexLeft"), side("b.func.gii", "CortexLeft"), side("c.func.gii", "CortexRight"), side("d.func.gii", "CortexRight"))
	if strings.Join(got.Names, "|") != "a|b" || len(got.sets[0].parts) != 2 {
		t.Error(got.Names)
	}
}

func TestAMaskGoesByMajority(t *testing.T) {
	coarse := Grid(4, 12, 12)
	coarse.Spacing[0], coarse.Sform[0][0], coarse.Sform[0][3] = 6, 6, -8 // three of cube's voxels each
	path := WriteImage(t, t.TempDir()+"/m.nii", cube, slabs(1, 0, 0.3, 0, 1, math.NaN(), -2, 7, 0))
	mask, err := Mask(t.Context(), path, space.NewGrid(coarse), nil)
	OK(t, err)
	if got := fmt.Sprint(mask.Len(), mask.Position(0), mask.Position(1)); got != "288 0 2" {
		t.Error(got)
	}
	_, err = Mask(t.Context(), WriteImage(t, path, cube, slabs()), space.NewGrid(coarse), nil)
	Mentions(t, err, "m.nii: the mask is empty")
}

func TestParcelsPlaceATablesRegions(t *testing.T) {
	dir := t.TempDir()
	regionsOf := func(header string) space.Domain {
		return Must(space.OpenRun([]string{File(t, dir, "run.tsv", header+"\n1.5\t5\t3\n2\t1\t7\n")}, false)).Domain()
	}
	File(t, dir, "atlas.tsv", "index\tname\n4\ta\n7\tb\n9\tc\n")
	atlas := WriteImage(t, dir+"/atlas.nii", cube, slabs(9, 4, 4, 7))
	ramp := opened(t, WriteImage(t, dir+"/ramp.nii", cube, slabs(0.5, 1, 2, 8)))
	Mentions(t, ramp.Check(regionsOf("a\tb\tc")), "ramp.nii", "--parcels")
	for _, c := range []struct{ header, want, warning string }{
		{"b\tc\ta", "[8 0.5 1.5]", ""},
		{"Mean_9\tMean_4\tMean_7", "[0.5 1.5 8]", ""},
		{"x\ty\tz", "[1.5 8 0.5]", ""},
		{"a\tlost\tc", "[1.5 0 0.5]", "lacks 1 of the table's 3 regions"},
	} {
		d := regionsOf(c.header)
		var log logs.Log
		files, err := UseParcels(t.Context(), d, atlas, &log)
		OK(t, err)
		Mentions(t, log.Warnings, c.warning)
		maps, err := ramp.Maps(t.Context(), space.Whole(d), nil)
		if got := fmt.Sprintf("%.3g", maps.Column(0)); err != nil || got != c.want || len(files) != 2 || (log.Warnings == nil) != (c.warning == "") {
			t.Errorf("%+v: %s %v %v", c, got, files, err)
		}
	}
	d := regionsOf("a\tlost\tc")
	_, err := UseParcels(t.Context(), d, WriteImage(t, atlas, nifti.Header{Grid: Grid(3, 1, 1)}, []float32{9, 7, 4}), nil)
	if err != nil || d.Locate(0) != [3]float64{-6, -20, -30} {
		t.Error("an atlas that has changed was not read again:", d.Locate(0), err)
	}
	for path, cause := range map[string]string{
		dir + "/ramp.nii": "is not a label image",
		WriteImage(t, dir+"/two.nii", cube, slabs(1, 2)): "has 2 labels and the table 3 regions",
	} {
		_, err := UseParcels(t.Context(), regionsOf("x\ty\tz"), path, nil)
		Mentions(t, err, path, cause)
	}
	_, err = UseParcels(t.Context(), space.NewGrid(cube.Grid), atlas, nil)
	Mentions(t, err, "drop --parcels")
}

func TestTheMarksOfAGradedMap(t *testing.T) {
	line := []float32{0, 1, 2, 2, 3, 4, 1, 0, 5, 6}
	for _, shape := range [][3]int{{10, 1, 1}, {1, 10, 1}, {1, 1, 10}} {
		if onward, rim := onwardShare(shape, line), rimRatio(shape, line, 1); onward != 2.0/3 || math.Abs(rim-(4.0/3)/(12.0/5)) > 1e-9 {
			t.Error(shape, onward, rim)
		}
	}
	if got := onwardShare([3]int{2, 2, 3}, []float32{1, 1, 1, 1, 2, 2, 2, 2, 3, 3, 3, 1}); got != 0.75 {
		t.Error(got)
	}
}

// A linear ramp is its own mean over any box, and its own interpolation.
func TestARampIsTheSameOnAnyGrid(t *testing.T) {
	ramp := func(d space.Domain, voxel int) float64 {
		mm := d.Locate(voxel)
		return 0.25 + mm[0] + 2*mm[1] - 3*mm[2]
	}
	source := space.NewGrid(cube.Grid)
	path := WriteImage(t, t.TempDir()+"/ramp.nii", cube, volumeOf(func(x, y, z int) float64 { return ramp(source, x+12*y+144*z) }))
	for _, affine := range []nifti.Affine{
		{{1.3, 0, 0, -6}, {0, 0.7, 0, -11}, {0, 0, -2.5, -9}},
		{{4, 0, 0, -7}, {0, 9, 0, -14}, {0, 0, 12, -22}},
	} {
		target := Grid(3, 3, 3)
		target.Sform = affine
		d := space.NewGrid(target)
		maps, err := opened(t, path).Maps(t.Context(), space.Whole(d), nil)
		OK(t, err)
		for voxel, got := range maps.Column(0) {
			if math.Abs(float64(got)-ramp(d, voxel)) > 0.01 {
				t.Fatal(affine, voxel, got, ramp(d, voxel))
			}
		}
	}
}

func TestATemplateThatFitsBadly(t *testing.T) {
	template := opened(t, WriteImage(t, t.TempDir()+"/a.nii", cube, slabs(1, 1, 2, 2, 2, 2)))
	for from, want := range map[int]string{0: "", 3: "covers 33% of that, and 50% of it lies outside"} {
		var log logs.Log
		_, err := template.Maps(t.Context(), space.New(space.NewGrid(cube.Grid), func(voxel int) bool { return voxel%12 >= from }), &log)
		Mentions(t, log.Warnings, want)
		if err != nil || (log.Warnings == nil) != (want == "") {
			t.Error(from, log.Warnings, err)
		}
	}
}

func TestLabelsOfTwoSides(t *testing.T) {
	var s set
	s.number([]float32{1, 2}, []int{1, 2}, []string{"a", "b"})
	if got := s.number([]float32{2, 0, 1, 3}, []int{1, 2, 3}, []string{"a", "c", "a"}); fmt.Sprint(got, s.names) != "[3 0 1 4] [a b c a]" {
		t.Error(got, s.names)
	}
}
