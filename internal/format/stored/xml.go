package stored

import (
	"encoding/xml"
	"errors"
	"html"
	"io"
	"slices"
	"strings"
)

// NewXMLDecoder reads XML in UTF-8 or, if it says so, Latin-1.
func NewXMLDecoder(r io.Reader) *xml.Decoder {
	d := xml.NewDecoder(r)
	d.CharsetReader = func(charset string, r io.Reader) (io.Reader, error) {
		if !slices.Contains([]string{"iso-8859-1", "latin1", "us-ascii", "ascii", "utf8"}, strings.ToLower(charset)) {
			return nil, errors.New("only UTF-8 and Latin-1 are read")
		} else if strings.EqualFold(charset, "utf8") {
			return r, nil
		}
		return &latin1{Reader: r}, nil
	}
	return d
}

// latin1 converts a byte at a time, so that it never reads ahead.
type latin1 struct {
	io.Reader
	pending byte
}

func (l *latin1) ReadByte() (b byte, err error) {
	if b, l.pending = l.pending, 0; b != 0 {
		return b, nil
	}
	if b, err = l.Reader.(io.ByteReader).ReadByte(); b >= 0x80 {
		b, l.pending = 0xc0|b>>6, 0x80|b&0x3f
	}
	return b, err
}

// Metadata is the list of names and values that CIFTI and GIFTI share.
type Metadata []struct{ Name, Value string }

// Get returns a name's value, or "".
func (m Metadata) Get(name string) string {
	for _, entry := range m {
		if strings.TrimSpace(entry.Name) == name {
			return strings.TrimSpace(entry.Value)
		}
	}
	return ""
}

// MetadataXML writes pairs of a name and a value, but for those without a value.
func MetadataXML(pairs ...string) string {
	text := "<MetaData>"
	for pair := range slices.Chunk(pairs, 2) {
		if pair[1] != "" {
			text += "<MD><Name>" + pair[0] + "</Name><Value>" + html.EscapeString(pair[1]) + "</Value></MD>"
		}
	}
	return text + "</MetaData>\n"
}
