package plot

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/result/store"
	. "github.com/fmrica/fmrica/internal/testkit"
	"github.com/fmrica/fmrica/internal/workflow/glm"
	"github.com/fmrica/fmrica/internal/workflow/group"
	"github.com/fmrica/fmrica/internal/workflow/pipeline"
	"github.com/fmrica/fmrica/nifti"
)

func TestTheUnderlayIsTheFlagsOrElseTheResults(t *testing.T) {
	dir := t.TempDir()
	anatomy := TinyMask(t, dir+"/t1.nii", 6)
	group := tinyGroup(t, anatomy)
	tests := tested(t, group)
	for _, folder := range []string{group, tests} {
		Mentions(t, drawn(t, folder, Maps).Caption, "an anatomical image")
	}
	OK(t, os.Rename(anatomy, dir+"/moved.nii"))
	for _, folder := range []string{group, tests} {
		o := warned(t, folder, Maps)
		Mentions(t, append(o.Warnings, o.Caption), "t1.nii is not found; give --underlay", "mean functional")
		Mentions(t, drawn(t, folder, Maps, func(c *Call) { c.Underlay = dir + "/moved.nii" }).Caption, "an anatomical image")
	}
	own := tested(t, group, func(c *glm.Call) { c.Underlay = dir + "/moved.nii" })
	Mentions(t, drawn(t, own, Maps).Caption, "an anatomical image")
	drawn(t, own, Circle) // which does not miss the group's
	Mentions(t, attempt(t, group, Maps, func(c *Call) { c.Underlay = anatomy }).err, "t1.nii: no such file")
	Mentions(t, attempt(t, group, Maps, func(c *Call) { c.Surfaces = []string{anatomy} }).err, "drop --surface")
	Mentions(t, attempt(t, group, Circle, func(c *Call) { c.Parcels = anatomy }).err, "drop --parcels")
	slab := WriteImage(t, dir+"/slab.nii", nifti.Header{Grid: Grid(6, 6, 2)}, slices.Repeat([]float32{1}, 72))
	o := warned(t, group, Maps, func(c *Call) { c.Underlay = slab })
	Mentions(t, append(o.Warnings, o.Caption), "slab.nii: fits the mask badly: it covers 33%", "anatomical")
}

// plantedRun has 40 volumes of 100 places, of which the first ten move together.
func plantedRun(seed uint64) *mat.Dense {
	x, course := Random(40, 100, seed), Random(40, 1, 100+seed)
	for t := range 40 {
		for place := range 100 {
			x.Set(t, place, x.At(t, place)+100)
			if place < 10 {
				x.Set(t, place, x.At(t, place)+float64(10-place)*course.At(t, 0))
			}
		}
	}
	return x
}

func TestMeshesAreFoundAgainAndMayBeInflated(t *testing.T) {
	dir := t.TempDir()
	mesh := File(t, dir, "mid.surf.gii", Sheet("CortexLeft", 10))
	shape := `<MD><Name>GeometricType</Name><Value>Inflated</Value></MD></MetaData>`
	moved := bytes.ReplaceAll(Sheet("CortexLeft", 10), []byte("<Data>0 0 0 "), []byte("<Data>9 -9 -9 "))
	inflated := File(t, dir, "inflated.surf.gii", bytes.Replace(moved, []byte("<Data>"), []byte("<MetaData>"+shape+"<Data>"), 1))
	runs := []string{File(t, dir, "a.func.gii", Hemisphere(plantedRun(1))), File(t, dir, "b.func.gii", Hemisphere(plantedRun(2)))}
	group := groupOf(t, dir, runs, pipeline.Inputs{Surfaces: []string{mesh}}, func(p *group.Plan) { p.Settings.Scale = "none" })
	on := func(path string) func(*Call) { return func(c *Call) { c.Surfaces, c.Select = []string{path}, "1" } }

	for _, o := range []outcome{drawn(t, group, Maps), drawn(t, group+"/runs/0", Maps, selecting("1")), drawn(t, group, Maps, on(inflated))} {
		Mentions(t, o.labels, "L lateral", "L medial", " at (0, 0, 0)")
	}
	Mentions(t, warned(t, group, Maps, func(c *Call) { c.Slices = "z=0" }).Warnings, "has no voxels")
	Mentions(t, drawn(t, group, Circle).Caption, "side of the cortex")

	tests := &result.Provenance{Dir: dir} // as glm's, which names none
	records := new(drawing).groupComponents(Must(store.ReadGroup(t.Context(), group))).records()
	if found, _ := recordedMeshes(slices.Concat([]*result.Provenance{tests}, records, []*result.Provenance{tests})); len(found) != 1 {
		t.Error("a test does not get its group's mesh")
	}

	OK(t, os.Rename(mesh, dir+"/moved.surf.gii"))
	Mentions(t, attempt(t, group, Maps).err, "mid.surf.gii is not found", "--surface")
	Mentions(t, drawn(t, group, Maps, on(dir+"/moved.surf.gii")).labels, " at (0, 0, 0)")
	drawn(t, group, Maps, on(inflated)).lacks(t, " at (")
	if o := warned(t, group, Circle); o.pictures() != 0 || !strings.Contains(o.Warnings[0], "the ring has no maps") {
		t.Error(o.Warnings)
	}
	editSummary(t, group+"/runs/0", func(s map[string]any) { delete(s["inputs"].(map[string]any), "surfaces") })
	Mentions(t, attempt(t, group, Maps).err, "need a mesh of CortexLeft")
}

