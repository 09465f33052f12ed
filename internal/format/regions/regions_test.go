package regions

import (
	"fmt"
	"math"
	"strings"
	"testing"

	. "github.com/fmrica/fmrica/internal/testkit"
)

const body = "1.5\t-2\t3\n4\t5.25\t-6\n0\t9\t1\n-7\t1\t2\n"

// each puts text before each of body's lines, with its number for %d.
func each(before string) (text string) {
	for n, line := range strings.SplitAfter(body, "\n")[:4] {
		text += strings.ReplaceAll(before, "%d", fmt.Sprint(n)) + line
	}
	return text
}

func TestEveryWritersTableIsTheSameRun(t *testing.T) {
	commas, spaces := strings.NewReplacer("\t", ","), strings.NewReplacer("\t", "  ")
	for _, c := range []struct{ name, text, regions string }{
		{"xcpd.tsv", "LH_Vis 1\tb\tc\n" + body, "LH_Vis 1|b|c"},
		{"halfpipe.tsv", body, "1|2|3"},
		{"giga.tsv", "0\t1\t2\n" + body, "0|1|2"},
		{"labels.tsv", "4\t11\t2001\n" + body, "4|11|2001"},
		{"hcp.txt", spaces.Replace(body), "1|2|3"},
		{"abide.1D", "#2001\t#2002\t#2101\n" + body, "2001|2002|2101"},
		{"numpy.txt", "# made by hand, today\n# a b c\n" + spaces.Replace(body), "a|b|c"},
		{"afni.1D", "File\tSub-brick\tMean_1  \tMean_2  \tMean_7  \n" + each("r.nii\t%d[?]\t"), "Mean_1|Mean_2|Mean_7"},
		{"remark.1D", "#File\tSub-brick\tMean_1  \tMean_2  \tMean_7  \n" + each("r.nii\t%d[?]\t"), "Mean_1|Mean_2|Mean_7"},
		{"1Dformat.1D", "#File\tSub-brick\n\t\t#\tMean_1  \tMean_2  \tMean_7  \n" + each("#r.nii\t%d[?]\n\t\t\t"), "Mean_1|Mean_2|Mean_7"},
		{"cpac.csv", commas.Replace("#Mean_1\tMean_2\tMean_7\n" + body), "Mean_1|Mean_2|Mean_7"},
		{"cut.csv", commas.Replace("#File\tSub-brick\tMean_1\tMean_2\tMean_7\n" + body), "Mean_1|Mean_2|Mean_7"},
		{"two.1D", "Mean_1\tSigma_1\tMean_2\tMean_7\n1.5\t8\t-2\t3\n4\t8\t5.25\t-6\n0\t8\t9\t1\n-7\t8\t1\t2\n", "Mean_1|Mean_2|Mean_7"},
		{"pandas.csv", commas.Replace("\t0\t1\t2\n" + each("%d\t")), "0|1|2"},
		{"twice.csv", commas.Replace("Unnamed: 0\ttime\ta\tb\tc\n" + each("%d\t%d.5\t")), "a|b|c"},
		{"seconds.csv", "t,a,b,c\n0,1.5,-2,3\n0.72,4,5.25,-6\n1.44,0,9,1\n2.16,-7,1,2\n", "a|b|c"},
		{"german.csv", strings.NewReplacer("\t", ";", ".", ",").Replace("a\tb\tc\n" + body), "a|b|c"},
		{"units.tsv", "a\tb\tc\n(%)\ta.u.\tz-score\n" + body, "a|b|c"},
		{"own-units.tsv", "a\tb\tc\nSD of noise\tSD of noise\tSD of noise\n" + body, "a|b|c"},
		{"time-units.csv", commas.Replace("t\ta\tb\tc\ns\tau\tau\tau\n" + each("%d.5\t")), "a|b|c"},
		{"pandas-units.csv", commas.Replace("\ta\tb\tc\n\tau\tau\tau\n" + each("%d\t")), "a|b|c"},
		{"label-units.tsv", "4\t11\t2001\na.u.\ta.u.\ta.u.\n" + body, "4|11|2001"},
		{"short-units.tsv", "a\tb\tc\nau\tau\t\n" + body, "a|b|c"},
		{"title.tsv", "Own\ttitle\n" + body, "1|2|3"},
		{"only-units.tsv", "a.u.\ta.u.\ta.u.\n" + body, "1|2|3"},
		{"remark-units.txt", "# a b c\n# au au au\n" + spaces.Replace(body), "a|b|c"},
		{"networks.tsv", "Vis\tVis\tDMN\na\tb\tc\n" + body, "a|b|c"},
		{"twins.tsv", "Vis\tVis\tVis\n" + body, "Vis|Vis|Vis"},
		{"book.xlsx", string(Workbook("a\tb\tc\n" + body)), "a|b|c"},
		{"a.netts", "1.5\t4\t0\t-7\n-2\t5.25\t9\t1\n3\t-6\t1\t2\n", "1|2|3"},
		{"labelled.netts", "2\t1.5\t4\t0\t-7\n5\t-2\t5.25\t9\t1\n9\t3\t-6\t1\t2\n", "2|5|9"},
		{"rows.csv", "region,t1,t2,t3,t4\na,1.5,4,0,-7\nb,-2,5.25,9,1\nc,3,-6,1,2\n", "a|b|c"},
		{"rows-pandas.csv", ",0,1,2,3\na,1.5,4,0,-7\nb,-2,5.25,9,1\nc,3,-6,1,2\n", "a|b|c"},
	} {
		run, err := ReadRun(File(t, t.TempDir(), c.name, c.text), strings.HasPrefix(c.name, "rows"))
		if err != nil {
			t.Error(err)
			continue
		}
		if got := fmt.Sprint(run.Frames); got != "[[1.5 -2 3] [4 5.25 -6] [0 9 1] [-7 1 2]]" || strings.Join(run.Regions, "|") != c.regions || run.Warnings != nil {
			t.Errorf("%s: %q %s %v", c.name, run.Regions, got, run.Warnings)
		}
	}
}

