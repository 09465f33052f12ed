package gifti

import (
	"bufio"
	"bytes"
	"cmp"
	"encoding/base64"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zlib"

	"github.com/fmrica/fmrica/internal/format/stored"
	"github.com/fmrica/fmrica/internal/system/inputs"
)

// The limits keep a damaged file from asking for absurd amounts of memory or time.
const (
	maxXML      = 16 << 20 // without the data
	maxVertices = 1 << 22
	maxFrames   = 1 << 20
	bestRatio   = 1032 // of deflate
)

const gzipMagic = "\x1f\x8b"

var (
	errCutOff   = errors.New("the file is cut off (truncated); copy or download it again")
	errTooLarge = fmt.Errorf("its XML is too large: at most %d MiB besides the data are read; check that it is the right file", maxXML>>20)
)

func damaged(format string, args ...any) error {
	return fmt.Errorf("is damaged GIFTI: %s; convert or copy the file again", fmt.Sprintf(format, args...))
}

// stream goes through a file's arrays. It takes their data past the XML decoder, which would hold each whole.
type stream struct {
	*bufio.Reader
	file     *os.File
	size     int64
	decoder  *xml.Decoder
	spent    int // bytes of XML
	arrays   int // as the file claims
	metadata stored.Metadata
	labels   map[int]string

	array    array
	left     int // of its values
	values   stored.Reader
	words    *bufio.Scanner // instead of values, for ASCII
	text     *content
	external *os.File
}

// array is a DataArray without its data.
type array struct {
	attributes    map[string]string
	metadata      stored.Metadata
	rows, columns int
}

func (a array) rowMajor() bool { return a.attributes["ArrayIndexingOrder"] != "ColumnMajorOrder" }

func openStream(path string) (*stream, error) {
	file, size, err := inputs.Open(path)
	if err != nil {
		return nil, err
	}
	s := &stream{Reader: bufio.NewReaderSize(file, 64<<10), file: file, size: size}
	if magic, _ := s.Peek(len(gzipMagic)); string(magic) == gzipMagic {
		unpacked, err := gzip.NewReader(s.Reader)
		if err != nil {
			s.close()
			return nil, s.explain(s.dataError(err))
		}
		s.Reader, s.size = bufio.NewReaderSize(unpacked, 64<<10), size*bestRatio
	}
	s.decoder = stored.NewXMLDecoder(s)
	return s, nil
}

// ReadByte is how the decoder reads.
func (s *stream) ReadByte() (byte, error) {
	if s.spent++; s.spent > maxXML {
		return 0, errTooLarge
	}
	return s.Reader.ReadByte()
}

func (s *stream) close() {
	_, _ = s.file.Close(), s.external.Close() // a nil file only says so
}

// explain names the file in an error.
func (s *stream) explain(err error) error {
	var syntax *xml.SyntaxError
	if errors.Is(err, io.ErrUnexpectedEOF) { // of a gzipped file
		err = errCutOff
	}
	if errors.As(err, &syntax) {
		if err = damaged("its XML cannot be read (%.200s)", syntax.Msg); strings.Contains(syntax.Msg, "EOF") {
			err = errCutOff
		}
	}
	return inputs.Explain(s.file.Name(), err)
}

// next goes to the start of the next array's data, or returns io.EOF at the end of the file.
func (s *stream) next() error {
	const tagCost = 40 // bytes, which bounds the depth too
	s.array = array{}
	for {
		token, err := s.decoder.Token()
		if err != nil {
			return err
		}
		start, ok := token.(xml.StartElement)
		if !ok {
			continue
		}
		s.spent += tagCost
		attributes := map[string]string{}
		for _, a := range start.Attr {
			attributes[a.Name.Local] = standard(a.Name.Local, strings.TrimSpace(a.Value))
		}
		switch name, metadata := start.Name.Local, &s.metadata; name {
		case "GIFTI":
			s.arrays, _ = strconv.Atoi(attributes["NumberOfDataArrays"])
		case "DataArray":
			if s.array.attributes != nil {
				return damaged("an array has no data")
			}
			s.array.attributes = attributes
		case "MD", "Name", "Value":
			if s.array.attributes != nil {
				metadata = &s.array.metadata
			}
			if err := s.readEntry(name, metadata); err != nil {
				return err
			}
		case "Label":
			if err := s.readLabel(cmp.Or(attributes["Key"], attributes["Index"])); err != nil {
				return err
			}
		case "Data":
			return s.begin()
		}
	}
}

