package cifti

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/fmrica/fmrica/nifti"
)

// The limits keep damaged XML from asking for absurd amounts of memory.
const (
	maxVertices = 1 << 22 // of all surfaces together
	maxVoxels   = 1 << 25
)

const (
	typePrefix      = "CIFTI_INDEX_TYPE_"
	structurePrefix = "CIFTI_STRUCTURE_"
)

// Axis says where on the brain each row of a file lies. A row is a vertex, a voxel, or a parcel of many.
type Axis struct {
	Rows     int
	Parcels  bool
	Parts    []Part // the structures or the parcels, in the order of their rows
	Surfaces []Surface
	Grid     nifti.Grid // without a shape if there are no voxels
	Voxels   []Voxel
	// AtlasNames has what an atlas calls each of Parts, where the parts are a table's regions. No file holds them.
	AtlasNames []string

	xml string // the content of its element, which is written back as it was
}

// Called is a part's name for a reader.
func (a *Axis) Called(part int) string {
	if a.AtlasNames != nil {
		return a.AtlasNames[part]
	}
	return a.Parts[part].Name
}

// Part is a run of rows.
type Part struct {
	Name     string
	From, To int
}

// Surface is a structure's mesh, with the row of each vertex or -1.
type Surface struct {
	Structure string // such as CORTEX_LEFT
	Row       []int32
}

// Voxel is a position in the grid, with its row.
type Voxel struct{ Position, Row int32 }

// indexMap is a MatrixIndicesMap.
type indexMap struct {
	Dimensions string  `xml:"AppliesToMatrixDimension,attr"`
	Type       string  `xml:"IndicesMapToDataType,attr"`
	Points     int     `xml:"NumberOfSeriesPoints,attr"`
	Exponent   int     `xml:"SeriesExponent,attr"`
	Start      float64 `xml:"SeriesStart,attr"`
	Step       float64 `xml:"SeriesStep,attr"`
	Unit       string  `xml:"SeriesUnit,attr"`
	Content    string  `xml:",innerxml"`

	Maps []struct {
		Name   string `xml:"MapName"`
		Labels []struct {
			Key  int    `xml:"Key,attr"`
			Name string `xml:",chardata"`
		} `xml:"LabelTable>Label"`
	} `xml:"NamedMap"`
	Volume *struct {
		Dimensions string `xml:"VolumeDimensions,attr"`
		Matrix     struct {
			Exponent int    `xml:"MeterExponent,attr"`
			Numbers  string `xml:",chardata"`
		} `xml:"TransformationMatrixVoxelIndicesIJKtoXYZ"`
	}
	Models   []model `xml:"BrainModel"`
	Surfaces []model `xml:"Surface"`
	Parcels  []struct {
		Name     string `xml:"Name,attr"`
		Voxels   string `xml:"VoxelIndicesIJK"`
		Vertices []struct {
			Structure string `xml:"BrainStructure,attr"`
			Numbers   string `xml:",chardata"`
		}
	} `xml:"Parcel"`
}

func (m *indexMap) ofParcels() bool { return m.Type == typePrefix+"PARCELS" }

type model struct {
	Offset    int    `xml:"IndexOffset,attr"`
	Count     int    `xml:"IndexCount,attr"`
	Type      string `xml:"ModelType,attr"`
	Structure string `xml:"BrainStructure,attr"`
	Size      int    `xml:"SurfaceNumberOfVertices,attr"`
	Vertices  string `xml:"VertexIndices"`
	Voxels    string `xml:"VoxelIndicesIJK"`
}

// axisBuilder keeps the first fault that it finds.
type axisBuilder struct {
	Axis
	vertices int
	taken    []bool // of the voxels
	err      error
}

func (b *axisBuilder) require(ok bool, format string, args ...any) bool {
	if !ok && b.err == nil {
		b.err = damaged(format, args...)
	}
	return b.err == nil
}

func newAxis(m *indexMap) (*Axis, error) {
	b := &axisBuilder{Axis: Axis{Parcels: m.ofParcels(), xml: m.Content}}
	if b.readVolume(m); b.Parcels {
		b.readParcels(m)
	} else {
		b.readModels(m.Models)
	}
	return &b.Axis, b.err
}

func (b *axisBuilder) indices(text string) (list []int) {
	for word := range strings.FieldsSeq(text) {
		n, err := strconv.ParseUint(word, 10, 31)
		if err != nil {
			b.require(false, "%.20q is not an index", word)
			return nil
		}
		list = append(list, int(n))
	}
	return list
}