func TestATablesRegionsAreBarsUntilTheyHaveAnAtlas(t *testing.T) {
	dir := t.TempDir()
	var runs []string
	header := "area" + strings.Join(Numbered(100), "\tarea") + "\n"
	for n := range 2 {
		runs = append(runs, File(t, dir, fmt.Sprint(n, ".tsv"), header+strings.ReplaceAll(Columns(plantedRun(uint64(n)).T()), " ", "\t")))
	}
	labels := make([]float32, 125)
	for region := range 100 {
		labels[region] = float32(region + 1)
	}
	atlas := WriteImage(t, dir+"/atlas.nii", nifti.Header{Grid: Grid(5, 5, 5)}, labels)
	unscaled := func(p *group.Plan) { p.Settings.Scale = "none" }
	bare := groupOf(t, filepath.Join(dir, "bare"), runs, pipeline.Inputs{}, unscaled)
	placed := groupOf(t, dir, runs, pipeline.Inputs{Parcels: atlas}, unscaled)

	o := drawn(t, bare, Maps)
	Mentions(t, append(o.Notices, o.labels), "drawn as bars", "--parcels", "\nregion\n")
	if drawn(t, bare, Circle).pictures() != 0 {
		t.Error("a ring has maps")
	}
	for _, o := range []outcome{drawn(t, placed, Maps), drawn(t, bare, Maps, func(c *Call) { c.Parcels = atlas })} {
		Mentions(t, append(o.Notices, o.labels), "x = −10\ny = −20\nL\nR\nz = −30", "give --underlay")
		o.lacks(t, "bars")
	}
	labels[40] = 0
	WriteImage(t, atlas, nifti.Header{Grid: Grid(5, 5, 6)}, append(labels, make([]float32, 25)...))
	Mentions(t, warned(t, bare, Maps, func(c *Call) { c.Parcels = atlas }).Warnings, "lacks 1 of the table's 100 regions")
	OK(t, os.Remove(atlas))
	Mentions(t, warned(t, placed, Maps).Warnings, "its atlas "+atlas+" is not found; give --parcels")
}

func TestAnAnalyzeInputsSidesStayUnknown(t *testing.T) {
	dir, grid := t.TempDir(), Grid(5, 5, 4)
	grid.Sform[0][0] = -2 // as an Analyze image's origin is kept
	var runs []string
	for n := range 2 {
		var volumes [][]float32
		values := Matrix(plantedRun(uint64(n)).T())
		for t := range 40 {
			volumes = append(volumes, values.Column(t))
		}
		runs = append(runs, WriteImage(t, fmt.Sprintf("%s/%d.nii", dir, n), nifti.Header{Grid: grid, TimeStep: 2}, volumes...))
	}
	unknown := func(s map[string]any) {
		s["warnings"] = []string{"a.hdr: the header gives no usable orientation (no qform or sform), so left and right are unknown"}
	}
	mask := WriteImage(t, dir+"/mask.nii", nifti.Header{Grid: grid}, Matrix(plantedRun(1).T()).Column(0))
	analyze := groupOf(t, dir, runs, pipeline.Inputs{Mask: mask}, func(*group.Plan) {})
	Mentions(t, drawn(t, analyze, Maps).labels, "\nL\n")
	editSummary(t, analyze, unknown)
	drawn(t, analyze, Maps).lacks(t, "\nL\n")

	other := tinyGroup(t, "") // whose warning must be of another file
	editSummary(t, other, unknown)
	Mentions(t, drawn(t, other, Maps).labels, "\nL\n")
}
