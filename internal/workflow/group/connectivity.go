package group

import (
	"github.com/fmrica/fmrica/internal/stats/connectome"
	"github.com/fmrica/fmrica/internal/stats/secondlevel"
)

func meanConnectivity(members []member, s secondlevel.Sample) *connectome.Connectivity {
	mean := &connectome.Connectivity{}
	for pair := range members[0].Connectivity.R {
		full := func(run int) float64 { return members[run].Connectivity.R[pair] }
		partial := func(run int) float64 { return members[run].Connectivity.PartialR[pair] }
		mean.R, mean.PartialR = append(mean.R, s.MeanCorrelation(full)), append(mean.PartialR, s.MeanCorrelation(partial))
	}
	return mean
}

func motionDependence(members []member, people secondlevel.Sample) *connectome.MotionDependence {
	connections := make([][]float64, len(members[0].Connectivity.R))
	for pair := range connections {
		connections[pair] = people.Each(func(run int) float64 { return connectome.Fisher(members[run].Connectivity.R[pair]) })
	}
	return connectome.NewMotionDependence(people.Each(func(run int) float64 { return members[run].MeanFD }), connections)
}
