package batch

import (
	"fmt"
	"math"
	"strings"

	"github.com/fmrica/fmrica/internal/stats"
)

// markOutliers notes the finished runs that stand apart from those with the same
// conditions: by more than 3.5 robust SDs, and by enough to matter.
func markOutliers(rows []row) {
	peers := map[string][]*row{}
	for i := range rows {
		if rows[i].Status == done {
			peers[rows[i].conditions] = append(peers[rows[i].conditions], &rows[i])
		}
	}
	for _, group := range peers {
		if len(group) < 4 {
			continue
		}
		r, rSpread := typical(group, func(r *row) float64 { return math.Abs(float64(r.R)) })
		voxels, voxelSpread := typical(group, func(r *row) float64 { return float64(r.Voxels) })
		for _, run := range group {
			var reasons []string
			if r-math.Abs(float64(run.R)) > max(stats.OutlierSDs*rSpread, 0.1) {
				reasons = append(reasons, fmt.Sprintf("its best |r| is far below the median of %.2f", r))
			}
			if math.Abs(float64(run.Voxels)-voxels) > max(stats.OutlierSDs*voxelSpread, 0.2*voxels) {
				reasons = append(reasons, fmt.Sprintf("its mask is far from the median of %.0f voxels", voxels))
			}
			run.Note = strings.Join(reasons, "; ")
		}
	}
}

func typical(group []*row, measure func(*row) float64) (centre, spread float64) {
	var values []float64
	for _, r := range group {
		values = append(values, measure(r))
	}
	return stats.Typical(values)
}
