package events

import (
	"cmp"
	"math"
	"slices"
	"sort"
)

// event is timed in TRs from when the first volume is sampled.
type event struct{ onset, duration, weight float64 }

// slack absorbs the rounding of onsets that lie on a volume's start.
const slack = 1e-4

// schedule is when a condition is on.
type schedule struct {
	name       string
	events     []event
	hrf        HRF
	adds       bool // where events overlap; otherwise the condition is simply on
	regressor  bool // given as numbers, so it has no say in what is rest
	complement bool // on whenever no event is
}

// at is when volume t is sampled, in TRs. It lasts until the next, and the last lasts one TR.
func (s Settings) at(t int) float64 {
	if s.Times == nil {
		return float64(t)
	}
	return s.Times[min(t, s.Volumes-1)]/s.TR + float64(max(0, t-s.Volumes+1))
}

// length is the run's, in seconds.
func (s Settings) length() float64 { return s.at(s.Volumes) * s.TR }

func (s Settings) wholeVolume(t int, weight float64) event {
	return event{s.at(t), s.at(t+1) - s.at(t), weight}
}

// from is the first volume that is sampled at or after a time.
func (s Settings) from(time float64) int {
	return sort.Search(s.Volumes, func(t int) bool { return s.at(t) >= time-slack })
}

// during is the volume that a time falls in: 0 before the run, and Volumes after it.
func (s Settings) during(time float64) int {
	return sort.Search(s.Volumes, func(t int) bool { return s.at(t+1) > time+slack })
}

// shown returns the events whose responses add up to the condition's.
func (c schedule) shown() []event {
	if c.adds {
		return c.events
	}
	return disjoint(c.events)
}

// sample gives the condition's values at each volume, with its events later by
// shift seconds. A response does not carry over from one chunk into the next.
func (c schedule) sample(s Settings, chunks []int, shift float64) Condition {
	n := s.Volumes
	out := Condition{Name: c.name, Regressor: make([]float64, n), Stimulus: make([]float64, n)}
	r := c.hrf.response()
	for _, e := range c.shown() {
		if shift != 0 {
			e.onset += shift / s.TR
		}
		end := e.onset + e.duration
		first, last, within := s.from(e.onset), s.from(end), s.during(e.onset)
		inside := e.onset > -slack && within < n
		if e.duration == 0 && inside {
			out.Stimulus[within] += e.weight * min(1, 1/s.TR)
		}
		for t := within; t < last; t++ {
			out.Stimulus[t] += e.weight * min(1, (min(end, s.at(t+1))-max(e.onset, s.at(t)))/(s.at(t+1)-s.at(t)))
		}
		if c.hrf == NoHRF {
			if first == last && inside { // too brief to be on when a volume is sampled
				first, last = within, within+1
			}
			for t := first; t < last; t++ {
				if !c.adds {
					out.Regressor[t] = 0
				}
				out.Regressor[t] += e.weight
			}
			continue
		}
		for t := first; t < n && s.at(t) <= end+responseLength/s.TR && (chunks == nil || chunks[t] == chunks[first]); t++ {
			since := (s.at(t) - e.onset) * s.TR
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