func TestWhatIsNoHeaderOrTimeAxis(t *testing.T) {
	for text, want := range map[string]string{
		"nan\t1\t2\nnan\t5\t3\n":               "[[NaN 1 2] [NaN 5 3]]",
		"a,b,c\n1,n/a,\n4,2,\n":                "[[1 NaN NaN] [4 2 NaN]]",
		"100\t200\t300\n101\t199\t304\n":       "[[100 200 300] [101 199 304]]",
		"1\t2\t3\n100\t200\t300\n":             "[[100 200 300]]",
		"0\t1\t2\n100\t200\t300\n":             "[[100 200 300]]",
		"2\t2\t3\n5\t1\t3\n":                   "[[2 2 3] [5 1 3]]",
		"0\t5\t1\n0\t2\t7\n0\t3\t3\n0\t1\t1\n": "[[0 5 1] [0 2 7] [0 3 3] [0 1 1]]",
		"1\t5\t1\n2\t2\t7\n3.1\t3\t3\n4\t1\t1": "[[1 5 1] [2 2 7] [3.1 3 3] [4 1 1]]",
	} {
		if got := fmt.Sprint(Must(ReadRun(File(t, t.TempDir(), "r.tsv", text), false)).Frames); got != want {
			t.Errorf("%q: %s", text, got)
		}
	}
}

func TestWhatIsNoRun(t *testing.T) {
	for text, cause := range map[string]string{
		"csf\ttrans_x\tdvars\n" + body:         "confounds",
		"onset\tduration\tweight\n" + body:     "events",
		"id\tbold\na\ta.nii\n":                 "fmrica batch",
		"1\t2\n3\t1\n0\t8\n":                   "too few columns",
		"a\t1\t5\t3\nb\t2\t1\t9\nc\t0\t3\t3\n": "--regions-in-rows",
		"1\t.2\t.3\n.2\t1\t.5\n.3\t.5\t1\n":    "symmetric",
		"a\tb\tc\n" + body + "1\t2":            "line 6: has no value for the region c",
		"a\tb\tc\n" + body + "n/a\tn/a\tn/a\n": "line 6: a volume has no value in any region",
		"a\tb\tc\n" + body + "1\tx\t2\n":       `line 6: "x" in column b is not a number`,
		"#DIV/0!\t1\t2\n" + body:               `line 1: "#DIV/0!"`,
		"a\tb\tc\n":                            "",
	} {
		_, err := ReadRun(File(t, t.TempDir(), "r.tsv", text), false)
		Mentions(t, err, "r.tsv: ", cause)
	}
	_, err := ReadRun(File(t, t.TempDir(), "sub-1_desc-confounds_timeseries.tsv", "a\tb\tc\n"+body), false)
	Mentions(t, err, "confounds")
}

