package design_test

import (
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/fmrica/fmrica/design"
	. "github.com/fmrica/fmrica/internal/testkit"
)

const header = "onset duration trial_type\n"

var eight = design.Settings{Volumes: 8, TR: 2, HRF: design.NoHRF}

func read(t *testing.T, s design.Settings, texts ...string) (*design.Design, error) {
	var paths []string
	for i, text := range texts {
		paths = append(paths, File(t, t.TempDir(), string(rune('a'+i))+".txt", text))
	}
	return design.Read(paths, s)
}

// drawn shows each regressor of whole numbers as a string of digits.
func drawn(d *design.Design) map[string]string {
	out := map[string]string{}
	for _, c := range d.Conditions {
		for _, v := range c.Regressor {
			out[c.Name] += string(rune('0' + v))
		}
	}
	return out
}

func TestKindsOfDesign(t *testing.T) {
	type want = map[string]string
	both := want{"a": "01100000", "b": "00000110", "rest": "10011001"}
	for name, c := range map[string]struct {
		texts   []string
		want    want
		warning string
	}{
		"events":              {[]string{header + "2 4 a\n10 4 b"}, both, ""},
		"unsorted, overlap":   {[]string{header + "12 2 b\n2 3 a\n10 3 b\n3 3 a\n2 3 a"}, both, `"a", "b" overlap`},
		"a row of n/a":        {[]string{header + "2 4 a\nn/a 1 a\n6 n/a a\n8 1 n/a\n10 4 b"}, both, "skipped 3 of 5 rows"},
		"rest as an event":    {[]string{header + "0 2 Rest\n2 4 a\n10 4 b"}, both, ""},
		"a late condition":    {[]string{header + "2 4 a\n10 4 b\n20 1 c"}, both, `"c" never varies`},
		"three columns":       {[]string{"2 4 1", "10 4 1\n"}, both, ""},
		"labels":              {[]string{"rest\na\na\nrest\nrest\nb\nb\nrest"}, both, ""},
		"labels, headed":      {[]string{"stimulus\nrest\na\na\nrest\nn/a\nb\nb\nrest"}, both, "count as rest"},
		"labels with numbers": {[]string{"labels\n" + strings.Repeat("a 1\nb 1\n", 4)}, want{"a 1": "10101010", "b 1": "01010101"}, "never varies"},
		"brief and early":     {[]string{header + "-3 4 a\n4 0 a\n8.5 0.2 a\n-9 0 a"}, want{"a": "10101000", "rest": "01010111"}, ""},
		"no trial_type":       {[]string{"onset,duration\n0,4"}, want{"task": "11000000", "rest": "00111111"}, "no trial_type"},
		"trial_type all n/a":  {[]string{header + "0 4 n/a"}, want{"task": "11000000", "rest": "00111111"}, "no trial_type"},
		"two spellings":       {[]string{header + "0 2 a\n4 2 A."}, want{"a": "10000000", "A.": "00100000", "rest": "01011111"}, "look like one"},
		"an empty column":     {[]string{"x,y\n" + strings.Repeat("0,\n1,\n", 4)}, want{"x": "01010101"}, "y holds no numbers"},
		"a long duration":     {[]string{header + "8 2000 a"}, want{"a": "00001111", "rest": "11110000"}, "not milliseconds"},
		"weights":             {[]string{"0 2 3\n4 2 2\n8 2 0"}, want{"a": "30200000", "rest": "01011111"}, ""},
		"numbers":             {[]string{"0\n1\n2\n3\n0\n1\n2\n3"}, want{"a": "01230123"}, ""},
		"named numbers":       {[]string{"x,y\n" + strings.Repeat("0,7\n1,7\n", 4)}, want{"x": "01010101"}, `"y" never varies`},
		"three regressors":    {[]string{strings.Repeat("0 1 2\n1 0 3\n", 4)}, want{"a_1": "01010101", "a_2": "10101010", "a_3": "23232323"}, ""},
		"no events":           {[]string{header}, want{}, "has no events"},
	} {
		d, err := read(t, eight, c.texts...)
		if err != nil || !reflect.DeepEqual(drawn(d), c.want) || (d.Warnings == nil) != (c.warning == "") {
			t.Fatalf("%s: %v %+v", name, err, d)
		}
		Mentions(t, d.Warnings, c.warning)
	}
}

