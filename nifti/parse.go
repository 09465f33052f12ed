package nifti

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"strings"
)

// parsed is a header with what the reader needs to find the voxels.
type parsed struct {
	Header
	paired   bool  // the voxels are in an .img file
	offset   int64 // of the voxels in their file
	consumed int64 // bytes read so far from the header's file
	warnings []string

	takesBucket bool     // a fifth dimension may stand for the fourth
	mapNames    []string // AFNI's labels, which are read only with takesBucket
}

// parse reads a header and passes over its extensions.
func parse(r io.Reader, takesBucket bool) (*parsed, error) {
	b, lay, err := readBlock(r)
	if err != nil {
		return nil, err
	}
	p := &parsed{consumed: int64(lay.size), takesBucket: takesBucket}
	p.BigEndian = b.order == binary.BigEndian
	switch magic := string(b.bytes[lay.magic : lay.magic+4]); {
	case lay.size == size1 && (magic == "n+1\x00" || magic == "ni1\x00"):
		p.Format, p.paired = NIfTI1, magic[1] == 'i'
	case lay.size == size1:
		p.Format, p.paired = Analyze, true
	case magic != "n+2\x00" && magic != "ni2\x00":
		return nil, damaged("its NIfTI-2 signature is wrong")
	default:
		if check := string(b.bytes[8:12]); check != lineEndCheck && check != "\x00\x00\x00\x00" {
			return nil, errors.New("was copied in text mode, which altered its bytes; copy it again in binary mode")
		}
		p.Format, p.paired = NIfTI2, magic[1] == 'i'
	}
	for _, step := range []func(block, *layout) error{p.readMeaning, p.readShape, p.readOffset} {
		if err := step(b, lay); err != nil {
			return nil, err
		}
	}
	p.readGeometry(b, lay)
	p.readScaling(b, lay)
	if p.Format != Analyze {
		err = p.readExtensions(r, b.order)
	}
	return p, err
}

func damaged(format string, args ...any) error {
	return fmt.Errorf("the header is damaged: %s; convert or copy the file again", fmt.Sprintf(format, args...))
}

// readBlock tells the layout and byte order from sizeof_hdr.
func readBlock(r io.Reader) (block, *layout, error) {
	raw := make([]byte, size2)
	n, err := io.ReadFull(r, raw[:size1])
	for _, order := range []binary.ByteOrder{binary.LittleEndian, binary.BigEndian} {
		switch order.Uint32(raw) {
		case size1:
			return block{raw, order}, &layout1, explain(err)
		case size2:
			if err == nil {
				_, err = io.ReadFull(r, raw[size1:])
			}
			return block{raw, order}, &layout2, explain(err)
		}
	}
	if err != nil && !errors.Is(err, io.ErrUnexpectedEOF) || n == 0 {
		return block{}, nil, explain(err)
	}
	return block{}, nil, foreign(raw[:n])
}

// foreign names what a file is instead of an image.
func foreign(start []byte) error {
	begins := func(prefixes ...string) bool {
		for _, prefix := range prefixes {
			if bytes.HasPrefix(start, []byte(prefix)) {
				return true
			}
		}
		return false
	}
	switch {
	case len(start) >= 132 && string(start[128:132]) == "DICM", begins("\x08\x00\x05\x00", "\x08\x00\x00\x00"):
		return errors.New("is DICOM; convert the series to NIfTI first, for example with dcm2niix")
	case begins("\x1f\x8b"):
		return errors.New("was gzipped twice; unpack it once with gunzip")
	case begins("BZh", "\xfd7zXZ", "\x28\xb5\x2f\xfd", "PK\x03\x04"), len(start) >= 262 && string(start[257:262]) == "ustar":
		return errors.New("is an archive (bzip2, xz, zstd, zip or tar); unpack it, since only gzip is read directly")
	case bytes.Contains(start, []byte("-attribute")):
		return errors.New("is AFNI's HEAD file; convert the dataset with 3dAFNItoNIFTI")
	case bytes.Contains(start, []byte("GIFTI")):
		return errors.New("is GIFTI where a volume is needed; give a NIfTI volume")
	case bytes.Contains(bytes.ToLower(start), []byte("<html")):
		return errors.New("is a web page, not an image; the download probably failed")
	default:
		return errors.New("is not a NIfTI or Analyze image; give a .nii, .nii.gz, .hdr or .img file")
	}
}

func (p *parsed) readMeaning(b block, lay *layout) error {
	text, _, _ := bytes.Cut(b.bytes[lay.description:][:descriptionSize], []byte{0})
	p.Description = strings.ToValidUTF8(string(text), "?")
	p.DisplayMin, p.DisplayMax = b.get(lay.calMin, 0), b.get(lay.calMax, 0)
	if p.Format != Analyze {
		p.Intent = b.whole(lay.intent, 0)
		for i := range p.IntentParameters {
			p.IntentParameters[i] = b.get(lay.intentParameters, i)
		}
	}
	if 3000 <= p.Intent && p.Intent < 3100 {
		return errors.New("is CIFTI where a volume is needed, or gzipped CIFTI; give a NIfTI volume, or unpack it")
	}
	p.Datatype = Datatype(b.whole(lay.datatype, 0))
	return p.Datatype.check()
}

