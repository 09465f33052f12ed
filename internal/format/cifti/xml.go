package cifti

import (
	"bytes"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/fmrica/fmrica/internal/format/stored"
)

// describe returns what a file's XML says. The result is shared, and must not be changed.
func describe(text []byte) (Header, error) {
	if h, known := recall(text); known {
		return h, nil
	}
	var h Header
	brain, err := h.parseXML(text)
	if err != nil {
		return h, err
	}
	if h.Axis, err = newAxis(brain); err != nil {
		return h, err
	}
	remember(h.Axis)
	return h, nil
}

// parseXML reads the axis of time or maps, and returns that of the brain.
func (r *Header) parseXML(text []byte) (*indexMap, error) {
	var document struct {
		Version  string          `xml:"Version,attr"`
		Metadata stored.Metadata `xml:"Matrix>MetaData>MD"`
		Maps     []indexMap      `xml:"Matrix>MatrixIndicesMap"`
	}
	if bytes.Count(text, []byte("<")) > maxTags || bytes.Count(text, []byte("=")) > 4*maxTags {
		return nil, fmt.Errorf("its XML is too large: at most %d tags are read; check that it is the right file", maxTags)
	}
	if err := stored.NewXMLDecoder(bytes.NewReader(text)).Decode(&document); err != nil {
		return nil, damaged("its XML cannot be read (%.200v)", err)
	}
	if document.Version != "2" && document.Version != "2.0" {
		return nil, fmt.Errorf("is CIFTI version %.10q; convert it with `wb_command -file-convert -cifti-version-convert IN 2 OUT`", document.Version)
	}
	var along [3]*indexMap
	var kinds [3]string
	for i, m := range document.Maps {
		for word := range strings.SplitSeq(m.Dimensions, ",") {
			d, err := strconv.Atoi(strings.TrimSpace(word))
			if err != nil || d < 0 || d > 2 || along[d] != nil {
				return nil, damaged("a map applies to the dimension %.10q", word)
			}
			along[d], kinds[d] = &document.Maps[i], strings.TrimPrefix(m.Type, typePrefix)
		}
	}
	if !slices.Contains([]string{"SERIES", "SCALARS", "LABELS"}, kinds[0]) || kinds[1] != "BRAIN_MODELS" && kinds[1] != "PARCELS" || along[2] != nil {
		kind := strings.ReplaceAll(strings.ToLower(strings.TrimSuffix(strings.Join(kinds[:], " × "), " × ")), "_", " ")
		return nil, fmt.Errorf("is CIFTI of another kind (%.80s); give a .dtseries.nii or .ptseries.nii as a run, and a .dscalar.nii or .pscalar.nii as a mask", kind)
	}
	r.Description, r.Frames = document.Metadata.Get("Description"), len(along[0].Maps)
	for _, m := range along[0].Maps {
		r.Names = append(r.Names, strings.TrimSpace(m.Name))
	}
	if kinds[0] == "LABELS" && r.Frames > 0 {
		r.Labels = map[int]string{}
		for _, label := range along[0].Maps[0].Labels {
			r.Labels[label.Key] = strings.TrimSpace(label.Name)
		}
	}
	if m := along[0]; kinds[0] == "SERIES" {
		r.Frames, r.Unit, r.Start, r.Step = m.Points, strings.ToUpper(m.Unit), scaled(m.Start, m.Exponent), scaled(m.Step, m.Exponent)
		if r.Unit == "" || !(math.Abs(r.Start)+math.Abs(r.Step) < 1e30) {
			return nil, damaged("its series has the start %g, step %g and unit %.20q", r.Start, r.Step, r.Unit)
		}
	}
	return along[1], nil
}

// scaled is v × 10^exponent to the digits of float32, in which Workbench holds a step: 0.72, not 0.7200000286.
func scaled(v float64, exponent int) float64 {
	v, _ = strconv.ParseFloat(strconv.FormatFloat(v*math.Pow10(exponent), 'g', -1, 32), 64)
	return v
}
