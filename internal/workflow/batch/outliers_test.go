package batch

import (
	"strings"
	"testing"

	"github.com/fmrica/fmrica/internal/page"
	"github.com/fmrica/fmrica/internal/view"
)

func TestOutliersStandApartFromTheirPeers(t *testing.T) {
	var rows []row
	for _, r := range [][2]float64{{0.8, 1000}, {-0.81, 1010}, {0.79, 990}, {0.8, 1150}, {0.99, 1000}, {0.6, 1000}, {0.8, 750}, {0.1, 100}} {
		rows = append(rows, row{IndexRow: page.IndexRow{Status: done, R: view.Number(r[0]), Voxels: int(r[1])}})
	}
	rows[7].conditions = "others"
	markOutliers(rows)
	for i, want := range []string{5: "|r|", 6: "mask", 7: ""} {
		if note := rows[i].Note; (note == "") != (want == "") || !strings.Contains(note, want) {
			t.Errorf("run %d: %q", i, note)
		}
	}
}
