package result

import (
	"fmt"
	"strings"
	"testing"

	"github.com/fmrica/fmrica/decomposition"
	"github.com/fmrica/fmrica/internal/space"
	"github.com/fmrica/fmrica/internal/stats/artefact"
	"github.com/fmrica/fmrica/internal/system/logs"
	. "github.com/fmrica/fmrica/internal/testkit"
)

func threeComponents(seed uint64) *Components {
	c := &Components{Fit: &decomposition.Result{
		Maps: Matrix(Random(20, 3, seed)), TimeCourses: Random(3, 12, seed), Components: make([]decomposition.Component, 3),
	}}
	c.Volumes, c.Verdicts = 12, []artefact.Verdict{{Label: artefact.Signal}, {Label: artefact.Noise}, {Label: artefact.Unknown}}
	return c
}

func TestTheDoubtfulComeFirst(t *testing.T) {
	c := threeComponents(1)
	if got := fmt.Sprint(c.ByDoubt()); got != "[0 1 2]" {
		t.Error(got)
	}
	c.Classifier, c.Verdicts = &Classifier{Cut: 0.9}, nil
	c.NoiseProbability = []float64{0.01, 1, 0.6, 0.95, 0.999, 0.4, 0.8, 0.99, 0.1}
	for _, label := range strings.Fields("signal noise unknown noise unknown signal unknown noise signal") {
		c.Verdicts = append(c.Verdicts, artefact.Verdict{Label: artefact.Label(label)})
	}
	c.Fit.Components = append(c.Fit.Components, append(c.Fit.Components, c.Fit.Components...)...)
	if got := fmt.Sprint(c.ByDoubt()); got != "[4 6 2 5 3 8 7 0 1]" {
		t.Error(got)
	}
	c.Classifier.Cut, c.Verdicts[1].Label = 1, artefact.Unknown // nothing is noise
	if got := fmt.Sprint(c.ByDoubt()); got != "[1 4 7 3 6 2 5 8 0]" {
		t.Error(got)
	}
}

func TestAMapOfZerosHasItsOwnWarning(t *testing.T) {
	c := threeComponents(1)
	c.Space = space.Whole(space.NewGrid(Grid(5, 2, 2)))
	clear(c.Fit.Maps.Column(1))
	c.Fit.Maps.Column(2)[0], c.Fit.Components[0].Converged, c.Fit.Components[1].Converged = 99, true, true
	c.Z = ZScored(c.Space, c.Fit.Maps, 3, nil)
	var log logs.Log
	c.Warn(&log)
	Mentions(t, log.Warnings, "ic03 did not converge", "the map of ic02 is zero everywhere; ask", "map of ic01 is empty: no voxel has |z| > 3; see maps_z.nii.gz")
	c.Inputs.Maps, log = []string{"known.nii"}, logs.Log{}
	if c.Warn(&log); len(log.Warnings) != 1 {
		t.Error(log.Warnings)
	}
}
