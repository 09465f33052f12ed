package sheet

import (
	"bytes"
	"image"
	"image/png"
	"slices"
	"testing"

	. "github.com/fmrica/fmrica/internal/testkit"
)

func TestOurOwnFiguresAreKnown(t *testing.T) {
	isOwn := func(content []byte) bool { return IsOwn(File(t, t.TempDir(), "figure", content)) }
	files := map[Format][]byte{}
	for format := range encoders {
		if files[format] = Must(Encode(sample(), format, 72)); !isOwn(files[format]) {
			t.Error(format)
		}
	}
	var plain bytes.Buffer
	OK(t, png.Encode(&plain, image.NewGray(image.Rect(0, 0, 90, 90))))
	unnamed := bytes.Replace(files[PNG], pngMaker, nil, 1)
	for name, content := range map[string][]byte{
		"another's PNG":           plain.Bytes(),
		"one with a resolution":   slices.Concat(unnamed[:len(unnamed)-24], []byte("zlib"), unnamed[len(unnamed)-20:]),
		"one with another maker":  bytes.Replace(files[PNG], []byte(maker), []byte("GIMP 3"), 1),
		"the start of a PNG":      files[PNG][:50],
		"an SVG from an editor":   bytes.Replace(files[SVG], []byte(`"1.0"?>`), []byte(`"1.0" encoding="UTF-8"?>`), 1),
		"another's SVG by gonum":  bytes.ReplaceAll(files[SVG], []byte("Arial,"), nil),
		"a paper that names ours": bytes.Replace(files[PDF], []byte("/Producer"), []byte("/Title"), 1),
		"a line":                  []byte("mine"),
	} {
		if isOwn(content) {
			t.Error(name)
		}
	}
	if IsOwn(t.TempDir() + "/none") {
		t.Error("no file")
	}
}

func TestMemoryGoesByThePixels(t *testing.T) {
	// Two pages of 200 × 150 points together, with two pictures of 20 × 20.
	for format, want := range map[Format]int{PNG: 100 * (9*30000 + 6*800), PDF: 100 * 6 * 800} {
		if got := Memory(sample(), format, 720); int(got) != want {
			t.Errorf("%s: %d, want %d", format, got, want)
		}
	}
}
