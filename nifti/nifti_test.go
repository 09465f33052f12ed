package nifti_test

import (
	"bytes"
	"compress/gzip"
	"encoding/binary"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"testing"

	"pgregory.net/rapid"

	. "github.com/fmrica/fmrica/internal/testkit"
	"github.com/fmrica/fmrica/nifti"
)

// ranges has, for each datatype, whole numbers that both it and float32 hold exactly.
var ranges = map[nifti.Datatype][2]int{
	nifti.Uint8: {0, 255}, nifti.Int8: {-128, 127}, nifti.Uint16: {0, 65535}, nifti.Int16: {-32768, 32767},
	nifti.Uint32: {0, 1 << 20}, nifti.Int32: {-1 << 20, 1 << 20}, nifti.Uint64: {0, 1 << 20}, nifti.Int64: {-1 << 20, 1 << 20},
	nifti.Float32: {-1 << 20, 1 << 20}, nifti.Float64: {-1 << 20, 1 << 20},
}

func TestMain(m *testing.M) {
	Seed()
	m.Run()
}

func TestWriteThenReadIsTheIdentity(t *testing.T) {
	for datatype, limits := range ranges {
		t.Run(datatype.String(), func(t *testing.T) {
			rapid.Check(t, func(r *rapid.T) {
				side, number := rapid.IntRange(1, 5), func() float64 { return float64(rapid.Float32Range(-100, 100).Draw(r, "number")) }
				h := nifti.Header{
					Grid:    Grid(side.Draw(r, "x"), side.Draw(r, "y"), side.Draw(r, "z")),
					Volumes: side.Draw(r, "volumes"), TimeStep: number(), TimeUnit: rapid.SampledFrom([]string{"", "s", "ms"}).Draw(r, "unit"),
					Datatype: datatype, BigEndian: rapid.Bool().Draw(r, "big"), DisplayMax: number(), Description: "é <b>",
					Intent: 4, IntentParameters: [3]float64{number(), number(), number()},
					Slope: rapid.SampledFrom([]float64{1, 0.25, -2}).Draw(r, "slope"), Intercept: float64(rapid.IntRange(-9, 9).Draw(r, "intercept")),
				}
				h.Format = rapid.SampledFrom([]nifti.Format{nifti.NIfTI1, nifti.NIfTI2}).Draw(r, "format")
				h.QformCode, h.Qfac, h.Quaternion[1], h.Offset[2], h.Sform[1][2] = side.Draw(r, "code"), -1, number(), number(), number()
				volumes := make([][]float32, h.Volumes)
				for i := range volumes {
					for _, v := range rapid.SliceOfN(rapid.IntRange(limits[0], limits[1]), h.Voxels(), h.Voxels()).Draw(r, "values") {
						volumes[i] = append(volumes[i], float32(float64(v)*h.Slope+h.Intercept))
					}
				}
				path := filepath.Join(t.TempDir(), rapid.SampledFrom([]string{"a.nii", "a.nii.gz"}).Draw(r, "name"))
				got, values := Image(t, WriteImage(t, path, h, volumes...))
				if !reflect.DeepEqual(got, h) || !reflect.DeepEqual(values, volumes) {
					r.Fatalf("wrote %+v %v, read %+v %v", h, volumes, got, values)
				}
			})
		})
	}
}

var sampleValues = [][]float32{{1, 2, 3, 4, 5, 6}, {7, 8, 9, 10, 11, -12}}

// sample is the bytes of a small int16 image, with values put at offsets of its header.
func sample(t testing.TB, edits ...any) []byte {
	h := nifti.Header{Grid: Grid(3, 2, 1), Datatype: nifti.Int16, TimeStep: 2}
	raw := Must(os.ReadFile(WriteImage(t, filepath.Join(t.TempDir(), "a.nii"), h, sampleValues...)))
	for edit := range slices.Chunk(edits, 2) {
		Must(binary.Encode(raw[edit[0].(int):], binary.LittleEndian, edit[1]))
	}
	return raw
}

func zipped(raw []byte) []byte {
	var out bytes.Buffer
	w := gzip.NewWriter(&out)
	Must(w.Write(raw))
	Must(0, w.Close())
	return out.Bytes()
}

type files = map[string][]byte

