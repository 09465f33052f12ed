// Package matlab reads numbers, text and cell arrays from MAT-files of Level 5,
// which MATLAB 5 to 7, Octave and SciPy write.
package matlab

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
	"unicode/utf16"

	"github.com/klauspost/compress/zlib"
)

const (
	headerSize = 128
	// The limits are far above any list of onsets.
	maxVariable = 8 << 20 // bytes, inflated
	maxCells    = 10000
	maxDepth    = 4
)

// Data types of elements.
const (
	typeInt8, typeUint8, typeUint16    = 1, 2, 4
	typeSingle, typeDouble             = 7, 9
	typeMatrix, typeCompressed         = 14, 15
	typeUTF8, typeUTF16                = 16, 17
	classCell, classChar               = 1, 4
	firstNumericClass, lastNumberClass = 6, 15
)

var errDamaged = errors.New("is cut off or damaged; save it again")

// Value is a variable, or a cell of one. One of a class that is not read has only its Size.
type Value struct {
	Size    int // the number of elements
	Rows    int
	Numbers []float64 // column by column
	Text    []string  // each row of a character array
	Cells   []Value
}

// Is reports whether a file that starts so is a MAT-file.
func Is(start []byte) bool {
	return bytes.HasPrefix(start, []byte("MATLAB ")) && len(start) >= headerSize
}

// Read returns every variable by name. Only those that are wanted get their values.
func Read(content []byte, wanted ...string) (map[string]Value, error) {
	if !Is(content) {
		return nil, errDamaged
	}
	d := decoder{order: binary.LittleEndian}
	if string(content[126:128]) == "MI" {
		d.order = binary.BigEndian
	}
	if d.order.Uint16(content[124:]) != 0x0100 {
		return nil, errors.New("is a MATLAB 7.3 file, which is HDF5 and is not read; save it again with save(..., '-v7')")
	}
	variables := map[string]Value{}
	for left, n := content[headerSize:], 0; len(left) > 0; n++ {
		kind, body, err := d.next(&left)
		if err == nil && kind == typeCompressed {
			kind, body, err = d.inflate(body, wanted)
		}
		if err != nil || kind != typeMatrix || n > maxCells {
			return nil, cmp.Or(err, errDamaged)
		}
		name, value, err := d.matrix(body, wanted, 0)
		if err != nil {
			return nil, err
		}
		if _, twice := variables[name]; twice && name != "" {
			return nil, errDamaged
		}
		variables[name] = value
	}
	return variables, nil
}

type decoder struct {
	order binary.ByteOrder
	cells int
}

// next takes an element off the front of left.
func (d *decoder) next(left *[]byte) (kind uint32, body []byte, err error) {
	b := *left
	if len(b) < 8 {
		return 0, nil, errDamaged
	}
	kind, size := d.order.Uint32(b), uint64(d.order.Uint32(b[4:]))
	if small := kind >> 16; small != 0 { // up to four bytes stand in the tag itself
		*left = b[8:]
		return kind & 0xffff, b[4:][:min(small, 4)], nil
	}
	if size > uint64(len(b)-8) {
		return 0, nil, errDamaged
	}
	end := 8 + size
	if kind != typeCompressed {
		end = min((end+7)&^7, uint64(len(b)))
	}
	*left = b[end:]
	return kind, b[8 : 8+size], nil
}

// inflate returns a compressed variable, or only its head if it is not wanted.
func (d *decoder) inflate(compressed []byte, wanted []string) (uint32, []byte, error) {
	const head = 512 // holds the flags, the dimensions and the name
	r, err := zlib.NewReader(bytes.NewReader(compressed))
	if err != nil {
		return 0, nil, errDamaged
	}
	var content bytes.Buffer
	if _, err = io.CopyN(&content, r, head); err == nil {
		if name, _, _ := d.matrix(content.Bytes()[8:], nil, 0); !slices.Contains(wanted, name) {
			return typeMatrix, content.Bytes()[8:], nil
		}
		if _, err = io.CopyN(&content, r, maxVariable); err == nil {
			return 0, nil, fmt.Errorf("has a variable of more than %d MiB; check that it is the right file", maxVariable>>20)
		}
	}
	if !errors.Is(err, io.EOF) {
		return 0, nil, errDamaged
	}
	left := content.Bytes()
	return d.next(&left)
}

