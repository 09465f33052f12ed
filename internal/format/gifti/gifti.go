// Package gifti reads GIFTI series and meshes, and writes series and maps. Every error begins with the file's name.
package gifti

import (
	"bytes"
	"cmp"
	"errors"
	"io"
	"math"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"

	"github.com/klauspost/compress/gzip"
)

// Is reports whether a file that starts with these bytes is GIFTI, gzipped or not.
func Is(start []byte) bool {
	if unpacked, err := gzip.NewReader(bytes.NewReader(start)); err == nil {
		start, _ = io.ReadAll(io.LimitReader(unpacked, 1024)) // the stream is cut off, of course
	}
	return bytes.HasPrefix(bytes.TrimLeft(start, "\ufeff \t\r\n"), []byte("<")) && bytes.Contains(start, []byte("GIFTI"))
}

// Header describes the values on one surface.
type Header struct {
	Structure        string // such as CortexLeft, or "" if unknown
	Vertices, Frames int
	TR               float64 // seconds, or 0
	Milliseconds     bool    // the unit of its TimeStep
	Description      string
}

// Reader reads a file's values in order: frame after frame, or vertex after vertex if ByVertex.
type Reader struct {
	Header
	ByVertex           bool
	Encoding, Datatype string
	Labels             map[int]string // nil unless the values are labels
	External           string         // the path of its data file, if it has one

	stream *stream
	left   int // arrays after the current one
}

const (
	structureKey = "AnatomicalStructurePrimary"
	pointsIntent = "NIFTI_INTENT_POINTSET"
)

// sides finds a hemisphere in a file's name, as BIDS, HCP and FreeSurfer write it.
var sides = map[string]*regexp.Regexp{
	"CortexLeft":  regexp.MustCompile(`(^|[._-])(L|lh|left)([._-]|$)`),
	"CortexRight": regexp.MustCompile(`(^|[._-])(R|rh|right)([._-]|$)`),
}

// structure is what the metadata say, else the side in the file's name.
func (s *stream) structure() string {
	if name := cmp.Or(s.metadata.Get(structureKey), s.array.metadata.Get(structureKey)); name != "" && name != "Invalid" {
		return name
	}
	return SideIn(s.file.Name())
}

// SideIn returns the hemisphere that a file's name gives, or "".
func SideIn(path string) string {
	found := ""
	for side, pattern := range sides {
		if pattern.MatchString(filepath.Base(path)) {
			if found != "" {
				return ""
			}
			found = side
		}
	}
	return found
}

// Open reads a file up to its first values.
func Open(path string) (*Reader, error) {
	s, err := openStream(path)
	if err != nil {
		return nil, err
	}
	r := &Reader{stream: s}
	if err := r.parse(); err != nil {
		s.close()
		return nil, s.explain(err)
	}
	return r, nil
}

func (r *Reader) parse() error {
	s := r.stream
	if err := r.nextArray(); err != nil {
		return err
	}
	a := s.array
	switch intent := a.attributes["Intent"]; {
	case intent == pointsIntent || intent == "NIFTI_INTENT_TRIANGLE":
		return errors.New("is a mesh, which has no values; give it with --surface, and a .func.gii as the run")
	case intent == "NIFTI_INTENT_NODE_INDEX":
		return errors.New("is sparse GIFTI, with values for only some vertices; give one with all, as from AFNI's `ConvertDset -pad_to_node`")
	case s.arrays < 1 || s.arrays > maxFrames || s.arrays > 1 && a.columns > 1 || a.rows > maxVertices:
		return damaged("it claims %d arrays of %d × %d values", s.arrays, a.rows, a.columns)
	}
	r.Header = Header{Structure: s.structure(), Vertices: a.rows, Frames: s.arrays * a.columns, Description: s.metadata.Get("Description")}
	r.ByVertex, r.left, r.Encoding, r.Datatype = a.columns > 1 && a.rowMajor(), s.arrays-1, a.attributes["Encoding"], s.values.Codec.Name
	if a.attributes["Intent"] == "NIFTI_INTENT_LABEL" {
		r.Labels = s.labels
	}
	if s.external != nil {
		r.External = s.external.Name()
	}
	// The format names no unit. FreeSurfer writes milliseconds, and no TR lies between 40 ms and 40 s both ways.
	if step, _ := strconv.ParseFloat(cmp.Or(a.metadata.Get("TimeStep"), s.metadata.Get("TimeStep")), 64); step > 40 && step < 1e9 {
		r.TR, r.Milliseconds = step/1000, true
	} else if step > 0 && step <= 40 {
		r.TR = step
	}
	return nil
}