func TestFormsOfOneImage(t *testing.T) {
	raw, nan := sample(t), float32(math.NaN())
	pair, analyze := sample(t, 108, float32(0), 344, []byte("ni1\x00"))[:348], sample(t, 108, float32(0), 252, make([]byte, 96))[:348]
	extension := slices.Concat(sample(t, 108, float32(368), 348, []byte{1})[:352], []byte{16, 0, 0, 0, 6, 0, 0, 0}, []byte("comment!"), raw[352:])
	for name, content := range map[string]files{
		"gzip named plain.nii":    {"": zipped(raw)},
		"plain named.nii.gz":      {"": raw},
		"members.nii.gz":          {"": slices.Concat(zipped(raw[:100]), zipped(nil), zipped(raw[100:355]), zipped(raw[355:]))},
		"padded.nii.gz":           {"": append(zipped(raw), 0, 0, 0)},
		"Ünï cödé.NII.GZ":         {"": zipped(raw)},
		"trailing ones.nii":       {"": sample(t, 40, int16(7))},
		"slope zero.nii":          {"": sample(t, 112, []float32{0, 5})},
		"slope NaN.nii":           {"": sample(t, 112, []float32{nan, nan})},
		"offset zero.nii":         {"": sample(t, 108, float32(0))},
		"extension.nii":           {"": extension},
		"by header.hdr":           {"": pair, "by header.img": raw[352:]},
		"by image.img":            {"": raw[352:], "by image.hdr": pair},
		"UPPER.IMG":               {"": raw[352:], "UPPER.HDR": pair},
		"zipped.img.gz":           {"": zipped(raw[352:]), "zipped.hdr.gz": zipped(pair)},
		"analyze.with.dots.1.hdr": {"": analyze, "analyze.with.dots.1.img": raw[352:]},
	} {
		t.Run(name, func(t *testing.T) {
			if _, values := Image(t, lay(t, name, content)); !reflect.DeepEqual(values, sampleValues) {
				t.Errorf("read %v", values)
			}
		})
	}
}

// lay writes files into a folder; the one without a name is called name, and is returned.
func lay(t *testing.T, name string, content files) string {
	dir := t.TempDir()
	for other, raw := range content {
		if other == "" {
			other = name
		}
		File(t, dir, other, raw)
	}
	return filepath.Join(dir, name)
}

func TestRefusals(t *testing.T) {
	raw, packed := sample(t), zipped(sample(t))
	badSum := slices.Clone(packed)
	badSum[len(badSum)-6] ^= 1
	for i, c := range []struct {
		cause string
		raw   []byte
	}{
		{"empty", []byte{}},
		{"cut off", raw[:len(raw)-1]},
		{"cut off", raw[:200]},
		{"cut off", packed[:len(packed)/2]},
		{"cut off", packed[:len(packed)-3]},
		{"cut off", zipped(raw[:360])},
		{"cut off", zipped(sample(t, 42, []int16{500, 500, 500, 30000}))},
		{"checksum", badSum},
		{"git lfs pull", []byte("version https://git-lfs.github.com/spec/v1\noid sha256:0\n")},
		{"datalad get", []byte("/annex/objects/MD5E-s1--0.nii.gz\n")},
		{"DICOM", append(make([]byte, 128), "DICM"...)},
		{"CIFTI", sample(t, 68, int16(3002))},
		{"complex", sample(t, 70, int16(32))},
		{"RGB", sample(t, 70, int16(128))},
		{"unknown datatype", sample(t, 70, int16(7))},
		{"dimension 5", sample(t, 40, []int16{5, 3, 2, 1, 1, 2})},
		{"length -3", sample(t, 42, int16(-3))},
		{"limits", sample(t, 42, []int16{32767, 32767, 32767})},
		{"start at byte", sample(t, 108, float32(-100))},
		{"gzipped twice", zipped(packed)},
		{"web page", []byte("<!DOCTYPE html><HTML>")},
		{"not a NIfTI", []byte("onset\tduration\n")},
		{"signature", sample(t, 344, []byte("xxxx"))},
	} {
		_, _, err := ReadImage(File(t, t.TempDir(), "bad.nii.gz", c.raw))
		if Mentions(t, err, "bad.nii.gz: ", c.cause, "; "); t.Failed() {
			t.Fatal("case", i)
		}
	}
	_, _, err := ReadImage(File(t, t.TempDir(), "half.hdr", sample(t, 344, []byte("ni1\x00"))))
	Mentions(t, err, "half.hdr", "half.img is missing")
	link := filepath.Join(t.TempDir(), "link.nii")
	if os.Symlink("gone.nii", link) == nil {
		_, _, err = ReadImage(link)
		Mentions(t, err, "link.nii", "broken link")
	}
}