// readEntry starts an entry of metadata, or reads the text of its name or value.
func (s *stream) readEntry(element string, m *stored.Metadata) (err error) {
	if element == "MD" || len(*m) == 0 {
		*m = append(*m, make(stored.Metadata, 1)...)
		return nil
	}
	if entry := &(*m)[len(*m)-1]; element == "Name" {
		entry.Name, err = s.readText()
	} else {
		entry.Value, err = s.readText()
	}
	return err
}

// readLabel reads an entry of the label table.
func (s *stream) readLabel(key string) error {
	name, err := s.readText()
	if value, bad := strconv.Atoi(key); bad == nil {
		if s.labels == nil {
			s.labels = map[int]string{}
		}
		s.labels[value] = strings.TrimSpace(name)
	}
	return err
}

// readText reads an element's text and its end.
func (s *stream) readText() (string, error) {
	var text []byte
	for {
		token, err := s.decoder.Token()
		part, ok := token.(xml.CharData)
		if !ok {
			return string(text), err
		}
		text = append(text, part...)
	}
}

// begin checks an array's attributes, and gets ready to read its values.
func (s *stream) begin() (err error) {
	a, at := &s.array, s.array.attributes
	rank, _ := strconv.Atoi(at["Dimensionality"])
	a.rows, _ = strconv.Atoi(at["Dim0"])
	if a.columns = 1; rank == 2 {
		a.columns, _ = strconv.Atoi(at["Dim1"])
	}
	if rank < 1 || rank > 2 || a.rows < 1 || a.rows > 2*maxVertices || a.columns < 1 || a.columns > maxFrames {
		return damaged("an array has %d dimensions, and the size %.20q × %.20q", rank, at["Dim0"], at["Dim1"])
	}
	s.left, s.words, s.text = a.rows*a.columns, nil, newContent(s.Reader)
	s.values.Codec, s.values.BigEndian, s.values.Slope = stored.Codec{}, strings.Contains(strings.ToLower(at["Endian"]), "big"), 1
	for _, codec := range stored.Codecs {
		if at["DataType"] == "NIFTI_TYPE_"+strings.ToUpper(codec.Name) {
			s.values.Codec = codec
		}
	}
	if s.values.Codec.Size == 0 {
		return damaged("an array has the datatype %.40q", at["DataType"])
	}
	switch at["Encoding"] {
	case "ASCII":
		s.text.spaces, s.words = true, bufio.NewScanner(s.text)
		s.words.Split(bufio.ScanWords)
		// nibabel writes and reads a line for each row, whatever order the array claims.
		ahead, _ := s.Peek(s.Size())
		if line, _, whole := bytes.Cut(bytes.TrimSpace(ahead), []byte("\n")); whole && len(bytes.Fields(line)) == a.columns {
			at["ArrayIndexingOrder"] = "RowMajorOrder"
		}
	case "Base64Binary":
		s.values.From = base64.NewDecoder(base64.StdEncoding, s.text)
	case "GZipBase64Binary": // zlib, in spite of its name, though some programs write gzip
		packed := bufio.NewReader(base64.NewDecoder(base64.StdEncoding, s.text))
		if magic, _ := packed.Peek(2); string(magic) == gzipMagic {
			s.values.From, err = gzip.NewReader(packed)
		} else {
			s.values.From, err = zlib.NewReader(packed)
		}
		err = s.dataError(err)
	case "ExternalFileBinary":
		return s.openExternal()
	default:
		return damaged("an array has the encoding %.40q", at["Encoding"])
	}
	if int64(s.left) > s.size*bestRatio {
		return errCutOff
	}
	return err
}

