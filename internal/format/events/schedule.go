package events

import (
	"cmp"
	"math"
	"slices"
)

// event is timed in volumes: volume i is sampled at i, and lasts until i+1.
type event struct{ onset, duration, weight float64 }

// slack absorbs the rounding of onsets that lie on a volume's start.
const slack = 1e-4

// schedule is when a condition is on.
type schedule struct {
	name       string
	events     []event
	hrf        HRF
	regressor  bool // given as numbers, so it has no say in what is rest
	complement bool // on whenever no event is
}

// sample gives the condition's values at each volume. A response does not
// carry over from one chunk into the next.
func (c schedule) sample(s Settings, chunks []int, shift float64) Condition {
	n := s.Volumes
	out := Condition{Name: c.name, Regressor: make([]float64, n), Stimulus: make([]float64, n)}
	index := func(t float64) int { return int(max(0, min(t, float64(n)))) }
	r := c.hrf.response()
	for _, e := range disjoint(c.events) {
		if shift != 0 {
			e.onset += shift / s.TR
		}
		end := e.onset + e.duration
		first, last := index(math.Ceil(e.onset-slack)), index(math.Ceil(end-slack))
		within := index(math.Floor(e.onset + slack))
		if e.duration == 0 && e.onset > -slack && within < n {
			out.Stimulus[within] += e.weight * min(1, 1/s.TR)
		}
		for t := within; t < last; t++ {
			out.Stimulus[t] += e.weight * min(1, min(end, float64(t+1))-max(e.onset, float64(t)))
		}
		if c.hrf == NoHRF {
			if first == last && e.onset > -slack && within < n { // too brief to be on when a volume is sampled
				first, last = within, within+1
			}
			for t := first; t < last; t++ {
				out.Regressor[t] = e.weight
			}
			continue
		}
		for t := first; t < index(end+responseLength/s.TR+1) && (chunks == nil || chunks[t] == chunks[first]); t++ {
			since := (float64(t) - e.onset) * s.TR
			if e.duration == 0 {
				out.Regressor[t] += e.weight * r.impulse(since)
			} else {
				out.Regressor[t] += e.weight * (r.step(since) - r.step(since-e.duration*s.TR))
			}
		}
	}
	for t := 0; c.complement && t < n; t++ {
		out.Regressor[t], out.Stimulus[t] = 1-out.Regressor[t], max(0, 1-out.Stimulus[t])
	}
	return out
}

// disjoint sorts events and cuts off what an earlier one already covers: a
// condition is on or off, however many of its events overlap.
func disjoint(events []event) []event {
	sorted := slices.SortedFunc(slices.Values(events), func(a, b event) int {
		return cmp.Or(cmp.Compare(a.onset, b.onset), cmp.Compare(b.duration, a.duration), cmp.Compare(b.weight, a.weight))
	})
	var kept []event
	covered := math.Inf(-1)
	for _, e := range slices.Compact(sorted) {
		end := e.onset + e.duration
		if e.onset < covered-slack {
			if end <= covered+slack {
				continue
			}
			e.onset, e.duration = covered, end-covered
		}
		kept, covered = append(kept, e), end
	}
	return kept
}
