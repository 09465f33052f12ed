package decomposition

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// contrast measures how far wᵀZ is from Gaussian, through G(y) = −exp(−y²/2).
type contrast struct {
	z *mat.Dense
	y []float64
}

func newContrast(z *mat.Dense) *contrast { return &contrast{z, make([]float64, z.RawMatrix().Cols)} }

// means returns E[G(y)] − E[G(ν)] for a standard normal ν, and E[G″(y)]. It
// stores E[z·G′(y)] in slope unless that is nil.
func (c *contrast) means(w, slope []float64) (gap, curvature float64) {
	clear(c.y)
	for i, v := range w {
		floats.AddScaled(c.y, v, c.z.RawRowView(i))
	}
	n, gaussians := float64(len(c.y)), 0.0
	for t, y := range c.y {
		gaussian := math.Exp(-y * y / 2)
		gaussians, curvature, c.y[t] = gaussians+gaussian, curvature+(1-y*y)*gaussian, y*gaussian
	}
	for i := range slope {
		slope[i] = floats.Dot(c.z.RawRowView(i), c.y) / n
	}
	return 1/math.Sqrt2 - gaussians/n, curvature / n
}

// negentropy returns J(w), the paper's equation 1, and stores its gradient unless that is nil.
func (c *contrast) negentropy(w, gradient []float64) float64 {
	gap, _ := c.means(w, gradient)
	floats.Scale(2*gap, gradient)
	return gap * gap
}