func TestATableThatLooksTurned(t *testing.T) {
	var text string
	for region := range 6 {
		for volume := range 30 {
			text += fmt.Sprintf("%.2f ", float64(100*(region*region%5))+math.Sin(float64(volume+region)))
		}
		text += "\n"
	}
	path := File(t, t.TempDir(), "r.txt", text)
	Mentions(t, Must(ReadRun(path, false)).Warnings, "r.txt", "--regions-in-rows")
	if run := Must(ReadRun(path, true)); run.Warnings != nil || len(run.Frames) != 30 {
		t.Error(run.Warnings, len(run.Frames))
	}
}

func TestWhatIsWrittenIsReadBack(t *testing.T) {
	path := t.TempDir() + "/t.tsv"
	frames := [][]float32{{1.0 / 3, -1e-30, 16777216, 0}, {1.234, 0.1, float32(math.NaN()), -2}}
	written := &Table{Regions: []string{"=a", `b "c", d`, "7", "n/a"}, Maps: []string{"ic01", "-x"}, Frames: frames}
	OK(t, written.Write(path))
	if got := Must(ReadMaps(path)); fmt.Sprintf("%#v", got) != fmt.Sprintf("%#v", written) {
		t.Errorf("%#v", got)
	}
	written.Maps = nil
	OK(t, written.Write(path))
	if got := Must(ReadRun(path, false)); fmt.Sprintf("%#v", got) != fmt.Sprintf("%#v", written) {
		t.Errorf("%#v", got)
	}
	_, err := ReadMaps(path)
	Mentions(t, err, "t.tsv: is not an image, nor a table with the column region")
}

func TestWhichLabelARegionIs(t *testing.T) {
	for _, c := range []struct {
		regions string
		labels  []int
		names   string
		want    string
	}{
		{"c a b", []int{1, 2, 3}, "a b c", "[2 0 1]"},
		{"c a x", []int{1, 2, 3, 4}, "a b c d", "[2 0 -1]"},
		{"Mean_b Mean_a Mean_a", []int{1, 2, 3}, "a a b", "[2 0 1]"},
		{"x y a", []int{4, 5, 9}, "a b c", "[0 1 2]"},
		{"b a x y", []int{1, 2, 3, 4}, "a b c d", "[0 1 2 3]"},
		{"9 4 5", []int{4, 5, 9}, "4 5 9", "[2 0 1]"},
		{"Mean_1 Mean_2 Mean_3", []int{1, 2, 3, 4}, "a b c d", "[0 1 2]"},
		{"Mean_2 Mean_4 Mean_5", []int{1, 2, 4, 5}, "a b c d", "[1 2 3]"},
		{"0 1 2", []int{1, 2, 3}, "1 2 3", "[0 1 2]"},
		{"V1 V2 V3", []int{2, 3, 2001}, "a b c", "[0 1 2]"},
		{"1 2 3 4", []int{1, 2, 4}, "1 2 4", "[0 1 -1 2]"},
		{"L3 L1 R2", []int{1, 2, 3}, "a b c", "[0 1 2]"},
		{"1 2 3", []int{1, 2, 3, 4}, "1 2 3 4", "4 labels and the table 3 regions"},
		{"0 1 2 3", []int{1, 2, 4}, "1 2 4", "3 labels and the table 4 regions"},
		{"Mean_1 Mean_2 Mean_9", []int{1, 2, 3}, "a b c", "only 2 of the table's 3"},
		{"R1001 R1002 R1005", []int{1, 2, 3}, "a b c", "[0 1 2]"},
	} {
		places, err := Match(strings.Fields(c.regions), c.labels, strings.Fields(c.names))
		if err != nil {
			Mentions(t, err, c.want)
		} else if fmt.Sprint(places) != c.want {
			t.Errorf("%+v: %v", c, places)
		}
	}
}

func FuzzReadRun(f *testing.F) {
	f.Add("#a\tb\tc\n"+body, false)
	f.Add("a,1,2\nb,3,4\nc,5,1\n", true)
	f.Add("a\nb\nc\n", true)
	path := f.TempDir()
	f.Fuzz(func(t *testing.T, text string, inRows bool) {
		run, err := ReadRun(File(t, path, "r.tsv", text), inRows)
		if err == nil && len(run.Frames[0]) != len(run.Regions) {
			t.Error(run)
		}
	})
}