func (p *parsed) readShape(b block, lay *layout) error {
	rank := b.whole(lay.dim, 0)
	if rank < 1 || rank > 7 {
		return damaged("it claims %d dimensions", rank)
	}
	dims := [7]int{1, 1, 1, 1, 1, 1, 1}
	for i := range rank {
		dims[i] = b.whole(lay.dim, i+1)
		if i == 0 && dims[0] == -1 && p.Format == NIfTI1 && b.whole(glmin, 0) > 0 {
			dims[0], p.longRow = b.whole(glmin, 0), true
		}
		if dims[i] == 0 && i >= 3 && p.Format == Analyze {
			dims[i] = 1 // old programs leave unused dimensions at 0
		}
		if dims[i] < 1 {
			return damaged("dimension %d has length %d", i+1, dims[i])
		}
		if i == 4 && dims[3] == 1 && p.takesBucket {
			dims[3], dims[4] = dims[4], 1
		}
		if i >= 4 && dims[i] > 1 {
			return fmt.Errorf("has a dimension %d of length %d; save it as a 4D image with time as the fourth", i+1, dims[i])
		}
	}
	if float64(dims[0])*float64(dims[1])*float64(dims[2]) > maxVoxels || dims[3] > maxVolumes {
		return fmt.Errorf("the header promises %dx%dx%dx%d values, past the limits of %d voxels and %d volumes; "+
			"if the image is not that large, convert or copy the file again", dims[0], dims[1], dims[2], dims[3], maxVoxels, maxVolumes)
	}
	p.Shape, p.Volumes = [3]int(dims[:3]), dims[3]
	return nil
}

func (p *parsed) readOffset(b block, lay *layout) error {
	offset := b.get(lay.voxOffset, 0)
	if 0 <= offset && offset < float64(lay.size+4) && !p.paired { // as nifti1.h says
		offset = float64(lay.size + 4)
	}
	p.offset = int64(offset)
	if !(0 <= offset && offset < 1<<40) || float64(p.offset) != offset {
		return damaged("its voxels are said to start at byte %g", offset)
	}
	return nil
}

func (p *parsed) readGeometry(b block, lay *layout) {
	p.Qfac, p.TimeStep = b.get(lay.pixdim, 0), b.get(lay.pixdim, 4)
	for i := range 3 {
		p.Spacing[i] = b.get(lay.pixdim, i+1)
	}
	if p.Format == Analyze {
		for i, n := range p.Shape {
			if p.origin[i] = b.whole(analyzeOrigin, i); p.origin[i] <= -n || p.origin[i] >= 2*n {
				p.origin = [3]int{}
				break
			}
		}
	} else {
		units := b.whole(lay.units, 0)
		p.TimeOffset = b.get(lay.toffset, 0)
		p.SpaceUnit, p.TimeUnit = spaceUnits[units&7], timeUnits[units&56]
		p.QformCode, p.SformCode = b.whole(lay.qformCode, 0), b.whole(lay.sformCode, 0)
		for i := range 3 {
			p.Quaternion[i], p.Offset[i] = b.get(lay.quaternion, i), b.get(lay.offset, i)
			for j := range 4 {
				p.Sform[i][j] = b.get(lay.srow, 4*i+j)
			}
		}
	}
	if warning := p.warning(); warning != "" {
		p.warnings = append(p.warnings, warning)
	}
}

func (p *parsed) readScaling(b block, lay *layout) {
	p.Slope, p.Intercept = b.get(lay.slope, 0), b.get(lay.intercept, 0)
	if (p.Slope == 0 || !finite(p.Slope)) && p.Format == Analyze {
		// SPM falls back on mapping the stored range to the calibrated one.
		high, low := b.get(analyzeRange, 0), b.get(analyzeRange, 1)
		p.Slope = (p.DisplayMax - p.DisplayMin) / (high - low)
		p.Intercept = p.DisplayMin - p.Slope*low
	}
	if p.Slope == 0 || !finite(p.Slope) {
		p.Slope, p.Intercept = 1, 0
	}
	if !finite(p.Intercept) {
		p.Intercept = 0
	}
}

// readExtensions lists the extensions. The voxels' offset does not depend on
// them, so a malformed one only ends the list.
func (p *parsed) readExtensions(r io.Reader, order binary.ByteOrder) error {
	const most = 1000
	end := p.offset
	if p.paired {
		end = 1 << 40 // wherever the .hdr file ends
	}
	var err error
	word := make([]byte, 8)
	read := func(n int) bool {
		if p.consumed+int64(n) > end {
			return false
		}
		_, err = io.ReadFull(r, word[:n])
		p.consumed += int64(n)
		return err == nil
	}
	for more := read(4) && word[0] != 0; more && len(p.Extensions) < most && read(8); {
		size := int64(int32(order.Uint32(word))) - 8
		if size < 0 || p.consumed+size > end {
			break
		}
		code := int(int32(order.Uint32(word[4:])))
		p.Extensions = append(p.Extensions, code)
		if p.takesBucket && code == afniExtension && size <= largestAFNIExtension {
			p.mapNames, err = readBrickLabels(r, size)
		} else {
			_, err = io.CopyN(io.Discard, r, size)
		}
		p.consumed += size
		more = err == nil
	}
	if p.paired && (errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF)) {
		return nil
	}
	return explain(err)
}
