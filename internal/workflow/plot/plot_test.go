package plot

import (
	"bytes"
	"context"
	"errors"
	"math"
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/system/logs"
	. "github.com/fmrica/fmrica/internal/testkit"
)

func TestACallIsChecked(t *testing.T) {
	edited := func(edit func(*Call)) error {
		c := Defaults()
		c.Out = "a.PDF"
		edit(&c)
		return c.Validate()
	}
	for cause, edit := range map[string]func(*Call){
		`not "map"`:     func(c *Call) { c.What = "map" },
		`"a.jpg"`:       func(c *Call) { c.Out = "a.jpg" },
		"not 49":        func(c *Call) { c.Width = 49 },
		"not 1001":      func(c *Call) { c.Width = 1001 },
		"not NaN":       func(c *Call) { c.Width = math.NaN() },
		"2400, not 49":  func(c *Call) { c.DPI = 49 },
		"not 2401":      func(c *Call) { c.DPI = 2401 },
		"not -3":        func(c *Call) { c.Threshold = new(-3.0) },
		"not +Inf":      func(c *Call) { c.Threshold = new(math.Inf(1)) },
		`not "power"`:   measuring("partial", "power"),
		"--slices take": func(c *Call) { c.Slices = "10,20" },
	} {
		Mentions(t, edited(edit), cause)
	}
	OK(t, edited(func(c *Call) { c.Width, c.DPI, c.Threshold = 50, 2400, new(0.0) }))
	OK(t, edited(func(c *Call) { c.Width, c.DPI = 1000, 50 }))
}

func TestAFlagThatChangesNothingIsWarnedOf(t *testing.T) {
	c := Call{Threshold: new(1.0), Slices: "z=0", Measures: []string{"maps"}, ZScored: true, Underlay: "a", Parcels: "b", Surfaces: []string{"c"}}
	for what, want := range map[string]int{Maps: 1, Circle: 1, Connectivity: 6, Values: 6, Courses: 7} {
		if c.What = what; len(c.idleFlags()) != want || (Call{What: what}).idleFlags() != nil {
			t.Errorf("%s: %q", what, c.idleFlags())
		}
	}
}

func TestWhatIsNoResultIsRefused(t *testing.T) {
	dir := t.TempDir()
	Mentions(t, attempt(t, dir+"/gone", Maps).err, "gone: no such file")
	Mentions(t, attempt(t, dir, Maps).err, "no summary.json")
	Mentions(t, attempt(t, File(t, dir, "maps.nii", ""), Maps).err, "is a file")
	for summary, cause := range map[string]string{
		`{"kind": "compare"}`: "`fmrica compare`, which has no figures", `{`: "cannot be read",
		`{"kind": "glm", "format": 99, "program": "fmrica"}`: dir, `{}`: dir,
	} {
		File(t, dir, "summary.json", summary)
		Mentions(t, attempt(t, dir, Maps).err, cause)
	}
}

func TestNoFileIsReplacedUnasked(t *testing.T) {
	c, dir := Defaults(), t.TempDir()
	c.Dir, c.DPI, c.Select = tinyGroup(t, ""), 50, "1"
	write := func(out string) (*logs.Log, error) {
		log := &logs.Log{}
		c.Out = dir + "/" + out
		_, err := Write(t.Context(), c, log)
		return log, err
	}
	for out, start := range map[string]string{"new/a.png": "\x89PNG", "a.svg": "<?xml", "a.PDF": "%PDF"} {
		log, err := write(out)
		if OK(t, err); !bytes.HasPrefix(Must(os.ReadFile(c.Out)), []byte(start)) || log.Warnings != nil {
			t.Error(out, log.Warnings)
		}
	}
	mine := File(t, dir, "mine.png", "mine")
	OK(t, os.Symlink("nowhere", dir+"/link.png"))
	OK(t, os.Mkdir(dir+"/folder.png", 0o777))
	for out, cause := range map[string]string{"a.svg": "give --overwrite", "mine.png": "never replaced", "link.png": "not a file", "folder.png": "not a file", "mine.png/a.png": "mine.png"} {
		_, err := write(out)
		Mentions(t, err, cause)
	}

	c.Overwrite = true
	_, err := write("mine.png")
	if Mentions(t, err, "not a figure that fmrica drew"); string(Must(os.ReadFile(mine))) != "mine" {
		t.Error("another kind of file is replaced")
	}
	c.Width, c.DPI = 1000, 2400
	_, err = write("new/a.png")
	Mentions(t, err, "million pixels", "lower --dpi")
	earlier := string(Must(os.ReadFile(c.Out)))
	c.Width, c.DPI = 100, 50
	stopped, stop := context.WithCancel(t.Context())
	stop()
	if _, err := Write(stopped, c, &logs.Log{}); !errors.Is(err, context.Canceled) || string(Must(os.ReadFile(c.Out))) != earlier {
		t.Error("a failure has replaced the file", err)
	}

	c.Select = "3"
	log, err := write("new/a.png")
	if OK(t, err); string(Must(os.ReadFile(c.Out))) == earlier {
		t.Error("it is not replaced")
	}
	Mentions(t, log.Warnings, "a.png: its font cannot set 视 and 觉", "a box")
	Mentions(t, Must(write("a.svg")).Warnings, "the viewer's own fonts")
	if entries := Must(os.ReadDir(dir)); len(entries) != 6 {
		t.Error(entries)
	}
}

