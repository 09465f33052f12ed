package table

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"golang.org/x/text/unicode/norm"

	"github.com/fmrica/fmrica/internal/system/inputs"
)

// maxBytes is far above the largest confound tables, which have a few megabytes.
const maxBytes = 64 << 20

// ReadText returns a text file as UTF-8 with "\n" line ends, and whether its
// encoding had to be guessed. Its errors begin with the path.
func ReadText(path string) (text string, guessed bool, err error) {
	file, size, err := inputs.Open(path)
	if err != nil {
		return "", false, err
	}
	defer func() { _ = file.Close() }()
	if size > maxBytes {
		return "", false, fmt.Errorf("%s: has %d MiB, and a table may have %d; check that it is the right file", path, size>>20, maxBytes>>20)
	}
	raw, err := io.ReadAll(file)
	if err == nil {
		text, guessed, err = decode(raw)
	}
	if err != nil {
		return "", false, inputs.Explain(path, err)
	}
	return text, guessed, nil
}

var tidy = strings.NewReplacer(
	"\r\n", "\n", "\r", "\n", "\u0085", "\n", "\u2028", "\n",
	"\ufeff", "", "\u200b", "", "\u200e", "", "\u200f", "", "\u00a0", " ", "\u202f", " ",
)

func decode(raw []byte) (text string, guessed bool, err error) {
	begins := func(prefix string) bool { return bytes.HasPrefix(raw, []byte(prefix)) }
	var e encoding.Encoding
	switch {
	case begins("PK\x03\x04"), begins("\xd0\xcf\x11\xe0"):
		return "", false, errors.New("is a spreadsheet or an archive; save it as tab- or comma-separated text")
	case begins("\x1f\x8b"):
		return "", false, errors.New("is compressed, and a text table is needed here; check the file, or unpack it")
	case begins("\xff\xfe\x00\x00"), begins("\x00\x00\xfe\xff"):
		e = utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)
	case begins("\xff\xfe"), len(raw) > 1 && raw[0] != 0 && raw[1] == 0:
		e = unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case begins("\xfe\xff"), len(raw) > 1 && raw[0] == 0 && raw[1] != 0:
		e = unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	default:
		if e, guessed = encoding.Nop, !utf8.Valid(raw); guessed {
			raw = mendUTF8(raw)
		}
	}
	decoded, err := e.NewDecoder().Bytes(raw)
	if err != nil {
		return "", false, err
	}
	text = strings.TrimRight(tidy.Replace(string(decoded)), "\x00\x1a") // padding, or DOS's end mark
	if at := strings.IndexFunc(text, func(r rune) bool { return r < '\t' || '\r' < r && r < ' ' }); at >= 0 {
		return "", false, fmt.Errorf("line %d has the control character %q, so it is not text; give a tab-, comma- or space-separated table",
			1+strings.Count(text[:at], "\n"), text[at])
	}
	return norm.NFC.String(text), guessed, nil
}

// mendUTF8 reads the bytes that are not UTF-8 as Windows-1252, which suits both
// a file in that code page and one stray byte in a file that is not.
func mendUTF8(raw []byte) []byte {
	var mended []byte
	for len(raw) > 0 {
		r, size := utf8.DecodeRune(raw)
		if r == utf8.RuneError && size == 1 {
			r = charmap.Windows1252.DecodeByte(raw[0])
		}
		mended, raw = utf8.AppendRune(mended, r), raw[size:]
	}
	return mended
}

// Blank reports whether path is a file without any content but white space.
func Blank(path string) bool {
	const longest = 1 << 10
	info, err := os.Stat(path)
	if err != nil || !info.Mode().IsRegular() || info.Size() > longest {
		return false
	}
	raw, err := os.ReadFile(path)
	text, _, notText := decode(raw)
	return err == nil && notText == nil && strings.TrimSpace(text) == ""
}
