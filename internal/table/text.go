package table

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"golang.org/x/text/unicode/norm"

	"github.com/fmrica/fmrica/internal/inputs"
)

// maxBytes is far above the largest confound tables, which have a few megabytes.
const maxBytes = 64 << 20

// ReadText returns a text file as UTF-8 with "\n" line ends. Its errors begin with the path.
func ReadText(path string) (string, error) {
	file, size, err := inputs.Open(path)
	if err != nil {
		return "", err
	}
	defer func() { _ = file.Close() }()
	if size > maxBytes {
		return "", fmt.Errorf("%s: has %d MiB, and a table may have %d; check that it is the right file", path, size>>20, maxBytes>>20)
	}
	raw, err := io.ReadAll(file)
	if err != nil {
		return "", inputs.Explain(path, err)
	}
	text, err := decode(raw)
	if err != nil {
		return "", fmt.Errorf("%s: %w", path, err)
	}
	return text, nil
}

var tidy = strings.NewReplacer(
	"\r\n", "\n", "\r", "\n", "\u0085", "\n", "\u2028", "\n",
	"\ufeff", "", "\u200b", "", "\u200e", "", "\u200f", "", "\u00a0", " ", "\u202f", " ",
)

func decode(raw []byte) (string, error) {
	begins := func(prefix string) bool { return bytes.HasPrefix(raw, []byte(prefix)) }
	var e encoding.Encoding
	switch {
	case begins("PK\x03\x04"), begins("\xd0\xcf\x11\xe0"):
		return "", errors.New("is a spreadsheet or an archive; save it as tab- or comma-separated text")
	case begins("\x1f\x8b"):
		return "", errors.New("is compressed, and a text table is needed here; check the file, or unpack it")
	case begins("\xff\xfe\x00\x00"), begins("\x00\x00\xfe\xff"):
		e = utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)
	case begins("\xff\xfe"), len(raw) > 1 && raw[0] != 0 && raw[1] == 0:
		e = unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case begins("\xfe\xff"), len(raw) > 1 && raw[0] == 0 && raw[1] != 0:
		e = unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	case !utf8.Valid(raw):
		e, raw = charmap.Windows1252, bytes.TrimPrefix(raw, []byte("\ufeff"))
	default:
		e = encoding.Nop
	}
	decoded, err := e.NewDecoder().Bytes(raw)
	text := strings.TrimRight(tidy.Replace(string(decoded)), "\x00\x1a") // padding, or DOS's end mark
	if err != nil || strings.ContainsFunc(text, func(r rune) bool { return r < '\t' || '\r' < r && r < ' ' }) {
		return "", errors.New("is not text; give a tab-, comma- or space-separated table")
	}
	return norm.NFC.String(text), nil
}