// openExternal opens only a file beside this one, so that a download cannot make fmrica read any other.
func (s *stream) openExternal() error {
	name := strings.TrimPrefix(s.array.attributes["ExternalFileName"], "./")
	if !filepath.IsLocal(name) || strings.ContainsAny(name, `/\`) {
		return fmt.Errorf("its external data file %.200q must lie beside it, and be named without a folder", name)
	}
	_ = s.external.Close()
	file, size, err := inputs.Open(filepath.Join(filepath.Dir(s.file.Name()), name))
	if s.external = file; err != nil {
		return fmt.Errorf("its external data file %w", err)
	}
	offset, err := strconv.ParseInt(cmp.Or(s.array.attributes["ExternalFileOffset"], "0"), 10, 64)
	length := int64(s.left * s.values.Codec.Size)
	if err != nil || offset < 0 || offset > size-length {
		return fmt.Errorf("its external data file %s is cut off (truncated), or its offset is wrong; copy it again", name)
	}
	s.values.From = io.NewSectionReader(file, offset, length)
	return nil
}

func (s *stream) dataError(err error) error {
	switch {
	case err == nil, errors.Is(err, errCutOff):
		return err
	case errors.Is(err, io.EOF), errors.Is(err, io.ErrUnexpectedEOF):
		return damaged("an array has fewer values than its dimensions say")
	}
	return damaged("an array's data are corrupt (%.200v)", err)
}

// read fills dst from the current array. After its last value it checks that nothing follows, and so the checksum.
func (s *stream) read(dst []float32) (err error) {
	if s.words == nil {
		err = s.values.Read(dst)
	}
	for i := 0; s.words != nil && i < len(dst) && err == nil; i++ {
		if !s.words.Scan() {
			return s.dataError(cmp.Or(s.words.Err(), io.EOF))
		}
		var v float64
		v, err = strconv.ParseFloat(s.words.Text(), 64)
		dst[i] = float32(v)
	}
	if s.left -= len(dst); err != nil || s.left > 0 {
		return s.dataError(err)
	}
	more := s.words != nil && s.words.Scan()
	if s.words == nil {
		var n int
		if n, err = io.ReadFull(s.values.From, make([]byte, 1)); n == 0 && err != io.EOF { //nolint:errorlint // only a bare EOF is a clean end
			return s.dataError(err)
		}
		more = n > 0
	}
	if more {
		return damaged("an array has more values than its dimensions say")
	}
	_, err = io.Copy(io.Discard, s.text)
	return err
}

// content reads an element's text, up to the next tag.
type content struct {
	from   *bufio.Reader
	end    byte
	spaces bool // are kept
	done   bool
}

func newContent(from *bufio.Reader) *content {
	const open = "<![CDATA["
	ahead, _ := from.Peek(256)
	if rest, ok := bytes.CutPrefix(bytes.TrimLeft(ahead, " \t\r\n"), []byte(open)); ok {
		_, _ = from.Discard(len(ahead) - len(rest))
		return &content{from: from, end: ']'}
	}
	return &content{from: from, end: '<'}
}

func (c *content) Read(p []byte) (n int, err error) {
	for n == 0 && len(p) > 0 {
		if c.done {
			return 0, io.EOF
		}
		if _, err := c.from.Peek(1); err != nil {
			return 0, errCutOff
		}
		part, _ := c.from.Peek(min(len(p), c.from.Buffered()))
		if at := bytes.IndexByte(part, c.end); at >= 0 {
			part, c.done = part[:at], true
		}
		for _, b := range part {
			if p[n] = b; b > ' ' || c.spaces {
				n++
			}
		}
		if _, _ = c.from.Discard(len(part)); c.done && c.end == ']' {
			_, _ = c.from.Discard(len("]]>"))
		}
	}
	return n, nil
}
