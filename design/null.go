package design

import (
	"gonum.org/v1/gonum/mat"

	"github.com/fmrica/fmrica/internal/nuisance"
)

type null struct{ k int }

func newNull(c *mat.Dense, _ []nuisance.Run) *null { return &null{c.RawMatrix().Rows} }
func (n *null) pValues([]float64) []float64        { return make([]float64, n.k) }
