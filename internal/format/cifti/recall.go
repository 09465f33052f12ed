package cifti

import (
	"bytes"
	"slices"
	"sync"
)

// remembered has the last few axes that were parsed. The runs of a study and their results
// share one, whatever their lengths, and parsing it can take longer than the rest of a run.
var remembered struct {
	sync.Mutex
	axes []*knownAxis
}

// knownAxis is an axis, with what some short texts around it said.
type knownAxis struct {
	*Axis
	mutex   sync.Mutex
	headers map[string]Header
}

func remember(a *Axis) {
	const most = 4
	remembered.Lock()
	defer remembered.Unlock()
	newest := &knownAxis{Axis: a, headers: map[string]Header{}}
	remembered.axes = append([]*knownAxis{newest}, remembered.axes[:min(len(remembered.axes), most-1)]...)
}

// standIn takes the place of a known axis while the rest of a text is parsed. It is not
// ASCII, so it comes back changed from a text in which those bytes have another meaning.
const standIn = "…"

// recall parses a text that has a remembered axis, without parsing that again.
func recall(text []byte) (h Header, known bool) {
	remembered.Lock()
	axes := remembered.axes
	remembered.Unlock()
	for _, a := range axes {
		before, after, found := cutOut(text, a.xml)
		if !found {
			continue
		}
		if h, known = a.headerOf(slices.Concat(before, []byte(standIn), after)); known {
			return h, true
		}
	}
	return Header{}, false
}

// headerOf reads a text that has standIn for the axis. It is false unless that is just where the axis belongs.
func (a *knownAxis) headerOf(rest []byte) (h Header, ok bool) {
	const most, longest = 64, 64 << 10
	a.mutex.Lock()
	defer a.mutex.Unlock()
	if h, ok = a.headers[string(rest)]; ok {
		return h, true
	}
	h.Axis = a.Axis
	brain, err := h.parseXML(rest)
	ok = err == nil && brain.Content == standIn && brain.ofParcels() == a.Parcels && bytes.Count(rest, []byte(standIn)) == 1
	if ok && len(a.headers) < most && len(rest) < longest {
		a.headers[string(rest)] = h
	}
	return h, ok
}

// cutOut is bytes.Cut for a long part. It looks only where the part's beginning first comes.
func cutOut(text []byte, part string) (before, after []byte, found bool) {
	const beginning = 64
	at := bytes.Index(text, []byte(part[:min(len(part), beginning)]))
	end := at + len(part)
	if at < 0 || end > len(text) || string(text[at:end]) != part {
		return nil, nil, false
	}
	return text[:at], text[end:], true
}
