package view

import (
	"image/color"
	"math"
)

// RGB is a colour.
type RGB [3]uint8

// Faded returns it with an opacity from 0 to 1.
func (c RGB) Faded(opacity float64) color.NRGBA {
	return color.NRGBA{c[0], c[1], c[2], uint8(math.Round(255 * opacity))}
}

// Solid returns it opaque.
func (c RGB) Solid() color.NRGBA { return c.Faded(1) }

// Palette is Okabe and Ito's, whose colours colour-blind readers can tell apart.
var Palette = []RGB{
	{230, 159, 0}, {86, 180, 233}, {0, 158, 115}, {204, 121, 167},
	{240, 228, 66}, {0, 114, 178}, {213, 94, 0}, {153, 153, 153},
}

// Grey is for what has no value, or no colour of its own.
var Grey = RGB{150, 150, 150}

// seriesColour is that of a chart's group. It leaves yellow, which is faint on white, for the last.
func seriesColour(n int) RGB { return Palette[[]int{5, 6, 2, 3, 0, 1, 7, 4}[n%len(Palette)]] }

// SignColour stands for the whole of Warm or of Cool.
func SignColour(sign float64) RGB {
	if sign < 0 {
		return Cool.At(0.2)
	}
	return Warm.At(0.2)
}

// Swatch says in a key what a colour means.
type Swatch struct {
	Colour RGB    `json:"colour"`
	Words  string `json:"words"`
}

// Ramp is evenly spaced stops of a colour scale.
type Ramp []RGB

var (
	// Warm is for a map's values above zero, and Cool for those below. Both rise in
	// lightness, and they differ in the way that colour-blind readers see best.
	Warm = Ramp{{205, 55, 0}, {245, 150, 0}, {255, 245, 110}}
	// Cool goes with Warm.
	Cool = Ramp{{30, 70, 225}, {20, 160, 245}, {170, 245, 255}}
	// Diverging goes from blue through white to red.
	Diverging = Ramp{{33, 102, 172}, {146, 197, 222}, {250, 250, 250}, {244, 165, 130}, {178, 24, 43}}
)

// At is the colour at a share of the way. Beyond 0 and 1 it stays that of the end.
func (r Ramp) At(share float64) (c RGB) {
	if !(share > 0) {
		return r[0]
	}
	at := min(share, 1) * float64(len(r)-1)
	i := min(int(at), len(r)-2)
	for channel := range c {
		from, to := float64(r[i][channel]), float64(r[i+1][channel])
		c[channel] = uint8(math.Round(from + (at-float64(i))*(to-from)))
	}
	return c
}
