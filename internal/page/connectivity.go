package page

import (
	"github.com/fmrica/fmrica/internal/display"
	"github.com/fmrica/fmrica/internal/result"
)

// connectivity has a value for each of connectome.Pairs, and the order in which the matrix shows the components.
type connectivity struct {
	R        []Number `json:"r"`
	PartialR []Number `json:"partialR"`
	Order    []int    `json:"order"`
}

func newConnectivity(c *result.Components) *connectivity {
	if c.Connectivity == nil || c.Len() < 2 {
		return nil
	}
	order := display.LikeTogether(c.Len(), c.Connectivity.R, c.NetworkOf)
	return &connectivity{Numbers(c.Connectivity.R), Numbers(c.Connectivity.PartialR), order}
}
