package cifti

import (
	"encoding/binary"
	"fmt"
	"html"
	"io"
	"strings"

	"github.com/fmrica/fmrica/internal/format/stored"
)

// Write creates a float32 file, as stored.Create does. rows must pass all the values to put, in order.
func Write(path string, h Header, rows func(put func([]float32) error) error) error {
	before, after := h.aroundAxis()
	after += strings.Repeat("\x00", (16-(len(before)+len(h.xml)+len(after)+8)%16)%16)
	extension := 8 + len(before) + len(h.xml) + len(after)
	head := header{
		Size: headerSize, Magic: [8]byte([]byte("n+2\x00\r\n\x1a\n")), Datatype: 16, Bits: 32, Slope: 1, Extended: [4]byte{1},
		Dim: [8]int64{6, 1, 1, 1, 1, int64(h.Frames), int64(h.Rows), 1}, Spacing: [8]float64{1, 1, 1, 1, 1, 1, 1, 1},
		Offset: int64(headerSize + 4 + extension),
	}
	intent := map[[2]bool]struct {
		code int32
		name string
	}{
		{false, true}: {3002, "ConnDenseSeries"}, {true, true}: {3004, "ConnParcelSries"},
		{false, false}: {3006, "ConnDenseScalar"}, {true, false}: {3008, "ConnParcelScalr"},
	}[[2]bool{h.Parcels, h.Unit != ""}]
	head.Intent = intent.code
	copy(head.IntentName[:], intent.name)
	return stored.Create(path, func(w io.Writer) error {
		start, _ := binary.Append(nil, binary.LittleEndian, head) // it has only numbers
		start, _ = binary.Append(start, binary.LittleEndian, [2]int32{int32(extension), extensionCode})
		for _, part := range []string{string(start) + before, h.xml, after} {
			if _, err := io.WriteString(w, part); err != nil {
				return err
			}
		}
		return rows(func(values []float32) error { return stored.WriteFloats(w, values) })
	})
}

// aroundAxis returns the XML before the content of the axis's element, and after it.
func (h Header) aroundAxis() (before, after string) {
	var b strings.Builder
	b.WriteString("<CIFTI Version=\"2\"><Matrix>\n" + stored.MetadataXML("Description", h.Description))
	b.WriteString(`<MatrixIndicesMap AppliesToMatrixDimension="0" IndicesMapToDataType="` + typePrefix)
	if h.Unit != "" {
		fmt.Fprintf(&b, `SERIES" NumberOfSeriesPoints="%d" SeriesExponent="0" SeriesStart="%g" SeriesStep="%g" SeriesUnit="%s">`,
			h.Frames, h.Start, h.Step, html.EscapeString(h.Unit))
	} else {
		b.WriteString(`SCALARS">`)
		for _, name := range h.Names {
			b.WriteString("<NamedMap><MapName>" + html.EscapeString(name) + "</MapName></NamedMap>\n")
		}
	}
	kind := "BRAIN_MODELS"
	if h.Parcels {
		kind = "PARCELS"
	}
	b.WriteString("</MatrixIndicesMap>\n" + `<MatrixIndicesMap AppliesToMatrixDimension="1" IndicesMapToDataType="` + typePrefix + kind + `">`)
	return b.String(), "</MatrixIndicesMap>\n</Matrix></CIFTI>\n"
}
