package gifti

import (
	"bufio"
	"cmp"
	"encoding/base64"
	"fmt"
	"io"

	"github.com/klauspost/compress/zlib"

	"github.com/fmrica/fmrica/internal/format/stored"
)

// Write creates a float32 file with an array for each frame, as stored.Create does. It is a series
// unless the frames have names. fill is called with one buffer that starts as zeros and keeps its content.
func Write(path string, h Header, names []string, fill func(index int, frame []float32) error) error {
	return stored.Create(path, func(file io.Writer) error {
		w, frame := bufio.NewWriterSize(file, 256<<10), make([]float32, h.Vertices) // w keeps its first error for Flush
		_, _ = fmt.Fprintf(w, "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<GIFTI Version=\"1.0\" NumberOfDataArrays=\"%d\">\n%s<LabelTable/>\n",
			h.Frames, stored.MetadataXML(structureKey, h.Structure, "Description", h.Description))
		zip, _ := zlib.NewWriterLevel(nil, zlib.BestSpeed) // a valid level
		for i := range h.Frames {
			if err := fill(i, frame); err != nil {
				return err
			}
			intent, name, step := "TIME_SERIES", "", ""
			switch {
			case names != nil:
				intent, name = "NONE", names[i]
			case h.TR > 0 && h.Milliseconds:
				step = fmt.Sprint(float32(1000 * h.TR))
			case h.TR > 0:
				step = fmt.Sprint(h.TR)
			}
			_, _ = fmt.Fprintf(w, `<DataArray Intent="NIFTI_INTENT_%s" DataType="NIFTI_TYPE_FLOAT32" ArrayIndexingOrder="RowMajorOrder" Dimensionality="1" Dim0="%d" `+
				`Encoding="GZipBase64Binary" Endian="LittleEndian" ExternalFileName="" ExternalFileOffset="0">%s<Data>`,
				intent, h.Vertices, stored.MetadataXML("Name", name, "TimeStep", step))
			text := base64.NewEncoder(base64.StdEncoding, w)
			zip.Reset(text)
			if err := cmp.Or(stored.WriteFloats(zip, frame), zip.Close(), text.Close()); err != nil {
				return err
			}
			_, _ = w.WriteString("</Data></DataArray>\n")
		}
		_, _ = w.WriteString("</GIFTI>\n")
		return w.Flush()
	})
}
