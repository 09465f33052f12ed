package testkit

import (
	"encoding/binary"
	"fmt"
	"strings"

	"gonum.org/v1/gonum/mat"
)

const denseXML = `<CIFTI Version="2"><Matrix>
<MatrixIndicesMap AppliesToMatrixDimension="0" IndicesMapToDataType="CIFTI_INDEX_TYPE_SERIES"
 NumberOfSeriesPoints="5" SeriesExponent="0" SeriesStart="0" SeriesStep="2" SeriesUnit="SECOND"/>
<MatrixIndicesMap AppliesToMatrixDimension="1" IndicesMapToDataType="CIFTI_INDEX_TYPE_BRAIN_MODELS">
<Volume VolumeDimensions="3,3,3"><TransformationMatrixVoxelIndicesIJKtoXYZ MeterExponent="-2">
.2 0 0 -1 0 .2 0 0 0 0 .2 0 0 0 0 1</TransformationMatrixVoxelIndicesIJKtoXYZ></Volume>
<BrainModel IndexOffset="0" IndexCount="9" BrainStructure="CIFTI_STRUCTURE_CORTEX_LEFT" ModelType="CIFTI_MODEL_TYPE_SURFACE"
 SurfaceNumberOfVertices="9"><VertexIndices>0 1 2 3 4 5 6 7 8</VertexIndices></BrainModel>
<BrainModel IndexOffset="9" IndexCount="2" BrainStructure="CIFTI_STRUCTURE_THALAMUS_LEFT" ModelType="CIFTI_MODEL_TYPE_VOXELS">
<VoxelIndicesIJK>0 0 0 1 1 1</VoxelIndicesIJK></BrainModel>
<BrainModel IndexOffset="11" IndexCount="1" BrainStructure="CIFTI_STRUCTURE_PUTAMEN_LEFT" ModelType="CIFTI_MODEL_TYPE_VOXELS">
<VoxelIndicesIJK>2 1 1</VoxelIndicesIJK></BrainModel>
</MatrixIndicesMap></Matrix></CIFTI>`

// DenseSeries is a CIFTI file of 9 vertices and 3 voxels at 5 times. edit, if not nil, changes its XML.
func DenseSeries(edit *strings.Replacer) []byte {
	text := denseXML
	if edit != nil {
		text = edit.Replace(text)
	}
	file := make([]byte, 552)
	for offset, field := range map[int]any{
		0: int32(540), 4: []byte("n+2\x00\r\n\x1a\n"), 12: []int16{64, 64}, 16: []int64{6, 1, 1, 1, 1, 5, 12, 1},
		168: int64(552 + len(text)), 504: int32(3002), 540: []int32{1, int32(8 + len(text)), 32},
	} {
		Must(binary.Encode(file[offset:], binary.LittleEndian, field))
	}
	return Must(binary.Append(append(file, text...), binary.LittleEndian, Random(12, 5, 1).RawMatrix().Data))
}

func giftiArray(intent, kind, shape string, numbers any) string {
	return fmt.Sprintf(`<DataArray Intent="NIFTI_INTENT_%s" DataType="NIFTI_TYPE_%s" ArrayIndexingOrder="RowMajorOrder" %s Encoding="ASCII" Endian="LittleEndian">`+
		"<Data>%s</Data></DataArray>\n", intent, kind, shape, strings.Trim(fmt.Sprint(numbers), "[]"))
}

func giftiFile(structure string, arrays ...string) []byte {
	return fmt.Appendf(nil, `<GIFTI Version="1.0" NumberOfDataArrays="%d"><MetaData><MD><Name>AnatomicalStructurePrimary</Name><Value>%s</Value></MD></MetaData>%s</GIFTI>`,
		len(arrays), structure, strings.Join(arrays, ""))
}

// Hemisphere is a GIFTI file of the left cortex, with a frame for each row.
func Hemisphere(frames *mat.Dense) []byte {
	var arrays []string
	for t := range frames.RawMatrix().Rows {
		arrays = append(arrays, giftiArray("TIME_SERIES", "FLOAT32", fmt.Sprintf(`Dimensionality="1" Dim0="%d"`, frames.RawMatrix().Cols), frames.RawRowView(t)))
	}
	return giftiFile("CortexLeft", arrays...)
}

// Sheet is a GIFTI mesh: a square of vertices 2 mm apart in the plane x = 0, with y running fastest.
func Sheet(structure string, side int) []byte {
	var points, triangles []int
	for i := range side * side {
		if points = append(points, 0, 2*(i%side), 2*(i/side)); i%side > 0 && i >= side {
			triangles = append(triangles, i, i-1, i-side, i-1, i-side-1, i-side)
		}
	}
	shape := func(list []int) string { return fmt.Sprintf(`Dimensionality="2" Dim0="%d" Dim1="3"`, len(list)/3) }
	return giftiFile(structure, giftiArray("POINTSET", "FLOAT32", shape(points), points), giftiArray("TRIANGLE", "INT32", shape(triangles), triangles))
}
