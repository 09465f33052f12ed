package secondlevel

import (
	"cmp"
	"math"
	"slices"
	"sort"

	"github.com/fmrica/fmrica/internal/stats"
	"github.com/fmrica/fmrica/internal/stats/firstlevel"
)

// Responses returns each condition's mean response and its interval. scales has a factor for each run and component.
// Where the runs sampled a response at different times, it has those of the run whose window is the median.
func (s Sample) Responses(runs [][]firstlevel.Response, scales [][]float64) (all []firstlevel.Response) {
	quantiles := stats.Quantiles{}
	for _, first := range slices.Concat(runs...) {
		named := func(r firstlevel.Response) bool { return r.Condition == first.Condition }
		if slices.ContainsFunc(all, named) {
			continue
		}
		own := make([]firstlevel.Response, len(runs))
		for run, responses := range runs {
			if at := slices.IndexFunc(responses, named); at >= 0 {
				own[run] = responses[at]
			}
		}
		mean := firstlevel.NewResponse(first.Condition, len(first.Value))
		mean.Seconds = usualTimes(own)
		for i := range mean.Value {
			for _, time := range mean.Seconds {
				at := func(run int, values [][]float64) float64 {
					if values == nil {
						return math.NaN()
					}
					return scales[run][i] * interpolate(own[run].Seconds, values[i], time)
				}
				value := func(run int) float64 { return at(run, own[run].Value) }
				middle, half := s.interval(value, func(run int) float64 { return at(run, own[run].High) - value(run) }, quantiles)
				mean.Append(i, middle, half)
			}
		}
		all = append(all, mean)
	}
	return all
}

func usualTimes(runs []firstlevel.Response) []float64 {
	var times [][]float64
	for _, r := range runs {
		if r.Seconds != nil {
			times = append(times, r.Seconds)
		}
	}
	slices.SortFunc(times, func(a, b []float64) int {
		return cmp.Or(cmp.Compare(slices.Max(a), slices.Max(b)), slices.Compare(a, b))
	})
	return times[(len(times)-1)/2]
}

// interpolate is linear between rising times, and NaN outside them.
func interpolate(times, values []float64, time float64) float64 {
	const slack = 1e-6
	next := sort.SearchFloat64s(times, time-slack)
	switch {
	case next < len(times) && times[next] <= time+slack:
		return values[next]
	case next == 0 || next == len(times):
		return math.NaN()
	}
	share := (time - times[next-1]) / (times[next] - times[next-1])
	return values[next-1] + share*(values[next]-values[next-1])
}