func (b *axisBuilder) readVolume(m *indexMap) {
	if m.Volume == nil {
		return
	}
	shape, words := b.indices(strings.ReplaceAll(m.Volume.Dimensions, ",", " ")), strings.Fields(m.Volume.Matrix.Numbers)
	if !b.require(len(shape) == 3 && slices.Min(shape) > 0 && float64(shape[0])*float64(shape[1])*float64(shape[2]) <= maxVoxels,
		"its volume is %.40q, and at most %d voxels are read", m.Volume.Dimensions, maxVoxels) || !b.require(len(words) == 16, "its volume's matrix is not 4 × 4") {
		return
	}
	g := nifti.Grid{Format: nifti.NIfTI2, Shape: [3]int(shape), SpaceUnit: "mm", Qfac: 1, SformCode: 2}
	for i, word := range words[:12] {
		v, err := strconv.ParseFloat(word, 64)
		g.Sform[i/4][i%4] = v * math.Pow10(m.Volume.Matrix.Exponent+3)
		b.require(err == nil && math.Abs(g.Sform[i/4][i%4]) < 1e9, "its volume's matrix has %.20q", word)
	}
	for axis := range g.Spacing {
		g.Spacing[axis] = math.Hypot(g.Sform[0][axis], math.Hypot(g.Sform[1][axis], g.Sform[2][axis]))
		b.require(g.Spacing[axis] > 1e-6, "its voxels have no size")
	}
	b.Grid, b.taken = g, make([]bool, g.Voxels())
}

func (b *axisBuilder) surface(structure string) int {
	return slices.IndexFunc(b.Surfaces, func(s Surface) bool { return s.Structure == strings.TrimPrefix(structure, structurePrefix) })
}

func (b *axisBuilder) addSurface(m model) {
	const mostSurfaces = 100 // more than CIFTI has structures
	if b.require(m.Size > 0 && m.Size <= maxVertices-b.vertices && len(b.Surfaces) < mostSurfaces, "%.60s has a surface of %d vertices", m.Structure, m.Size) &&
		b.require(b.surface(m.Structure) < 0, "%.60s has two surfaces", m.Structure) {
		b.vertices += m.Size
		b.Surfaces = append(b.Surfaces, Surface{strings.TrimPrefix(m.Structure, structurePrefix), slices.Repeat([]int32{-1}, m.Size)})
	}
}

// row is that of the next part's n-th vertex or voxel.
func (b *axisBuilder) row(n int) int32 {
	if b.Parcels {
		return int32(b.Rows)
	}
	return int32(b.Rows + n)
}

func (b *axisBuilder) addVertices(structure, text string) int {
	at, list := b.surface(structure), b.indices(text)
	if !b.require(at >= 0, "%.60s has vertices but no surface", structure) {
		return 0
	}
	rows := b.Surfaces[at].Row
	for n, vertex := range list {
		if vertex >= len(rows) || rows[vertex] >= 0 {
			b.require(false, "vertex %d of %.60s is outside its surface, or is named twice", vertex, structure)
			break
		}
		rows[vertex] = b.row(n)
	}
	return len(list)
}

func (b *axisBuilder) addVoxels(text string) int {
	list, shape := b.indices(text), b.Grid.Shape
	if !b.require(len(list)%3 == 0, "its voxels do not have three indices each") {
		return 0
	}
	for n := range len(list) / 3 {
		c := list[3*n:][:3]
		position := c[0] + shape[0]*(c[1]+shape[1]*c[2])
		if c[0] >= shape[0] || c[1] >= shape[1] || c[2] >= shape[2] || b.taken[position] {
			b.require(false, "the voxel %v is outside its volume, or is named twice", c)
			break
		}
		b.taken[position], b.Voxels = true, append(b.Voxels, Voxel{int32(position), b.row(n)})
	}
	return len(list) / 3
}

func (b *axisBuilder) addPart(name string, rows int) {
	b.Parts = append(b.Parts, Part{name, b.Rows, b.Rows + rows})
	b.Rows += rows
}

func (b *axisBuilder) readModels(models []model) {
	slices.SortStableFunc(models, func(x, y model) int { return cmp.Compare(x.Offset, y.Offset) })
	for _, m := range models {
		var n int
		if m.Type == "CIFTI_MODEL_TYPE_SURFACE" {
			b.addSurface(m)
			n = b.addVertices(m.Structure, m.Vertices)
		} else if b.require(m.Type == "CIFTI_MODEL_TYPE_VOXELS", "it has a model of the type %.40q", m.Type) {
			n = b.addVoxels(m.Voxels)
		}
		if !b.require(m.Offset == b.Rows && m.Count == n, "%.60s claims %d rows from %d, and has %d from %d", m.Structure, m.Count, m.Offset, n, b.Rows) {
			return
		}
		b.addPart(strings.TrimPrefix(m.Structure, structurePrefix), n)
	}
}

func (b *axisBuilder) readParcels(m *indexMap) {
	for _, s := range m.Surfaces {
		b.addSurface(s)
	}
	for _, p := range m.Parcels {
		for _, v := range p.Vertices {
			b.addVertices(v.Structure, v.Numbers)
		}
		b.addVoxels(p.Voxels)
		b.addPart(p.Name, 1)
	}
}