func TestRefusals(t *testing.T) {
	for text, cause := range map[string]string{
		header + "2000 4000 a\n9000 4000 a":              "milliseconds",
		header + "0 4000 a\n9000 4000 a":                 "milliseconds",
		header + "2 -4 a":                                "line 2: the duration -4 is negative",
		header + "n/a n/a a":                             "every row",
		"#DIV/0! 1 1\n2 1 1\n4 1 1":                      "line 1",
		strings.Repeat("0 1 0\n1 0 1\n", 3):              "has 6 rows, but the run has 8",
		strings.Repeat("rest 0\nface 0\n", 4):            "`labels chunks`",
		"onset trial_type\n1 a":                          "no duration column",
		"onset (ms),duration\n1,2":                       "no onset column",
		"1\n0\n1\n":                                      "has 3 rows, but the run has 8 volumes",
		"labels chunks\n" + strings.Repeat("a 0.5\n", 8): "not a whole number",
		strings.Repeat("1\nn/a\n", 4):                    "line 2",
		strings.Repeat("1\t2\tface\n", 8):                "no header",
	} {
		_, err := read(t, eight, text)
		Mentions(t, err, "a.txt: ", cause)
	}
	_, err := read(t, eight, header+"0 1 x", header+"4 1 x")
	Mentions(t, err, "b.txt", `"x" is given twice`)
	_, err = read(t, design.Settings{Volumes: 8, HRF: design.Auto}, header+"0 1 x")
	Mentions(t, err, "--tr")
}

// The HRFs are written out here as published, and convolved on a fine grid.
func TestConvolutionMatchesBruteForce(t *testing.T) {
	const dt = 1e-3
	for hrf, h := range map[design.HRF]func(float64) float64{
		design.Auto: func(s float64) float64 { return math.Exp(-s) * (math.Pow(s, 5)/120 - math.Pow(s, 15)/math.Gamma(16)/6) },
		design.Glover: func(s float64) float64 {
			return math.Pow(s/5.4, 6)*math.Exp(-(s-5.4)/0.9) - 0.35*math.Pow(s/10.8, 12)*math.Exp(-(s-10.8)/0.9)
		},
	} {
		d := Must(read(t, design.Settings{Volumes: 50, TR: 2.2, StartTime: 1.1, HRF: hrf}, header+"-4 9.3 a\n30.7 45 a\n80 0 a"))
		for volume, got := range d.Conditions[0].Regressor {
			now, want, area := 1.1+2.2*float64(volume), 0.0, 0.0
			for lag := dt / 2; lag < 32; lag += dt {
				if then := now - lag; -4 <= then && then < 5.3 || 30.7 <= then && then < 75.7 {
					want += h(lag) * dt
				}
				area += h(lag) * dt
			}
			if now > 80 {
				want += h(now - 80)
			}
			if rest := d.Conditions[1].Regressor[volume]; math.Abs(got-want/area) > 1e-4 || math.Abs(got+rest-1) > 1e-12 {
				t.Fatalf("%s, volume %d: %v with rest %v, want %v", hrf, volume, got, rest, want/area)
			}
		}
	}
}

func TestChunksAreConvolvedAndCutApart(t *testing.T) {
	d := Must(read(t, design.Settings{Volumes: 8, TR: 3, HRF: design.SPM}, "labels chunks\nrest 0\na 0\na 0\na 0\nrest 1\nb 1\nrest 1\nrest 1"))
	if a := d.Conditions[0].Regressor; a[3] < 0.5 || floats.Norm(a[4:], 1) != 0 {
		t.Errorf("the response runs into the next chunk: %v", a)
	}
	second := d.Select([]bool{false, false, false, false, true, true, true, true})
	if len(second.Conditions) != 2 || !slices.Equal(second.Chunks, []int{1, 1, 1, 1}) || !slices.Equal(second.Conditions[0].Stimulus, []float64{0, 1, 0, 0}) {
		t.Errorf("%+v", second)
	}
}

func TestRealDesigns(t *testing.T) {
	haxby := design.Settings{Volumes: 121, TR: 2.5, HRF: design.NoHRF}
	d := Must(design.Read([]string{Data(t, "haxby/run03_events.tsv"), Data(t, "haxby/run03_rest.txt")}, haxby))
	if got := drawn(d); got["rest"] != got["run03_rest"] || len(got) != 10 {
		t.Error(got)
	}
	d = Must(design.Read([]string{Data(t, "auditory/events.tsv"), Data(t, "auditory/listening_hrf.txt")}, design.Settings{Volumes: 84, TR: 7, HRF: design.Auto}))
	if r := stat.Correlation(d.Conditions[0].Regressor, d.Conditions[1].Regressor, nil); r < 0.999 {
		t.Errorf("r = %v with the published regressor", r)
	}
}

func FuzzRead(f *testing.F) {
	for _, text := range []string{header + "2 4 a\n-1 0 b", "2 4 1", strings.Repeat("0,5\n1\n", 4), "labels chunks\n" + strings.Repeat("a 0\nb 1\n", 4)} {
		f.Add(text, true)
	}
	dir := f.TempDir()
	f.Fuzz(func(t *testing.T, text string, convolve bool) {
		s, path := eight, File(t, dir, "a.txt", text)
		if convolve {
			s.HRF = design.SPM
		}
		d, err := design.Read([]string{path}, s)
		if err != nil {
			Mentions(t, err, path)
			return
		}
		for _, c := range d.Conditions {
			if size := floats.Norm(c.Regressor, 2); len(c.Regressor) != 8 || c.Name == "" || !(size > 0) || math.IsInf(size, 0) {
				t.Errorf("%+v", c)
			}
		}
	})
}
