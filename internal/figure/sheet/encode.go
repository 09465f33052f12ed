package sheet

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"image"
	"image/color"
	"image/draw"
	"image/png"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgsvg"

	"github.com/fmrica/fmrica/internal/system/machine"
)

// Format is a file's extension.
type Format string

// The formats. Only a PDF has pages; in the others they stand one below another.
const (
	PNG Format = ".png"
	SVG Format = ".svg"
	PDF Format = ".pdf"
)

var encoders = map[Format]func(pages []*Page, dpi int) ([]byte, error){PNG: encodePNG, SVG: encodeSVG, PDF: encodePDF}

// Known reports whether the format can be written.
func (f Format) Known() bool { return encoders[f] != nil }

// mostPixels take about a gigabyte.
const mostPixels = 120e6

// Encode returns a file of some pages of one width. dpi is that of a PNG, and of the pictures in the others.
func Encode(pages []*Page, f Format, dpi int) ([]byte, error) {
	inPictures, onCanvas := pixelsOf(pages, f, dpi)
	if count := max(inPictures, onCanvas); count > mostPixels {
		return nil, fmt.Errorf("it would have %.0f million pixels, and %.0f million are the most", count/1e6, mostPixels/1e6)
	}
	return encoders[f](pages, dpi)
}

// pixelsOf counts those of the pictures, and those of a PNG.
func pixelsOf(pages []*Page, f Format, dpi int) (inPictures, onCanvas float64) {
	perArea := math.Pow(float64(dpi)/float64(vg.Inch), 2)
	for _, p := range marksOf[*picture](pages...) {
		inPictures += p.W * p.H * perArea
	}
	if f == PNG {
		onCanvas = pages[0].Width * Height(pages) * perArea
	}
	return inPictures, onCanvas
}

// Memory is about the most that Encode takes. It is 0 for what that refuses.
func Memory(pages []*Page, f Format, dpi int) machine.Bytes {
	const pictureBytes, canvasBytes = 6, 9 // for a pixel, with its copies
	inPictures, onCanvas := pixelsOf(pages, f, dpi)
	if max(inPictures, onCanvas) > mostPixels {
		return 0
	}
	return machine.Bytes(pictureBytes*inPictures + canvasBytes*onCanvas)
}

// Height is that of some pages together.
func Height(pages []*Page) (height float64) {
	for _, p := range pages {
		height += p.Height
	}
	return height
}

// stack draws pages one below another, on white.
func stack(pages []*Page, to target) {
	to.top = Height(pages)
	stroke{Rectangle(Box{W: pages[0].Width, H: to.top}), Pen{Colour: color.NRGBA{255, 255, 255, 255}}}.draw(to)
	for _, p := range pages {
		for _, m := range p.marks {
			m.draw(to)
		}
		to.top -= p.Height
	}
}

func encodePNG(pages []*Page, dpi int) ([]byte, error) {
	size := vgimg.UseWH(vg.Length(pages[0].Width), vg.Length(Height(pages)))
	canvas := pixelCanvas{vgimg.NewWith(size, vgimg.UseDPI(dpi))}
	stack(pages, target{Canvas: canvas, images: develop(pages, dpi, false)})
	var out bytes.Buffer
	if err := png.Encode(&out, canvas.Image()); err != nil {
		return nil, err
	}
	return withResolution(out.Bytes(), dpi), nil
}

// pixelCanvas puts a picture's pixels onto its own, where vgimg would resample them.
type pixelCanvas struct{ *vgimg.Canvas }

func (c pixelCanvas) DrawImage(at vg.Rectangle, picture image.Image) {
	whole := c.Image()
	corner := image.Pt(int(math.Round(at.Min.X.Dots(c.DPI()))), whole.Bounds().Dy()-int(math.Round(at.Max.Y.Dots(c.DPI()))))
	draw.Draw(whole, picture.Bounds().Add(corner), picture, image.Point{}, draw.Over)
}

func (c pixelCanvas) FillString(face font.Face, at vg.Point, text string) {
	c.Canvas.FillString(face, at, boxed(text))
}

// afterPNGHeader is where the second chunk of a PNG begins.
const afterPNGHeader = 33

// withResolution gives a PNG the pHYs chunk from which other programs take its size on paper, and then its maker.
func withResolution(file []byte, dpi int) []byte {
	const inMetres, inch = 1, 0.0254
	perMetre := binary.BigEndian.AppendUint32(nil, uint32(math.Round(float64(dpi)/inch)))
	resolution := pngChunk("pHYs", slices.Concat(perMetre, perMetre, []byte{inMetres}))
	return slices.Insert(file, afterPNGHeader, slices.Concat(resolution, pngMaker)...)
}

func pngChunk(kind string, content []byte) []byte {
	chunk := slices.Concat(binary.BigEndian.AppendUint32(nil, uint32(len(content))), []byte(kind), content)
	return binary.BigEndian.AppendUint32(chunk, crc32.ChecksumIEEE(chunk[4:]))
}

const svgFontFamily = `style="font-family:Arial,'Liberation Sans',Helvetica,sans-serif;`

// svgMends corrects the type that vgsvg gives its pictures, and names fonts for a machine without Liberation Sans.
// No text can match, since its quotes are escaped.
var svgMends = strings.NewReplacer(
	`xlink:href="data:image/jpg;`, `preserveAspectRatio="none" xlink:href="data:image/png;`,
	`style="font-family:Liberation Sans;`, svgFontFamily,
)

func encodeSVG(pages []*Page, dpi int) ([]byte, error) {
	canvas := vgsvg.New(vg.Length(pages[0].Width), vg.Length(Height(pages)))
	stack(pages, target{Canvas: canvas, images: develop(pages, dpi, false)})
	var out strings.Builder
	_, err := canvas.WriteTo(&out)
	return []byte(svgMends.Replace(out.String())), err
}
