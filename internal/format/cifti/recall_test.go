package cifti

import (
	"fmt"
	"reflect"
	"strings"
	"testing"
)

const parcels = `<Volume VolumeDimensions="3,3,3"><TransformationMatrixVoxelIndicesIJKtoXYZ MeterExponent="-3">
2 0 0 0 0 2 0 0 0 0 2 0 0 0 0 1</TransformationMatrixVoxelIndicesIJKtoXYZ></Volume>
<Parcel Name="é"><VoxelIndicesIJK>0 0 0</VoxelIndicesIJK></Parcel><Parcel Name="b"><VoxelIndicesIJK>1 1 1</VoxelIndicesIJK></Parcel>`

func seriesXML(volumes int) string {
	before, after := Header{Axis: &Axis{Parcels: true}, Frames: volumes, Unit: "SECOND", Step: 2}.aroundAxis()
	return before + parcels + after
}

func describeAfresh(text string) (Header, error) {
	remembered.axes = nil
	return describe([]byte(text))
}

func TestFilesOfAnyLengthShareOneAxis(t *testing.T) {
	first, _ := describeAfresh(seriesXML(1))
	for n := range 200 {
		volumes := 1 + n%100
		if h, err := describe([]byte(seriesXML(volumes))); err != nil || h.Axis != first.Axis || h.Frames != volumes {
			t.Fatalf("%d volumes: %+v, %v", volumes, h, err)
		}
	}
	for n := range 9 {
		_, _ = describe([]byte(strings.Replace(seriesXML(1), `"b"`, fmt.Sprintf(`"%d"`, n), 1)))
	}
	if _, known := recall([]byte(strings.Replace(seriesXML(1), `"b"`, `"5"`, 1))); !known || len(remembered.axes) != 4 {
		t.Errorf("%d axes are kept, and the fourth latest is %v", len(remembered.axes), known)
	}
}

func TestARememberedAxisChangesNoAnswer(t *testing.T) {
	usual := seriesXML(5)
	for name, text := range map[string]string{
		"another voxel":      strings.Replace(usual, "1 1 1", "1 1 2", 1),
		"a further parcel":   strings.Replace(usual, parcels, parcels+`<Parcel Name="c"/>`, 1),
		"another kind":       strings.Replace(usual, "_PARCELS", "_BRAIN_MODELS", 1),
		"another encoding":   `<?xml version="1.0" encoding="ISO-8859-1"?>` + usual,
		"a comment has it":   "<!--" + parcels + "-->" + strings.Replace(usual, parcels, standIn, 1),
		"an earlier version": strings.Replace(usual, `Version="2"`, `Version="1"`, 1),
		"cut within it":      usual[:len(usual)-100],
		"cut after it":       usual[:len(usual)-10],
	} {
		want, wantErr := describeAfresh(text)
		_, _ = describeAfresh(usual)
		for range 2 {
			if got, err := describe([]byte(text)); !reflect.DeepEqual(got, want) || fmt.Sprint(err) != fmt.Sprint(wantErr) {
				t.Errorf("%s: %+v, %v; want %+v, %v", name, got, err, want, wantErr)
			}
		}
	}
}