func (r *Reader) nextArray() error {
	if err := r.stream.next(); err != io.EOF { //nolint:errorlint // the decoder's own end
		return err
	}
	return damaged("it has fewer arrays than it claims, or none")
}

// Close releases the file.
func (r *Reader) Close() { r.stream.close() }

// Read fills dst with the next values, which must be within one frame unless the file has a single array.
// After the last, it checks the rest of the file.
func (r *Reader) Read(dst []float32) (err error) {
	s := r.stream
	if s.left == 0 {
		if r.left--; r.left < 0 {
			return io.EOF
		}
		if err = r.nextArray(); err == nil && (s.array.rows != r.Vertices || s.array.columns != 1) {
			err = damaged("its arrays differ in size")
		}
	}
	if err == nil {
		err = s.read(dst)
	}
	if err == nil && s.left == 0 && r.left == 0 {
		if err = s.next(); err == io.EOF { //nolint:errorlint // the decoder's own end
			return nil
		}
		err = cmp.Or(err, damaged("it has more arrays than it claims"))
	}
	if err != nil {
		return s.explain(err)
	}
	return nil
}

// MapNames returns the Name of each of a file's arrays.
func MapNames(path string) (names []string, err error) {
	r, err := Open(path)
	if err != nil {
		return nil, err
	}
	defer r.Close()
	frame := make([]float32, r.Vertices)
	for i := 0; i < r.Frames && r.stream.array.columns == 1; i++ {
		names = append(names, "")
		if r.stream.left == 0 {
			r.left--
			if err := r.nextArray(); err != nil {
				return nil, r.stream.explain(err)
			}
		}
		names[i] = r.stream.array.metadata.Get("Name")
		if err := r.Read(frame[:min(len(frame), r.stream.left)]); err != nil {
			return nil, err
		}
	}
	return names, nil
}

// Mesh is a surface's shape.
type Mesh struct {
	Structure string // as in Header
	Shape     string // Anatomical, Inflated, Spherical, … or ""
	Points    [][3]float32
	Triangles [][3]int32
}

// ReadMesh reads a mesh. Its points are in millimetres as they are stored.
func ReadMesh(path string) (*Mesh, error) {
	s, err := openStream(path)
	if err != nil {
		return nil, err
	}
	defer s.close()
	m := &Mesh{}
	if err := m.read(s); err != nil {
		return nil, s.explain(err)
	}
	return m, nil
}

func (m *Mesh) read(s *stream) error {
	notMesh := errors.New("is not a GIFTI mesh, which has points and triangles; give a .surf.gii")
	if start, _ := s.Peek(1024); !Is(start) {
		return notMesh
	}
	for m.Points == nil || m.Triangles == nil {
		if err := s.next(); err != nil && err != io.EOF { //nolint:errorlint // the decoder's own end
			return err
		}
		a := s.array
		if a.columns != 3 {
			return notMesh
		}
		values, triples := make([]float32, s.left), make([][3]float32, a.rows)
		if err := s.read(values); err != nil {
			return err
		}
		for i, v := range values {
			switch {
			case !(math.Abs(float64(v)) <= maxVertices): // within which float32 holds an index exactly
				return damaged("its mesh has the number %g", v)
			case a.rowMajor():
				triples[i/3][i%3] = v
			default:
				triples[i%a.rows][i/a.rows] = v
			}
		}
		switch intent := a.attributes["Intent"]; {
		case intent == pointsIntent && m.Points == nil:
			m.Points, m.Structure, m.Shape = triples, s.structure(), a.metadata.Get("GeometricType")
		case !strings.HasSuffix(intent, "_TRIANGLE") || m.Triangles != nil:
			return notMesh
		default:
			for _, t := range triples {
				m.Triangles = append(m.Triangles, [3]int32{int32(t[0]), int32(t[1]), int32(t[2])})
			}
		}
	}
	for _, t := range m.Triangles {
		if min(t[0], t[1], t[2]) < 0 || int(max(t[0], t[1], t[2])) >= len(m.Points) {
			return damaged("the triangle %v has a corner that is not among its %d points", t, len(m.Points))
		}
	}
	return nil
}