func TestOrientation(t *testing.T) {
	qform := []any{252, int16(1), 256, []float32{0, 0, 1, 7, 8, 9}} // a half turn about z
	turned, sform := nifti.Affine{{-2, 0, 0, 7}, {0, -3, 0, 8}, {0, 0, 4, 9}}, Grid(1, 1, 1).Sform
	for name, c := range map[string]struct {
		edits   []any
		want    nifti.Affine
		warning string
	}{
		"sform only":     {nil, sform, ""},
		"qform only":     {append([]any{254, int16(0)}, qform...), turned, ""},
		"both":           {qform, sform, "disagree"},
		"neither":        {[]any{254, int16(0)}, nifti.Affine{{-2, 0, 0, 2}, {0, 3, 0, -1.5}, {0, 0, 4, 0}}, "no usable orientation"},
		"singular sform": {append([]any{280, make([]float32, 12)}, qform...), turned, "singular"},
		"metres":         {[]any{123, uint8(1), 280, []float32{0.5, 0, 0, 1}}, nifti.Affine{{500, 0, 0, 1e3}, {0, 3e3, 0, -2e4}, {0, 0, 4e3, -3e4}}, ""},
	} {
		r := Must(nifti.Open(File(t, t.TempDir(), "a.nii", sample(t, c.edits...))))
		if got := r.Header().Affine(); got != c.want || (len(r.Warnings()) == 0) != (c.warning == "") {
			t.Errorf("%s: %v, %v", name, got, r.Warnings())
		}
		Mentions(t, r.Warnings(), c.warning)
		OK(t, r.Close())
	}
}

func TestWriteLosesNothing(t *testing.T) {
	dir, h := t.TempDir(), nifti.Header{Grid: Grid(1, 1, 1), Volumes: 1, Datatype: nifti.Uint8}
	tooLarge := func(_ int, volume []float32) error { volume[0] = 256; return nil }
	Mentions(t, nifti.Write(filepath.Join(dir, "a.nii.gz"), h, tooLarge), "does not fit uint8")
	Mentions(t, nifti.Write(File(t, dir, "mine.nii", "mine"), h, tooLarge), "exists")
	if entries := Must(os.ReadDir(dir)); len(entries) != 1 || string(Must(os.ReadFile(filepath.Join(dir, "mine.nii")))) != "mine" {
		t.Errorf("left %v", entries)
	}
}

func FuzzRead(f *testing.F) {
	h := nifti.Header{Grid: Grid(2, 2, 2), BigEndian: true}
	h.Format = nifti.NIfTI2
	f.Add(Must(os.ReadFile(WriteImage(f, filepath.Join(f.TempDir(), "a.nii"), h, make([]float32, 8)))))
	f.Add(sample(f))
	f.Add(zipped(sample(f, 108, float32(368), 348, []byte{1})))
	f.Add(sample(f, 108, float32(0), 344, []byte("ni1\x00")))
	f.Add(sample(f, 108, float32(0), 344, []byte("none")))
	dir := f.TempDir()
	File(f, dir, "a.img", make([]byte, 64))
	f.Fuzz(func(t *testing.T, raw []byte) {
		path := File(t, dir, "a.hdr", raw)
		h, volumes, err := ReadImage(path)
		if err != nil {
			Mentions(t, err, filepath.Join(dir, "a."))
			return
		}
		for _, row := range h.Affine() {
			if sum := row[0] + row[1] + row[2] + row[3]; math.IsNaN(sum) || math.IsInf(sum, 0) {
				t.Errorf("the affine is %v", h.Affine())
			}
		}
		if size := h.VoxelSize(); len(volumes) != h.Volumes || !(min(size[0], size[1], size[2]) > 0) {
			t.Errorf("read %d volumes of %+v", len(volumes), h)
		}
	})
}
