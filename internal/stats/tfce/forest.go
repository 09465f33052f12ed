package tfce

import "math"

// mark is a root and its complement, or 0 for none. So some marks, joined by OR, show at once whether they are of one root.
type mark uint64

func markOf(root uint32) mark { return mark(root) | mark(^root)<<32 }

func (m mark) single() bool { return uint32(m)^uint32(m>>32) == math.MaxUint32 }

// forest is a union-find of clusters that keeps every label pointing straight at its root, by relabelling
// the smaller of two that join. Labels are few, one for each local peak, so it stays in the cache. Label 0 is none.
type forest struct {
	marks   []mark    // of each label's root
	extents []float64 // of each root
	trees   []tree    // of each label
	live    []uint32  // the roots, and some that have ceased to be
}

type tree struct {
	offset float64 // the label's sum less its root's
	next   uint32  // the next label with the same root, or 0

	// Of a root: its sum, the largest offset among its labels, the last of those, and their number.
	sum, lead   float64
	last, count uint32
}

func (f *forest) reset() {
	f.marks, f.extents = append(f.marks[:0], 0), append(f.extents[:0], 0)
	f.trees, f.live = append(f.trees[:0], tree{}), f.live[:0]
}

func (f *forest) rootOf(label uint32) uint32 { return uint32(f.marks[label]) }

// plant starts a cluster.
func (f *forest) plant() uint32 {
	label := uint32(len(f.marks))
	f.marks = append(f.marks, markOf(label))
	f.extents = append(f.extents, 0)
	f.trees = append(f.trees, tree{last: label, count: 1})
	f.live = append(f.live, label)
	return label
}

// join merges two roots' clusters, and returns the root of both. other may be none, or the same.
func (f *forest) join(root, other uint32) uint32 {
	if other == 0 || other == root {
		return root
	}
	return f.merge(root, other)
}

func (f *forest) merge(root, other uint32) uint32 {
	if f.trees[root].count < f.trees[other].count {
		root, other = other, root
	}
	kept, absorbed := &f.trees[root], &f.trees[other]
	shift := absorbed.sum - kept.sum
	for label := other; label != 0; label = f.trees[label].next {
		f.marks[label] = markOf(root)
		f.trees[label].offset += shift
	}
	f.trees[kept.last].next = other
	kept.last = absorbed.last
	kept.count += absorbed.count
	kept.lead = max(kept.lead, absorbed.lead+shift)
	f.extents[root] += f.extents[other]
	return root
}

// sumOf is the score of a label's first node.
func (f *forest) sumOf(label uint32) float64 {
	return f.trees[f.rootOf(label)].sum + f.trees[label].offset
}

// grow adds to each cluster's sum its extent, or the root of that, times weight. It returns the largest score.
func (f *forest) grow(weight float64, squareRoot bool) (largest float64) {
	live := f.live[:0]
	for _, root := range f.live {
		if f.rootOf(root) != root {
			continue
		}
		live = append(live, root)
		extent, t := f.extents[root], &f.trees[root]
		if squareRoot {
			extent = math.Sqrt(extent)
		}
		t.sum += extent * weight
		if t.sum+t.lead > largest {
			largest = t.sum + t.lead
		}
	}
	f.live = live
	return largest
}