func (d *decoder) matrix(left []byte, wanted []string, depth int) (name string, v Value, err error) {
	if len(left) == 0 { // an empty cell
		return "", v, nil
	}
	_, flags, badFlags := d.next(&left)
	if badFlags != nil || len(flags) < 4 {
		return "", v, errDamaged
	}
	const opaque, complexBit = 17, 1 << 11 // an object, such as a string or a table, has no dimensions
	class, rows, size := d.order.Uint32(flags)&0xff, 1, 1.0
	if class != opaque {
		kind, raw, _ := d.next(&left)
		dimensions := d.numbers(kind, raw)
		if len(dimensions) < 2 || slices.Min(dimensions) < 0 {
			return "", v, errDamaged
		}
		for _, n := range dimensions {
			size *= n
		}
		rows = int(min(dimensions[0], math.MaxInt32))
	}
	v.Rows = rows
	_, raw, err := d.next(&left)
	if name, v.Size = string(raw), int(min(size, math.MaxInt32)); err != nil || depth == 0 && !slices.Contains(wanted, name) || !(size > 0) {
		return name, v, err
	}
	if len(left) > maxVariable || depth > maxDepth {
		return "", v, errDamaged
	}
	if class == classCell {
		for range v.Size {
			kind, body, err := d.next(&left)
			if d.cells++; err != nil || kind != typeMatrix || d.cells > maxCells {
				return "", v, errDamaged
			}
			_, cell, err := d.matrix(body, nil, depth+1)
			if v.Cells = append(v.Cells, cell); err != nil {
				return "", v, err
			}
		}
		return name, v, nil
	}
	kind, raw, err := d.next(&left)
	switch {
	case class == classChar:
		v.Text = d.text(kind, raw, rows)
	case firstNumericClass <= class && class <= lastNumberClass && d.order.Uint32(flags)&complexBit == 0:
		if v.Numbers = d.numbers(kind, raw); len(v.Numbers) != v.Size {
			err = errDamaged
		}
	}
	return name, v, err
}

// numbers converts an element. MATLAB stores a double that is whole in the smallest type that holds it.
func (d *decoder) numbers(kind uint32, raw []byte) (values []float64) {
	const widths = "\x00\x01\x01\x02\x02\x04\x04\x04\x00\x08\x00\x00\x08\x08" // by data type
	if kind >= uint32(len(widths)) || widths[kind] == 0 {
		return nil
	}
	for width := int(widths[kind]); len(raw) >= width; raw = raw[width:] {
		var bits uint64
		for i := range width {
			if d.order == binary.LittleEndian {
				i = width - 1 - i
			}
			bits = bits<<8 | uint64(raw[i])
		}
		switch spare := 64 - 8*width; kind {
		case typeSingle:
			values = append(values, float64(math.Float32frombits(uint32(bits))))
		case typeDouble:
			values = append(values, math.Float64frombits(bits))
		case 1, 3, 5, 12: // signed
			values = append(values, float64(int64(bits<<spare)>>spare))
		default:
			values = append(values, float64(bits))
		}
	}
	return values
}

// text returns the rows of a character array, which is stored column by column.
func (d *decoder) text(kind uint32, raw []byte, rows int) (lines []string) {
	var characters []rune
	switch kind {
	case typeUTF8, typeInt8, typeUint8:
		characters = []rune(string(raw))
	case typeUTF16, typeUint16:
		var units []uint16
		for _, v := range d.numbers(typeUint16, raw) {
			units = append(units, uint16(v))
		}
		characters = utf16.Decode(units)
	}
	for row := range min(rows, len(characters)) {
		var line strings.Builder
		for i := row; i < len(characters); i += rows {
			line.WriteRune(characters[i])
		}
		lines = append(lines, line.String())
	}
	return lines
}