func TestWhichComponentsAreDrawn(t *testing.T) {
	group := tinyGroup(t, "")
	o := drawn(t, group, Maps)
	Mentions(t, o.labels, "ic01 lowest", "ic02 middle", "ic03 视觉")
	Mentions(t, o.Caption, "the 3 components of 12 runs", "mean functional")
	o.lacks(t, "noise")

	File(t, group, result.LabelsFile, "[2]\n")
	for _, what := range []string{Maps, Connectivity, Circle} {
		o = drawn(t, group, what)
		Mentions(t, o.Notices, "Left out as noise: ic02;")
		o.lacks(t, "middle")
	}
	Mentions(t, drawn(t, group, Maps, selecting("all")).labels, "middle")
	if o = drawn(t, group, Maps, selecting("ic03, 2-3")); o.pictures() != 2 || strings.Index(o.labels, "ic03") > strings.Index(o.labels, "ic02") {
		t.Error(o.labels)
	}
	Mentions(t, attempt(t, group, Maps, selecting("4")).err, "--select", "from 1 to 3")
	Mentions(t, attempt(t, group, Maps, selecting(",")).err, "names no component")
	Mentions(t, attempt(t, group, Circle, selecting("1")).err, "two components")
	File(t, group, result.LabelsFile, "[1, 2, 3]\n")
	Mentions(t, attempt(t, group, Maps).err, "all its components", "--select all")
	File(t, group, result.LabelsFile, "")
	Mentions(t, warned(t, group, Maps).Warnings, "is empty, so no component counts as noise")
	File(t, group, result.LabelsFile, "[7]\n")
	Mentions(t, attempt(t, group, Maps).err, result.LabelsFile)
	OK(t, os.Remove(group+"/"+result.LabelsFile))
	if drawn(t, group, Maps).pictures() != 3 {
		t.Error("without labels, all are drawn")
	}
}

func TestWhichFiguresARunAndAGroupHave(t *testing.T) {
	group := tinyGroup(t, "")
	run := group + "/runs/1"
	all := selecting("all")
	Mentions(t, drawn(t, run, Courses, all).labels, "ic02 middle\n", "\ntime (s)")
	Mentions(t, drawn(t, run, Connectivity, all).Caption, "of one run")
	Mentions(t, attempt(t, group, Courses).err, "runs/0")
	Mentions(t, attempt(t, group, Values).err, "--what values is for")
	Mentions(t, attempt(t, group, Maps, ofTest("kind")).err, "--test is for")
	Mentions(t, attempt(t, group, Circle, measuring("amplitude")).err, "no connections of amplitude")
	Mentions(t, attempt(t, group, Maps, func(c *Call) { c.Slices = "z=99" }).err, group+": has no slice at z=99")
	Mentions(t, warned(t, run, Courses, all, func(c *Call) { c.ZScored = true }).Warnings, "--z-scored changes nothing in --what courses")
	if drawn(t, group, Circle).pictures() != 3 || drawn(t, group, Connectivity).pictures() != 0 {
		t.Error("a ring has a map for each component, and a matrix has none")
	}
	for dir, cause := range map[string]string{group: "early release", run: "takes a group's maps"} {
		editSummary(t, dir, without("connectivity.tsv"))
		Mentions(t, attempt(t, dir, Connectivity).err, cause)
	}
}

func TestWhichMapsAreDrawn(t *testing.T) {
	group := tinyGroup(t, "")
	zScored := func(c *Call) { c.ZScored = true }
	o := drawn(t, group, Maps)
	Mentions(t, o.Caption, "each map's background", "false discovery")
	o.lacks(t, "z-scored")
	o = drawn(t, group, Maps, zScored, func(c *Call) { c.Threshold, c.Slices = new(1.5), "x=-4" })
	Mentions(t, o.Caption+o.labels, "z-scored across", "|z| > 1.5", "x = −4")
	o.lacks(t, "today's kind", "Nothing is significant")

	editSummary(t, group+"/runs/0", func(s map[string]any) { s["settings"].(map[string]any)["significance"] = "fdr:1e-99" })
	for _, what := range []string{Maps, Circle} {
		Mentions(t, drawn(t, group+"/runs/0", what, selecting("2,3")).Notices, "Nothing is significant in ic02 and ic03")
	}
	drawn(t, group+"/runs/0", Maps, selecting("2,3"), func(c *Call) { c.Threshold = new(1.0) }).lacks(t, "Nothing is significant")

	table := string(Must(os.ReadFile(group + "/components.tsv")))
	File(t, group, "components.tsv", strings.Replace(table, "reproducibility", "other", 1))
	editSummary(t, group+"/runs/0", without("maps_stat.nii.gz"))
	for _, dir := range []string{group, group + "/runs/0"} {
		o = drawn(t, dir, Maps, selecting("all"))
		Mentions(t, append(o.Notices, o.Caption), "no significant ones", "z-scored across")
	}
}

func TestImpossibleNumbersAreRefused(t *testing.T) {
	run := tinyGroup(t, "") + "/runs/0"
	for file, cell := range map[string]string{"design.tsv": "n/a", "timecourses.tsv": "1e308", "connectivity.tsv": "-inf"} {
		sound := string(Must(os.ReadFile(run + "/" + file)))
		last := regexp.MustCompile(`\t-?\d[^\t\n]*([^\d]*)$`) // of its numbers
		File(t, run, file, last.ReplaceAllString(sound, "\t"+cell+"$1"))
		Mentions(t, attempt(t, run, Courses).err, file+": does not fit")
		File(t, run, file, sound)
	}
}
