package tfce

import "slices"

const (
	perUnit  = 10        // levels, so dh = 0.1
	topLevel = 1<<15 - 1 // at which larger values are cut
	chunk    = 128       // places of one level that lie together
)

// levels has a map's places sorted by level, and within one in their order, so that memory is walked forward.
// A level is counted from −topLevel. It takes room a chunk at a time, which spares a pass to count its places.
type levels struct {
	places []int32
	next   []int32 // for each chunk, the start in places of its level's next
	// starts and ends have where each level's first chunk starts, and how far its last is filled. An empty level ends at 0.
	starts, ends [2*topLevel + 1]int32
	low, high    int // the levels that are in use
}

// sort takes the place of each of some rows of a map.
func (l *levels) sort(values []float32, rows, places []int32) {
	clear(l.ends[l.low : l.high+1])
	l.places, l.next, l.low, l.high = l.places[:0], l.next[:0], topLevel, topLevel
	for node := 0; node < len(rows); {
		node += l.fill(values, rows[node:], places[node:])
		if node < len(rows) {
			l.addToNewChunk(levelOf(values[rows[node]]), places[node])
			node++
		}
	}
}

func levelOf(v float32) int {
	switch level := topLevel + int(v*perUnit); {
	case uint(level) <= 2*topLevel:
		return level
	case v > 0:
		return 2 * topLevel
	}
	return 0
}

// fill adds places until one finds no room in its level, and returns how many. It calls nothing, and so keeps to registers.
func (l *levels) fill(values []float32, rows, places []int32) int {
	sorted, places := l.places, places[:len(rows)]
	for node, row := range rows {
		level := levelOf(values[row])
		end := l.ends[level]
		if end%chunk == 0 {
			return node
		}
		sorted[end], l.ends[level] = places[node], end+1
	}
	return len(rows)
}

func (l *levels) addToNewChunk(level int, place int32) {
	start := int32(len(l.places))
	l.places, l.next = slices.Grow(l.places, chunk)[:start+chunk], append(l.next, 0)
	if end := l.ends[level]; end == 0 {
		l.starts[level] = start
	} else {
		l.next[end/chunk-1] = start
	}
	l.places[start], l.ends[level] = place, start+1
	l.low, l.high = min(l.low, level), max(l.high, level)
}
